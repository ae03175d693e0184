summary: Wind profiles from the conical scans of a Doppler lidar on the ground.
recipe: vap.products.dlprof_wind:build
quicklook: vap.plots.quicklooks.profiles:draw
demo: vap.simulate.demos.ground:demo
demo_order: 1
output: dlprofwind4news.c1
dod_version: "1.0"
include: [common/profile]
append: [common/profile_context, common/position]

attributes:
  title: Doppler lidar wind profiles
  references: >-
    Newsom (2016), Analysis of the Uncertainty in Wind Measurements from the Atmospheric Radiation
    Measurement Doppler Lidar during XPIA, DOE/SC-ARM-15-091

inputs:
  scans: {kind: rays, classes: [dlppi.b1], margin: 1200}
  met:
    kind: met
    classes: [met.b1]
    settings: [met_datastream]
    facilities: {sgpC1: E13}
    optional: true
    margin: 1800

settings:
  azimuth_stamp: {type: choice, words: [middle, start, end]}
  height_step: {nullable: true}
  min_height: {nullable: true}
  met_datastream: {type: datastream, nullable: true}
  met_dt: {type: number, min: 1, max: 3600}
  max_rain_rate: {type: number, min: 0}

flags:
  rain:
    assessment: Indeterminate
    description: The surface rain rate passed max_rain_rate, so the lidar may have seen falling drops.

variables:
  scan_duration:
    long_name: PPI scan duration
  nbeams:
    long_name: Number of beams (azimuth angles) used in wind vector estimation
  elevation_angle:
    dims: [time]
    long_name: Beam elevation angle
    units: degree
    comment: The median over the beams that are not vertical.
  snr_threshold:
    dims: []
    may_move: true
    long_name: SNR threshold
    units: "1"
    comment: 0 where no threshold was applied, as where the instrument's own verdict chose the samples. By time if it differs within the day.
  met_wspd:
    dims: [time]
    long_name: Vector mean surface wind speed from MET
    units: m/s
  met_wdir:
    dims: [time]
    long_name: Vector mean surface wind direction from MET
    units: degree
  met_spr:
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
  met_dt:
    dims: []
    long_name: Averaging period length used for MET data
    units: second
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
