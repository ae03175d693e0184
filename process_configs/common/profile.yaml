# What dlprof-wind and dlmcprof-wind share (vap/products/steps/profile/winds.py).
include: [common/time, common/scanning, common/wind]

settings:
  min_beams: {type: integer, min: 3, max: 100000}
  max_height: {type: number, above: 0, max: 30000}
  min_height: {type: number, min: 0, max: 30000, below_setting: max_height}
  height_step: {type: number, min: 1, max: 5000}
  fit: {type: choice, words: [least_squares, robust]}
  vertical_wind: {type: choice, words: [auto, fit, zero]}
  unfold: {type: boolean}
  nyquist: {type: number, nullable: true, min: 0, max: 1000}
  min_consensus: {type: number, min: 0, max: 1}
  error_method: {type: choice, words: [residual, precision, observed]}
  precision_table: {type: file, nullable: true, reader: "ingest.precision_table:read_precision_table"}
  spectral_width: {type: number, min: 0.01, max: 100}
  assumed_pulses: {type: integer, min: 1, max: 1000000000}
  assumed_samples_per_gate: {type: integer, min: 1, max: 100000}
  assumed_nyquist: {type: number, min: 1, max: 1000}
  max_condition: {type: number, above: 3, max: 1000000000}
  min_beam_share: {type: number, min: 0, max: 1}
  max_residual: {type: number, above: 0}
  min_correlation: {type: number, min: -1, max: 1}
  max_relative_error: {type: number, above: 0}
  max_vertical_wind: {type: number, above: 0}

# A flag's place in this list is its bit. New ones go at the end of profile_context.yaml.
flags:
  too_few_beams:
    assessment: Bad
    description: Fewer than min_beams beams have a usable velocity. The value is missing.
  poor_geometry:
    assessment: Bad
    description: The beams' directions do not fix the wind (max_condition). The value is missing.
  large_residual:
    assessment: Indeterminate
    description: The fit residual is above max_residual.
  low_correlation:
    assessment: Indeterminate
    description: The fit correlation is below min_correlation.
  large_relative_error:
    assessment: Indeterminate
    description: The speed's error is unknown, or above max_relative_error times the speed.
  suspect_range:
    assessment: Indeterminate
    description: The range gates seem to overlap, so the height is probably wrong. See gate_spacing.
  calm:
    assessment: Bad
    description: The wind is calm and has no direction. The value is missing.
    only: [wind_direction]
  noise:
    assessment: Bad
    description: The robust fit found that noise could have given these velocities. The value is missing.
  unconfirmed:
    assessment: Indeterminate
    description: The SNR passes the threshold, but the robust fit cannot tell the velocities from noise.
  small_beam_share:
    assessment: Indeterminate
    description: Less than min_beam_share of the profile's beams were used; they may be noise.

variables:
  scan_duration:
    dims: [time]
    long_name: Time from the first beam of the profile to the last
    units: second
  nbeams:
    type: i2
    dims: [time]
    complete: true
    long_name: Number of beams in the profile
    units: "1"
  w:
    dims: [time, height]
    qc: true
    long_name: Vertical component of wind vector
    units: m/s
    standard_name: upward_air_velocity
  w_error:
    dims: [time, height]
    long_name: Estimated error in vertical component of wind vector
    units: m/s
    standard_name: upward_air_velocity standard_error
  residual:
    dims: [time, height]
    long_name: Fit residual
    units: m/s
  correlation:
    dims: [time, height]
    long_name: Fit correlation coefficient
    units: "1"
  chisq:
    dims: [time, height]
    long_name: Chi squared
    units: "1"
    comment: Sum over the beams of the squared misfit, each divided by its variance (1 m2/s2 where the fit is unweighted).
  mean_snr:
    dims: [time, height]
    long_name: Signal to noise ratio averaged over nbeams
    units: "1"
  nbeams_used:
    dims: [time, height]
    type: i2
    complete: true
    long_name: Number of beams used at this height
    units: "1"
  nbeams_below_threshold:
    dims: [time, height]
    type: i2
    complete: true
    long_name: Number of beams used at this height whose SNR is below the threshold
    units: "1"
    comment: Above 0 only where the robust fit took weak samples that agree with the wind.
  nbeams_unfolded:
    dims: [time, height]
    type: i2
    complete: true
    long_name: Number of beams used at this height whose velocity was unfolded
    units: "1"
  nyquist_velocity:
    dims: [time]
    long_name: Nyquist velocity at which folds were sought
    units: m/s
    comment: Missing where none were sought, since unfold is off, the limit is unknown, or the velocities go past it.
