summary: Ten-minute winds from a buoy's lidar, a Vindicator III or a Windcube.
recipe: vap.products.buoy_10min.recipe:build
quicklook: vap.plots.quicklooks.buoy:draw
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
  samples: {kind: buoy, classes: [buoyvindicator.b1, buoywindcube.00]}

settings:
  signal_threshold: {type: number, min: 0, max: 1000000}
  signal_rule: {type: choice, words: [min, mean]}
  trim_percent: {type: number, min: 0, max: 45}
  interval: {type: integer, min: 10, max: 86400, divides: 86400}
  min_samples: {type: integer, min: 1, max: 86400}
  magnetic_declination: {type: number, words: [auto], min: -180, max: 180}
  max_vendor_difference: {type: number, above: 0}
  min_availability: {type: number, min: 0, max: 100}
  clock_offset: {type: number, min: -4000000000, max: 4000000000, clock: true}
  azimuth_offset: {within_day: true}
  lat: {within_day: true}
  lon: {within_day: true}
  alt: {within_day: true}

# A flag's place in this list is its bit.
flags:
  too_few_samples:
    assessment: Bad
    description: Fewer than min_samples samples are whole and reach signal_threshold. The value is missing.
  calm:
    assessment: Bad
    description: The wind is calm and has no direction. The value is missing.
    only: [wind_direction, wind_direction_std]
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
  inflated_spread:
    assessment: Indeterminate
    description: >-
      Eddies that differ between the beams, noise and the buoy's own velocity may make up much of
      the value, which can be several times a cup's or a vane's.
    only: [wind_speed_std, wind_direction_std, turbulence_intensity]
  low_availability:
    assessment: Indeterminate
    description: The vendor's mean covers less than min_availability of the interval.
  turned_within:
    assessment: Indeterminate
    description: azimuth_offset changes within one of the vendor's means.
    only: [u, v, wind_direction]
  vendor_w:
    assessment: Indeterminate
    description: The vendor's w cannot be checked for a lean, each degree of which adds up to 1.7% of the speed.
    only: [w]
  no_vendor_wind:
    assessment: Bad
    description: The vendor's file has no mean for the interval. The value is missing.
  no_vendor_direction:
    assessment: Bad
    description: The vendor's file has a speed but no direction. The value is missing.
    only: [u, v, wind_direction]
  no_w:
    assessment: Bad
    description: The input does not give w. The value is missing.
    only: [w]
  no_wind_speed_std:
    assessment: Bad
    description: The input does not give the spread of the speed. The value is missing.
    only: [wind_speed_std]
  no_wind_direction_std:
    assessment: Bad
    description: The input does not give the spread of the direction. The value is missing.
    only: [wind_direction_std]
  no_turbulence_intensity:
    assessment: Bad
    description: The speed is zero, or the input does not give its spread. The value is missing.
    only: [turbulence_intensity]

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
      all samples. A Windcube's is as its file states it. Add alt for the height above sea level.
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
    comment: The scalar mean of the samples left by the threshold and the trim; or the vendor's, see the global attribute means.
  wind_speed_error:
    dims: [time, range_gate]
    long_name: Wind speed error
    units: m/s
    standard_name: wind_speed standard_error
    comment: The sampling error of the mean, allowing for correlation between samples.
  wind_speed_std:
    dims: [time, range_gate]
    qc: true
    long_name: Standard deviation of wind speed
    units: m/s
    cell_methods: "time: standard_deviation"
    comment: Before the trim. Includes the lidar's noise, the buoy's own velocity, and eddies that differ between the beams.
  wind_direction:
    dims: [time, range_gate]
    qc: true
    long_name: Wind direction
    units: degree
    standard_name: wind_from_direction
    comment: The direction of the mean vector, from true north.
  wind_direction_std:
    dims: [time, range_gate]
    qc: true
    long_name: Standard deviation of wind direction
    units: degree
    cell_methods: "time: standard_deviation"
    comment: Before the trim. Includes the lidar's noise, the buoy's own velocity, and eddies that differ between the beams.
  turbulence_intensity:
    dims: [time, range_gate]
    qc: true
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
    long_name: Number of samples that are whole and reach the threshold
    units: "1"
    comment: Counted before the trim.
  data_recovery:
    dims: [time, range_gate]
    long_name: Data recovery
    units: "%"
    comment: nsamples as a share of the seconds in the interval; or the vendor's data availability.
  vendor_difference:
    dims: [time]
    long_name: Median distance from the vendor's one-minute wind vectors
    units: m/s
  magnetic_declination:
    dims: [time]
    long_name: Magnetic declination applied, positive east
    units: degree
    comment: By this program, or by the lidar itself where its file says so.
  signal_threshold:
    dims: []
    long_name: Signal strength threshold
    units: "1"
