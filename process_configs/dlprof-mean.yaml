summary: Ten-minute winds and turbulence from any scan pattern.
recipe: vap.products.dlprof_mean.recipe:build
quicklook: vap.plots.quicklooks.means:draw
demo: vap.simulate.demos.means:demo
demo_order: 1.2
output: dlprofmean.c1
dod_version: "1.0"
include: [common/time, common/scanning, common/wind]
append: [common/profile_context, common/position]

attributes:
  title: Doppler lidar mean winds and turbulence

inputs:
  scans:
    kind: rays
    classes: [dlmcusr.c1, dlmcusr.b1, dlppi.b1, dlrhi.b1]
    together: [dlppi.b1, dlrhi.b1]
    margin: 300

settings:
  interval: {type: integer, min: 60, max: 3600, divides: 86400}
  min_beams: {type: integer, min: 3, max: 100000}
  max_distance: {type: number, above: 0, max: 1000000}
  azimuth_stamp: {type: choice, words: [middle, start, end]}
  nyquist: {type: number, nullable: true, min: 0, max: 1000}
  max_height: {type: number, above: 0, max: 30000}
  height_step: {type: number, min: 1, max: 5000, below_setting: max_height}
  min_height: {type: number, nullable: true, min: 0, max: 30000, below_setting: max_height}
  vertical_wind: {type: choice, words: [auto, fit, zero]}
  unfold: {type: boolean}
  min_consensus: {type: number, min: 0, max: 1}
  min_scans: {type: integer, min: 2, max: 3600}
  precision_table: {type: file, nullable: true, reader: "ingest.precision_table:read_precision_table"}
  spectral_width: {type: number, min: 0.01, max: 100}
  assumed_pulses: {type: integer, min: 1, max: 1000000000}
  assumed_samples_per_gate: {type: integer, min: 1, max: 100000}
  assumed_nyquist: {type: number, min: 1, max: 1000}
  max_condition: {type: number, above: 3, max: 1000000000}
  min_coverage: {type: number, min: 0, max: 1}
  max_residual: {type: number, above: 0}
  max_error: {type: number, above: 0}
  max_vertical_wind: {type: number, above: 0}

# A flag's place is its bit. Those of profile_context.yaml follow these.
flags:
  too_few_beams:
    assessment: Bad
    description: Fewer than min_beams rays have a usable velocity. The value is missing.
  poor_geometry:
    assessment: Bad
    description: The beams' directions do not fix the wind (max_condition). The value is missing.
  noise:
    assessment: Bad
    description: Noise could have given these velocities. The value is missing.
  calm:
    assessment: Bad
    description: The wind is calm and has no direction or turbulence intensity. The value is missing.
    only: [wind_direction, turbulence_intensity]
  unconfirmed:
    assessment: Indeterminate
    description: The SNR passes the threshold, but the velocities cannot be told from noise.
  low_coverage:
    assessment: Indeterminate
    description: The samples fill less than min_coverage of the interval, and may not stand for the rest.
  large_residual:
    assessment: Indeterminate
    description: The fit residual is above max_residual.
  large_error:
    assessment: Indeterminate
    description: The error of the wind vector is unknown, or above max_error.
  small_beam_share:
    assessment: Indeterminate
    description: Less than min_consensus of the rays that reach this height were used; they may be noise.
  suspect_range:
    assessment: Indeterminate
    description: The range gates seem to overlap, so the height is probably wrong. See gate_spacing.
  unsteady:
    assessment: Indeterminate
    description: Strong samples of a part of the interval fit no wind or another, and the mean leaves them out.
  too_few_scans:
    assessment: Bad
    description: Fewer than min_scans scans give a wind by themselves. The value is missing.
    only: [wind_speed_scalar, wind_speed_std, wind_direction_std, wind_speed_max, turbulence_intensity]
  inflated_spread:
    assessment: Indeterminate
    description: Noise, and eddies that differ between the beams, make up much of the scatter of the scans' winds.
    only: [wind_speed_std, wind_direction_std, wind_speed_max, turbulence_intensity]
  inflated_mean:
    assessment: Indeterminate
    description: The errors of the scans' winds add over 0.1 m/s to their mean speed.
    only: [wind_speed_scalar]
  slow_scans:
    assessment: Indeterminate
    description: The scans take over 5 s, so their largest speed is no gust.
    only: [wind_speed_max]
  too_few_strong_samples:
    assessment: Bad
    description: Too few samples are signal that reaches snr_threshold to give the beams' variances. The value is missing.
    only: &of_beams [tke, u_variance, v_variance, w_variance, uv_covariance, uw_covariance, vw_covariance]
  no_tke_pattern:
    assessment: Bad
    description: The beams' directions do not fix the turbulent kinetic energy. The value is missing.
    only: [tke]
  no_stress_pattern:
    assessment: Bad
    description: The beams' directions do not fix all six stresses. The value is missing.
    only: [u_variance, v_variance, w_variance, uv_covariance, uw_covariance, vw_covariance]
  magnified:
    assessment: Indeterminate
    description: The beams are so steep that the errors of their variances are magnified many times.
    only: [tke, u_variance, v_variance, uv_covariance, uw_covariance, vw_covariance]
  negative_variance:
    assessment: Indeterminate
    description: The energy or the variance of a component came out negative.
    only: [tke, u_variance, v_variance, uv_covariance, uw_covariance, vw_covariance]
  mostly_noise:
    assessment: Indeterminate
    description: The noise that was taken out is over half of the beams' variance, or leaves w a negative one.
    only: *of_beams

