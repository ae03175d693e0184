summary: Maps of the wind from dense, low PPI scans, by optimal interpolation.
recipe: vap.products.dloi_wind.recipe:build
quicklook: vap.plots.quicklooks.wind_map:draw
demo: vap.simulate.demos.mapping:demo
demo_order: 5
output: dloiwind.c1
dod_version: "1.0"
include: [common/time, common/scanning]
append: [common/position, common/context]

attributes:
  title: Doppler lidar wind fields by optimal interpolation
  references: >-
    Choukulkar (2013), Coherent Doppler Lidar for Boundary Layer Studies and Wind Energy,
    dissertation, Arizona State University

inputs:
  scans: {kind: rays, classes: [dlppi.b1], margin: 1200}

settings:
  azimuth_stamp: {type: choice, words: [middle, start, end]}
  min_range: {below_setting: max_range}
  max_range: {type: number, above: 0, max: 1000000}
  max_elevation: {type: number, min: 0, max: 80}
  spike_threshold: {type: number, nullable: true, above: 0}
  unfold: {type: boolean}
  nyquist: {type: number, nullable: true, min: 0, max: 1000}
  min_beams: {type: integer, min: 3, max: 100000}
  max_condition: {type: number, above: 3, max: 1000000000}
  min_samples: {type: integer, min: 100, max: 1000000000}
  truncation: {type: integer, nullable: true, min: 4, max: 5000}
  max_distance: {type: number, min: 0}
  max_error: {type: number, above: 0}

# A flag's place in this list is its bit.
flags:
  not_scanned:
    assessment: Bad
    description: This scan has fewer beams or gates than the file. The value is missing.
  too_few_beams:
    assessment: Bad
    description: >-
      The usable beams at this range are too few (min_beams) or too close together (max_condition)
      for a background wind. The value is missing.
  background_only:
    assessment: Indeterminate
    description: The scan is too sparse to estimate covariances from. The value is the background.
  far_from_data:
    assessment: Indeterminate
    description: The nearest sample that was used is farther away than max_distance.
  large_error:
    assessment: Indeterminate
    description: The estimated error of the wind vector is above max_error.
  suspect_range:
    assessment: Indeterminate
    description: The range gates seem to overlap, so the range is probably wrong. See gate_spacing.
  calm:
    assessment: Bad
    description: The wind is calm and has no direction. The value is missing.
    only: [wind_direction]
  fold_uncertain:
    assessment: Indeterminate
    description: A radial velocity may be off by a multiple of twice the Nyquist velocity.
  uncorrected_platform:
    assessment: Indeterminate
    description: The platform's attitude or motion could not be taken out of the rays.

variables:
  range:
    dims: [range]
    complete: true
    long_name: Distance along the beam from the instrument to the centre of the gate
    units: m
  azimuth:
    dims: [time, beam]
    long_name: Azimuth of the beam, clockwise from true north
    units: degree
    comment: The beams are in the order in which they were measured.
  elevation_angle:
    dims: [time]
    long_name: Beam elevation angle
    units: degree
    comment: The median over the beams.
  scan_duration:
    dims: [time]
    long_name: Time from the first beam of the scan to the last
    units: second
  nbeams:
    type: i4
    dims: [time]
    complete: true
    long_name: Number of beams in the scan
    units: "1"
  u:
    dims: [time, beam, range]
    qc: true
    long_name: Eastward component of wind vector
    units: m/s
    standard_name: eastward_wind
  u_error:
    dims: [time, beam, range]
    long_name: Estimated error in eastward component of wind vector
    units: m/s
    standard_name: eastward_wind standard_error
  v:
    dims: [time, beam, range]
    qc: true
    long_name: Northward component of wind vector
    units: m/s
    standard_name: northward_wind
  v_error:
    dims: [time, beam, range]
    long_name: Estimated error in northward component of wind vector
    units: m/s
    standard_name: northward_wind standard_error
  wind_speed:
    dims: [time, beam, range]
    qc: true
    long_name: Wind speed
    units: m/s
    standard_name: wind_speed
  wind_speed_error:
    dims: [time, beam, range]
    long_name: Wind speed error
    units: m/s
    standard_name: wind_speed standard_error
  wind_direction:
    dims: [time, beam, range]
    qc: true
    long_name: Wind direction
    units: degree
    standard_name: wind_from_direction
  wind_direction_error:
    dims: [time, beam, range]
    long_name: Wind direction error
    units: degree
    standard_name: wind_from_direction standard_error
  u_background:
    dims: [time, beam, range]
    long_name: Eastward component of the VAD wind of the range ring
    units: m/s
  v_background:
    dims: [time, beam, range]
    long_name: Northward component of the VAD wind of the range ring
    units: m/s
  w_background:
    dims: [time, range]
    long_name: Vertical component of the VAD wind of the range ring
    units: m/s
    comment: Missing where it was taken as zero, as it is on sectors and below 10 degrees elevation.
  data_distance:
    dims: [time, beam, range]
    long_name: Horizontal distance to the nearest sample that was used
    units: m
  folds:
    type: i2
    dims: [time, beam, range]
    long_name: Multiples of twice the Nyquist velocity that were added to the radial velocity
    units: "1"
    comment: Missing where the gate's own sample was not used.
  nyquist_velocity:
    dims: [time]
    long_name: Nyquist velocity by which the scan was unfolded
    units: m/s
    comment: Missing if it is unknown, or unfolding is off.
  nsamples:
    type: i4
    dims: [time]
    complete: true
    long_name: Number of radial velocities used
    units: "1"
  nspikes:
    type: i4
    dims: [time]
    complete: true
    long_name: Number of radial velocities that passed the SNR test and were left out as spikes
    units: "1"
  background_variance:
    dims: [time]
    long_name: Background error variance, of each horizontal component
    units: m2/s2
  observation_variance:
    dims: [time]
    long_name: Observation error variance of the radial velocity, averaged over the scan
    units: m2/s2
  correlation_length:
    dims: [time]
    long_name: Correlation length of the background error
    units: m
    comment: The von Karman length. The integral scale is 0.747 times it.
  observation_correlation_length:
    dims: [time]
    long_name: Distance along the beam at which observation errors correlate by 1/e
    units: m
    comment: 0 if those of adjacent gates are independent.
  rotational_share:
    dims: [time]
    long_name: Share of the background error variance that is free of divergence
    units: "1"
  advection_distance:
    dims: [time]
    long_name: Distance that the eddies travelled during the scan
    units: m
    comment: 0 if the scan gives no evidence that they moved.
  truncation:
    type: i4
    dims: [time]
    long_name: Number of terms in the Bessel series of the background error covariance
    units: "1"
