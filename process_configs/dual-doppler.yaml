summary: Wind profiles where the RHI sweeps of two radars or lidars cross.
recipe: vap.products.dual_doppler.recipe:build
quicklook: vap.plots.quicklooks.virtual_tower:draw
demo: vap.simulate.demos.outflow:demo
demo_order: 6
output: dualdoppler.c1
dod_version: "1.0"
joins_stations: true
include: [common/time, common/wind]
append: [common/position, common/context]

attributes:
  title: Dual-Doppler virtual tower
  references: >-
    Krupar, Mason, Gunter and Schroeder, Examination of the Empirical Relationship between
    High-Resolution Dual-Doppler Wind Profiles and In-Situ Anemometry
  comment: >-
    lat and lon are where the sweeps cross. Vertical motion and the fall speed of the scatterers
    are neglected. The errors cover the noise of the radial velocities alone.

inputs:
  sweeps: {kind: rays, settings: [first_datastream, second_datastream], margin: 900}

settings:
  first_instrument: &instrument {type: text, nullable: true}
  first_datastream: &datastream {type: datastream, nullable: true}
  first_lat: &lat {type: number, nullable: true, min: -90, max: 90, within_day: true}
  first_lon: &lon {type: number, nullable: true, min: -180, max: 360, within_day: true}
  first_alt: &alt {type: number, nullable: true, min: -500, max: 10000, within_day: true}
  first_azimuth_offset: &azimuth_offset {type: number, min: -360, max: 360, within_day: true}
  first_clock_offset: &clock_offset {type: number, min: -86400, max: 86400, clock: true}
  first_nyquist: &nyquist {type: number, nullable: true, min: 0, max: 1000}
  first_gate_spacing: &gate_spacing {type: number, nullable: true, min: 0.1, max: 10000}
  first_azimuth: &azimuth {type: number, nullable: true, min: -360, max: 360}
  second_instrument: *instrument
  second_datastream: *datastream
  second_lat: *lat
  second_lon: *lon
  second_alt: *alt
  second_azimuth_offset: *azimuth_offset
  second_clock_offset: *clock_offset
  second_nyquist: *nyquist
  second_gate_spacing: *gate_spacing
  second_azimuth: *azimuth
  velocity_field: {type: text, nullable: true}
  signal_field: {type: text, nullable: true}
  snr_threshold: {type: number, words: [auto], nullable: true, min: -1, max: 1000000, decibels: true}
  min_range: {type: number, min: 0, max: 1000000}
  speckle_threshold: {type: number, nullable: true, min: 0, max: 1000}
  reference_speed: {type: number, nullable: true, min: 0, max: 150, needs: reference_direction}
  reference_direction: {type: number, nullable: true, min: -360, max: 360, needs: reference_speed}
  max_time_difference: {type: number, min: 0, max: 600}
  alt: {type: number, nullable: true, min: -500, max: 10000}
  min_height: {type: number, min: 0, max: 30000, below_setting: max_height}
  max_height: {type: number, above: 0, max: 30000}
  height_step: {type: number, min: 1, max: 5000}
  radial_velocity_error: {type: number, nullable: true, above: 0, max: 100}
  min_crossing_angle: {type: number, min: 0, max: 90}
  max_elevation: {type: number, above: 0, max: 45}
  max_relative_error: {type: number, above: 0}

# A flag's place in this list is its bit.
flags:
  too_few_beams:
    assessment: Bad
    description: One instrument or both have no usable velocity at this height. The value is missing.
  poor_crossing_angle:
    assessment: Indeterminate
    description: The beams cross at under min_crossing_angle, or at over 180 degrees less that.
  fold_uncertain:
    assessment: Indeterminate
    description: A radial velocity may be off by a multiple of twice the Nyquist velocity.
  steep_beam:
    assessment: Indeterminate
    description: A beam is steeper than max_elevation, so vertical motion and falling drops bias the wind.
  large_relative_error:
    assessment: Indeterminate
    description: The speed's error is unknown, or above max_relative_error times the speed.
  suspect_range:
    assessment: Indeterminate
    description: The range gates seem to overlap, so the place is probably wrong. See first_gate_spacing and second_gate_spacing.
  calm:
    assessment: Bad
    description: The wind is calm and has no direction. The value is missing.
    only: [wind_direction]
  uncorrected_platform:
    assessment: Indeterminate
    description: The platform's attitude or motion could not be taken out of the rays.

variables:
  height:
    long_name: Height above the foot of the virtual tower
    comment: >-
      Measured from alt, which is the altitude of the lower instrument unless the setting alt gives
      another. height + alt is above sea level.
  crossing_angle:
    dims: [time]
    long_name: Angle between the two beams at the tower
    units: degree
    comment: 0 for beams that point the same way, 180 for beams that meet head on.
  nbeams_unfolded:
    type: i2
    dims: [time, height]
    long_name: Number of the two instruments whose radial velocities were unfolded
    units: "1"
  time_difference:
    dims: [time]
    long_name: Time from the middle of the first instrument's sweep to that of the second's
    units: second
    comment: After the clock offsets.