variables:
  u: {cell_methods: "time: mean"}
  v: {cell_methods: "time: mean"}
  wind_speed:
    comment: The speed of the mean vector. wind_speed_scalar is the mean of the speeds.
  wind_speed_error:
    comment: The usual difference from the vector mean of a mast among the beams, over the same interval.
  w:
    dims: [time, height]
    qc: true
    long_name: Vertical component of wind vector
    units: m/s
    standard_name: upward_air_velocity
    cell_methods: "time: mean"
  w_error:
    dims: [time, height]
    long_name: Estimated error in vertical component of wind vector
    units: m/s
    standard_name: upward_air_velocity standard_error
  wind_speed_scalar:
    dims: [time, height]
    qc: true
    long_name: Mean of the single scans' wind speeds
    units: m/s
    cell_methods: "time: mean"
  wind_speed_std:
    dims: [time, height]
    qc: true
    long_name: Standard deviation of the single scans' wind speeds
    units: m/s
    cell_methods: "time: standard_deviation"
    comment: Not a cup's. Eddies that differ between the beams add to it; the pulse volume and the scan's duration take from it.
  wind_direction_std:
    dims: [time, height]
    qc: true
    long_name: Standard deviation of the single scans' wind directions
    units: degree
    cell_methods: "time: standard_deviation"
  wind_speed_max:
    dims: [time, height]
    qc: true
    long_name: Largest of the single scans' wind speeds
    units: m/s
    cell_methods: "time: maximum"
  turbulence_intensity:
    dims: [time, height]
    qc: true
    long_name: Turbulence intensity
    units: "1"
    comment: wind_speed_std divided by wind_speed_scalar.
  tke:
    dims: [time, height]
    qc: true
    long_name: Turbulent kinetic energy per unit mass
    units: m2/s2
    comment: From the beams' variances, less their noise. Eddies smaller than the pulse volume are not in it.
  u_variance: &stress
    dims: [time, height]
    qc: true
    long_name: Variance of the eastward wind
    units: m2/s2
  v_variance: {<<: *stress, long_name: Variance of the northward wind}
  w_variance: {<<: *stress, long_name: Variance of the vertical wind}
  uv_covariance: {<<: *stress, long_name: Covariance of the eastward and northward winds}
  uw_covariance: {<<: *stress, long_name: Covariance of the eastward and vertical winds}
  vw_covariance: {<<: *stress, long_name: Covariance of the northward and vertical winds}
  residual:
    dims: [time, height]
    long_name: Fit residual
    units: m/s
  mean_snr:
    dims: [time, height]
    long_name: Signal to noise ratio averaged over the rays that reach this height
    units: "1"
  nbeams:
    type: i4
    dims: [time]
    complete: true
    long_name: Number of rays in the interval
    units: "1"
  nsamples:
    type: i4
    dims: [time, height]
    complete: true
    long_name: Number of rays used at this height
    units: "1"
  nscans:
    type: i4
    dims: [time, height]
    complete: true
    long_name: Number of scans that give a wind by themselves at this height
    units: "1"
  data_recovery:
    dims: [time, height]
    long_name: Data recovery
    units: "%"
    comment: nsamples as a share of the rays that reach this height.
  time_coverage:
    dims: [time, height]
    complete: true
    long_name: Share of the interval's tenths that hold a used sample
    units: "%"
