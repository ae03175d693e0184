summary: Turbulence, mixing height and cloud base from the vertical stares of a Doppler lidar.
recipe: vap.products.dlprof_wstats.recipe:build
quicklook: vap.plots.quicklooks.stares:draw
demo: vap.simulate.demos.stares:demo
demo_order: 1.5
output: dlprofwstats4news.c1
dod_version: "1.0"
include: [common/time, common/scanning]
append: [common/position]

attributes:
  title: Doppler lidar vertical velocity statistics
  references: >-
    Newsom, Sivaraman, Shippert and Riihimaki, Doppler Lidar Vertical Velocity Statistics
    Value-Added Product, DOE/SC-ARM-TR-149

inputs:
  stares: {kind: rays, classes: [dlfpt.b1], margin: 1800}
  winds:
    kind: profiles
    classes: [dlprofwind4news.c1, dlprofmean.c1]
    settings: [wind_datastream]
    optional: true
    margin: 1800
  met:
    kind: met
    classes: [met.b1]
    settings: [met_datastream]
    facilities: {sgpC1: E13}
    optional: true
    margin: 1800

settings:
  interval: {type: integer, min: 60, max: 86400, divides: 86400}
  averaging_time: {type: integer, min: 60, max: 3600}
  min_samples: {type: integer, min: 10, max: 86400}
  max_tilt: {type: number, min: 0, max: 5}
  max_height: {type: number, above: 0, max: 30000}
  max_cloud_height: {type: number, above: 0, max: 30000}
  pulse_length: {type: number, words: [auto], min: 1, max: 1000}
  mixing_threshold: {type: number, above: 0, max: 10}
  min_coverage: {type: number, min: 0, max: 1}
  max_noise: {type: number, above: 0}
  max_rain_rate: {type: number, min: 0}
  wind_datastream: {type: datastream, nullable: true}
  met_datastream: {type: datastream, nullable: true}

# A flag's place in this list is its bit. A variable's quartiles and its error share its flags.
flags:
  too_few_samples:
    assessment: Bad
    description: The window has fewer than min_samples vertical rays. The value is missing.
  weak_signal:
    assessment: Bad
    description: Under half of the samples, or fewer than min_samples, are there and reach snr_threshold. The value is missing.
    only: &by_height [w, noise, w_variance, w_skewness, w_kurtosis, dissipation_rate]
  patchy_signal:
    assessment: Indeterminate
    description: Over a tenth of the samples are missing or weak, so the rest may not stand for the window.
    only: *by_height
  short_record:
    assessment: Indeterminate
    description: The rays fill less than min_coverage of the window.
  rays_far_apart:
    assessment: Indeterminate
    description: The rays are too far apart to tell noise from the eddies that pass between them.
    only: [noise, w_variance, w_skewness, w_kurtosis, dissipation_rate]
  noise_unknown:
    assessment: Bad
    description: The rays are so far apart that the noise was left in the moments. The value is missing.
    only: [noise, dissipation_rate]
  precipitation:
    assessment: Indeterminate
    description: In some minute the scatterers fell as precipitation does, so their velocity is not the air's.
    only: *by_height
  rain:
    assessment: Indeterminate
    description: The surface rain rate passed max_rain_rate, so the lidar may have seen falling drops.
  suspect_range:
    assessment: Indeterminate
    description: The range gates overlap but are not labelled so. The heights are probably wrong; see gate_spacing.
  moving_platform:
    assessment: Indeterminate
    description: The lidar is on a moving platform, whose motion is still in the velocities.
  noisy:
    assessment: Indeterminate
    description: The noise is above max_noise.
    only: [w, w_variance, w_skewness, w_kurtosis, dissipation_rate]
  no_variance:
    assessment: Bad
    description: No variance is left once the noise is taken out. The value is missing.
    only: &shape [w_skewness, w_kurtosis]
  mostly_noise:
    assessment: Indeterminate
    description: The noise is larger than the air's variance, so this moment is unsure.
    only: *shape
  no_horizontal_wind:
    assessment: Bad
    description: No wind product gives an unflagged speed at this height within half an hour. The value is missing.
    only: [dissipation_rate]
  growth_in_noise:
    assessment: Bad
    description: The change of w over a few rays does not stand out from the noise. The value is missing.
    only: [dissipation_rate]
  unsure_growth:
    assessment: Indeterminate
    description: At a neighbouring height that change is so small that noise may move the rate by over 20%.
    only: [dissipation_rate]
  light_wind:
    assessment: Indeterminate
    description: The wind is under 2 m/s or twice the standard deviation of w, so time is a poor measure of length.
    only: [dissipation_rate]
  outside_inertial_range:
    assessment: Indeterminate
    description: The eddies are shorter than the gate, the pulse, or the air that passes in three rays.
    only: [dissipation_rate]
  no_low_variance:
    assessment: Bad
    description: There is no variance within 200 m of the lowest height. The value is missing.
    only: [mixing_height]
  shallow_layer:
    assessment: Bad
    description: The lowest variance is under mixing_threshold, so any mixed layer lies below it. The value is missing.
    only: [mixing_height]
  signal_ends:
    assessment: Indeterminate
    description: The signal or the heights end before the variance falls. The value is a lower bound.
    only: [mixing_height]
  cloud_in_layer:
    assessment: Indeterminate
    description: Cloud lies at or below this height for a tenth of the time or more, and the mixing may go on above it.
    only: [mixing_height]
  doubtful_variances:
    assessment: Indeterminate
    description: A variance up to this height is of precipitation, of rays too far apart, or too unsure to set against mixing_threshold.
    only: [mixing_height]
  no_snr:
    assessment: Bad
    description: The input has no SNR, by which cloud is found. The value is missing.
    only: [dl_cbh, dl_cloud_frequency, cbw]
  no_cloud:
    assessment: Bad
    description: No cloud was found. The value is missing.
    only: [dl_cbh, cbw]
  no_cloud_velocity:
    assessment: Bad
    description: The input has no velocity at the cloud's base. The value is missing.
    only: [cbw]
  veiled_base:
    assessment: Indeterminate
    description: Under over a quarter of the bases lies a strong echo, as of ice, so the cloud may begin lower.
    only: [dl_cbh, cbw]
  wet_cloud_base:
    assessment: Indeterminate
    description: There was precipitation in the window, which may hide the base or fall through it.
    only: [dl_cbh, cbw]

