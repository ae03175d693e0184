summary: Ten-minute winds from the Vindicator III lidar of a WindSentinel buoy.
recipe: vap.products.buoy_10min.recipe:build
quicklook: vap.plots.buoy:draw
demo: vap.simulate.demos.buoy:demo
demo_order: 4
output: buoy10min.c1
dod_version: "1.0"
include: [common/time, common/placement]
append: [common/position]

attributes:
  title: Buoy lidar mean winds
  references: >-
    Newsom (2016), Optimizing Lidar Wind Measurements from the DOE WindSentinel Buoys, Pacific
    Northwest National Laboratory

inputs:
  samples: {kind: buoy, classes: [buoyvindicator.b1]}

settings:
  signal_threshold: {type: number, min: 0, max: 1000000}
  signal_rule: {type: choice, words: [min, mean]}
  trim_percent: {type: number, min: 0, max: 45}
  interval: {type: integer, min: 10, max: 86400, divides: 86400}
  min_samples: {type: integer, min: 1, max: 86400}
  magnetic_declination: {type: number, words: [auto], min: -180, max: 180}
  max_vendor_difference: {type: number, above: 0}

# A flag's place in this list is its bit.
flags:
  too_few_samples:
    assessment: Bad
    description: Fewer than min_samples samples are whole and reach signal_threshold. The value is missing.
  calm:
    assessment: Bad
    description: The wind is calm and has no direction. The value is missing.
    only: [wind_direction]
  no_declination:
    assessment: Bad
    description: The magnetic declination is unknown, for want of a position. The value is missing.
    only: [u, v, wind_direction]
  doubtful_declination:
    assessment: Indeterminate
    description: The date is outside the magnetic models, or the buoy is near a magnetic pole.
    only: [u, v, wind_direction]
  vendor_mismatch:
    assessment: Indeterminate
    description: The interval or the day differs from the vendor's winds by over max_vendor_difference.
  gate_moved:
    assessment: Indeterminate
    description: The gate was moved within the interval, so the mean may mix two heights.
  not_upright:
    assessment: Indeterminate
    description: A sample's attitude is over 45 degrees from upright.

variables:
  range_gate:
    type: i2
    dims: [range_gate]
    complete: true
    long_name: Range gate number
    units: "1"
  height:
    dims: [time, range_gate]
    long_name: Height above the lidar
    units: m
    standard_name: height
    positive: up
    comment: >-
      The mean over the three beams and the samples that reach the threshold; where none does, over
      all samples. Add alt for the height above sea level.
  u:
    dims: [time, range_gate]
    qc: true
    long_name: Eastward component of wind vector
    units: m/s
    standard_name: eastward_wind
    cell_methods: "time: mean"
  v:
    dims: [time, range_gate]
    qc: true
    long_name: Northward component of wind vector
    units: m/s
    standard_name: northward_wind
    cell_methods: "time: mean"
  w:
    dims: [time, range_gate]
    qc: true
    long_name: Vertical component of wind vector
    units: m/s
    standard_name: upward_air_velocity
    cell_methods: "time: mean"
  wind_speed:
    dims: [time, range_gate]
    qc: true
    long_name: Wind speed
    units: m/s
    standard_name: wind_speed
    cell_methods: "time: mean"
    comment: The scalar mean of the samples left by the threshold and the trim.
  wind_speed_error:
    dims: [time, range_gate]
    long_name: Wind speed error
    units: m/s
    standard_name: wind_speed standard_error
    comment: The sampling error of the mean, allowing for correlation between samples.
  wind_speed_std:
    dims: [time, range_gate]
    long_name: Standard deviation of wind speed
    units: m/s
    cell_methods: "time: standard_deviation"
    comment: Before the trim. Includes the lidar's noise and the buoy's own velocity.
  wind_direction:
    dims: [time, range_gate]
    qc: true
    long_name: Wind direction
    units: degree
    standard_name: wind_from_direction
    comment: The direction of the mean vector, from true north.
  wind_direction_std:
    dims: [time, range_gate]
    long_name: Standard deviation of wind direction
    units: degree
    cell_methods: "time: standard_deviation"
    comment: Before the trim. Includes the lidar's noise and the buoy's own velocity.
  turbulence_intensity:
    dims: [time, range_gate]
    long_name: Turbulence intensity
    units: "1"
    comment: wind_speed_std divided by wind_speed.
  signal_strength:
    dims: [time, range_gate]
    long_name: Mean signal strength
    units: "1"
    comment: In the vendor's units, over the three beams and all samples, weak ones included.
  nsamples:
    type: i4
    dims: [time, range_gate]
    complete: true
    long_name: Number of samples that are whole and reach the threshold
    units: "1"
    comment: Counted before the trim.
  data_recovery:
    dims: [time, range_gate]
    complete: true
    long_name: Data recovery
    units: "%"
    comment: nsamples as a share of the seconds in the interval.
  vendor_difference:
    dims: [time]
    long_name: Median distance from the vendor's one-minute wind vectors
    units: m/s
  magnetic_declination:
    dims: [time]
    long_name: Magnetic declination applied, positive east
    units: degree
  signal_threshold:
    dims: []
    complete: true
    long_name: Signal strength threshold
    units: "1"
