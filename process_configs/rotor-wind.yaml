summary: Equivalent wind speed and power density over a turbine's rotor.
recipe: vap.products.rotor_wind.recipe:build
quicklook: vap.plots.quicklooks.rotor:draw
demo: vap.simulate.demos.rotor:demo
demo_order: 7
output: rotorwind.c1
dod_version: "1.0"
include: [common/time, common/placement]
append: [common/position]

attributes:
  title: Rotor-equivalent wind
  references: >-
    Choukulkar (2013), Coherent Doppler Lidar for Boundary Layer Studies and Wind Energy, Arizona
    State University, equations 56 to 58

inputs:
  profiles:
    kind: profiles
    classes: [buoy10min.c1, dlprofwind4news.c1, dlmcprofwind.c1, dualdoppler.c1, dlmcprofwindnews.c1, dlprofmean.c1]
    settings: [profile_datastream]
    margin: 3600  # a mean that is stamped at midnight belongs to one of the two days

settings:
  hub_height: {type: number, above: 0, max: 3000}
  rotor_diameter: {type: number, min: 1, max: 1000, below_setting: hub_height, below_times: 2}
  air_density: {type: number, min: 0.3, max: 2}
  yaw: {type: number, words: [follow], min: -180, max: 360}
  profile_datastream: {type: datastream, nullable: true}
  place_east: {type: number, nullable: true, min: -100000, max: 100000, needs: place_north}
  place_north: {type: number, nullable: true, min: -100000, max: 100000, needs: place_east}
  instrument_height: {type: number, words: [auto], min: -3000, max: 3000}
  interval: {type: integer, min: 10, max: 86400, divides: 86400}
  min_profiles: {type: integer, min: 2, max: 86400}
  flagged_winds: {type: choice, words: [use, drop]}
  stamp: {type: choice, words: [auto, start, middle, end]}
  averaging_interval: {type: number, words: [auto], above: 0, max: 86400}
  clock_offset: {type: number, min: -4000000000, max: 4000000000, clock: true}
  min_availability: {type: number, min: 0, max: 100}
  min_coverage: {type: number, min: 0, max: 1}
  max_angle: {type: number, above: 0, max: 180}

# A flag's place in this list is its bit.
flags:
  not_covered:
    assessment: Bad
    description: The winds span less than min_coverage of the rotor, or not its hub. The value is missing.
  partly_covered:
    assessment: Indeterminate
    description: Part of the rotor lies beyond the winds or in a gap, and takes the nearest level's wind.
  few_levels:
    assessment: Indeterminate
    description: Fewer than three levels with a wind lie within the rotor.
  flagged_input:
    assessment: Indeterminate
    description: A wind that the input flags as Indeterminate was used.
  large_angle:
    assessment: Indeterminate
    description: The wind at some level is over max_angle off the axis, so the expansion is inexact.
    only: &expanded
      - equivalent_wind_speed
      - power_density
      - steady_equivalent_wind_speed
      - yaw_share
      - veer_share
      - turbulence_share
      - direction_fluctuation_share
  angle_too_large:
    assessment: Bad
    description: The wind at some level is so far off the axis that the expansion is negative. The value is missing.
    only: *expanded
  without_veer:
    assessment: Indeterminate
    description: The value leaves out veer, and without a direction at the hub also the yaw error.
    only: [equivalent_wind_speed, power_density, steady_equivalent_wind_speed]
  without_turbulence:
    assessment: Indeterminate
    description: The value leaves out turbulence.
    only: [equivalent_wind_speed, power_density]
  without_direction_fluctuation:
    assessment: Indeterminate
    description: The value leaves out the fluctuation of direction.
    only: [equivalent_wind_speed, power_density]
  no_veer:
    assessment: Bad
    description: Some level has no direction. The value is missing.
    only: [veer_share]
  no_turbulence:
    assessment: Bad
    description: Some level has no standard deviation of speed (min_profiles), or the input flags it. The value is missing.
    only: [turbulence_share]
  no_direction_fluctuation:
    assessment: Bad
    description: Some level has no standard deviation of direction (min_profiles), or the input flags it. The value is missing.
    only: [direction_fluctuation_share]
  no_hub_direction:
    assessment: Bad
    description: The wind at the hub has no direction. The value is missing.
    only: [hub_wind_direction, yaw_error, yaw_share]
  calm:
    assessment: Bad
    description: The wind at the hub is calm, so there is no power to take a share of. The value is missing.
    only: [shear_share, yaw_share, veer_share, turbulence_share, direction_fluctuation_share]
  low_availability:
    assessment: Indeterminate
    description: At a level that was used, a profiling lidar measured less than min_availability of the interval.
  buoy_motion:
    assessment: Indeterminate
    description: The turbulence is a vendor's figure from a buoy, which the buoy's motion may inflate.
    only: [equivalent_wind_speed, power_density, turbulence_share]