variables:
  height:
    dims: [height]
    complete: true
    long_name: Height above ground level to mid-point of range gate
    units: m
    standard_name: height
    positive: up
    axis: Z
  snr:
    dims: [time, height]
    long_name: Median signal-to-noise ratio
    units: "1"
    comment: Linear, of all samples.
  snr_25:
    dims: [time, height]
    long_name: 25th percentile of signal-to-noise ratio
    units: "1"
  snr_75:
    dims: [time, height]
    long_name: 75th percentile of signal-to-noise ratio
    units: "1"
  w:
    dims: [time, height]
    qc: true
    long_name: Median vertical velocity
    units: m/s
    standard_name: upward_air_velocity
  w_25:
    dims: [time, height]
    long_name: 25th percentile of vertical velocity
    units: m/s
  w_75:
    dims: [time, height]
    long_name: 75th percentile of vertical velocity
    units: m/s
  noise:
    dims: [time, height]
    qc: true
    long_name: Variance of the noise in vertical velocity
    units: m^2 s^-2
  w_variance:
    dims: [time, height]
    qc: true
    long_name: Noise-corrected vertical velocity variance
    units: m^2 s^-2
    comment: Of the velocity as averaged over a gate and a ray. Chance can make it negative in still air.
  w_variance_error:
    dims: [time, height]
    long_name: Standard error of w_variance, from sampling and noise
    units: m^2 s^-2
  w_skewness:
    dims: [time, height]
    qc: true
    long_name: Noise-corrected vertical velocity skewness
    units: "1"
  w_kurtosis:
    dims: [time, height]
    qc: true
    long_name: Noise-corrected vertical velocity kurtosis
    units: "1"
    comment: 3 for a Gaussian.
  dissipation_rate:
    dims: [time, height]
    qc: true
    long_name: Dissipation rate of turbulent kinetic energy
    units: m^2 s^-3
  mixing_height:
    dims: [time]
    qc: true
    long_name: Height at which w_variance first falls under mixing_threshold
    units: m
  dl_cbh:
    dims: [time]
    qc: true
    long_name: Median cloud base height from Doppler lidar
    units: m
  dl_cbh_25:
    dims: [time]
    long_name: 25th percentile of cloud base height from Doppler lidar
    units: m
  dl_cbh_75:
    dims: [time]
    long_name: 75th percentile of cloud base height from Doppler lidar
    units: m
  dl_cbh_zmax:
    dims: []
    may_move: true
    long_name: Maximum detection height for dl_cbh
    units: m
  dl_cloud_frequency:
    dims: [time]
    qc: true
    long_name: Fraction of the rays in which a cloud is detected
    units: "1"
  cbw:
    dims: [time]
    qc: true
    long_name: Median cloud base vertical velocity from Doppler lidar
    units: m/s
  cbw_25:
    dims: [time]
    long_name: 25th percentile of cloud base vertical velocity from Doppler lidar
    units: m/s
  cbw_75:
    dims: [time]
    long_name: 75th percentile of cloud base vertical velocity from Doppler lidar
    units: m/s
  cbw_up_fraction:
    dims: [time]
    long_name: Fraction of the cloud base vertical velocities that are upward
    units: "1"
  nrays:
    type: i4
    dims: [time]
    long_name: Number of vertical rays in the window
    units: "1"
    complete: true
  ray_spacing:
    dims: [time]
    long_name: Usual time from one ray to the next
    units: s
  nshots:
    type: f8
    dims: []
    may_move: true
    long_name: Number of laser pulses in a ray
    units: "1"
  ngate_samples:
    type: f8
    dims: []
    may_move: true
    long_name: Number of samples in a range gate
    units: "1"
  sample_frequency:
    dims: []
    may_move: true
    long_name: Rate at which the echo is sampled
    units: Hz
    comment: From the length of a gate and its number of samples.
  averaging_time:
    dims: []
    long_name: Averaging time interval
    units: s
  snr_threshold:
    dims: []
    may_move: true
    long_name: SNR threshold
    units: "1"
    comment: 0 where no threshold was applied, as where the instrument's own verdict chose the samples.
  met_spr_mean:
    dims: [time]
    long_name: Mean surface precipitation rate during averaging period from MET
    units: mm/hr
  met_spr_min:
    dims: [time]
    long_name: Minimum surface precipitation rate during averaging period from MET
    units: mm/hr
  met_spr_max:
    dims: [time]
    long_name: Maximum surface precipitation rate during averaging period from MET
    units: mm/hr
  met_lat:
    dims: []
    long_name: MET latitude
    units: degree_N
    standard_name: latitude
  met_lon:
    dims: []
    long_name: MET longitude
    units: degree_E
    standard_name: longitude
  met_alt:
    dims: []
    long_name: MET altitude
    units: m