variables:
  equivalent_wind_speed:
    dims: [time]
    qc: true
    long_name: Rotor-equivalent wind speed
    units: m/s
    comment: >-
      Its cube is that of hub_wind_speed times one plus the five shares. A missing share is left
      out, and a QC bit says so.
  power_density:
    dims: [time]
    qc: true
    long_name: Wind power through the rotor, per unit area
    units: W m-2
    comment: Half the air density times the cube of equivalent_wind_speed. No power coefficient is applied.
  steady_equivalent_wind_speed:
    dims: [time]
    qc: true
    long_name: Rotor-equivalent wind speed of the mean profile
    units: m/s
    comment: With shear, yaw error and veer, but never the fluctuations.
  hub_wind_speed:
    dims: [time]
    qc: true
    long_name: Mean wind speed at hub height
    units: m/s
    standard_name: wind_speed
    cell_methods: "time: mean"
  hub_wind_direction:
    dims: [time]
    qc: true
    long_name: Mean wind direction at hub height
    units: degree
    standard_name: wind_from_direction
  yaw_error:
    dims: [time]
    qc: true
    long_name: Angle clockwise from the direction that the rotor faces to hub_wind_direction
    units: degree
  shear_share:
    dims: [time]
    qc: true
    long_name: Power added by shear, over the power of the hub's wind
    units: "1"
  yaw_share:
    dims: [time]
    qc: true
    long_name: Power added by yaw error, over the power of the hub's wind
    units: "1"
  veer_share:
    dims: [time]
    qc: true
    long_name: Power added by veer, over the power of the hub's wind
    units: "1"
  turbulence_share:
    dims: [time]
    qc: true
    long_name: Power added by turbulence, over the power of the hub's wind
    units: "1"
  direction_fluctuation_share:
    dims: [time]
    qc: true
    long_name: Power added by direction fluctuation, over the power of the hub's wind
    units: "1"
  rotor_coverage:
    dims: [time]
    complete: true
    long_name: Share of the rotor's area that the winds span
    units: "1"
  nlevels:
    type: i4
    dims: [time]
    complete: true
    long_name: Number of levels with a wind within the rotor
    units: "1"
  nprofiles:
    type: i4
    dims: [time]
    complete: true
    long_name: Number of profiles with a wind in the interval
    units: "1"
  hub_height:
    dims: []
    complete: true
    long_name: Hub height above the surface
    units: m
  rotor_diameter:
    dims: []
    complete: true
    long_name: Rotor diameter
    units: m
  rotor_direction:
    dims: []
    long_name: Wind direction that the rotor faces
    units: degree
    comment: Missing where the rotor follows the wind.
  air_density:
    dims: []
    complete: true
    long_name: Air density assumed
    units: kg m-3
    standard_name: air_density
  instrument_height:
    dims: []
    complete: true
    long_name: Height of the instrument above the surface
    units: m
