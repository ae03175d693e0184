summary: Correct the rays of a Doppler lidar on a ship for the ship's attitude and velocity.
recipe: vap.products.dlmc.recipe:build
quicklook: vap.plots.quicklooks.ship:draw
demo: vap.simulate.demos.ship:correction_demo
demo_order: 2
output: dlmcusr.c1
dod_version: "1.0"
include: [files/rays]

attributes:
  title: Motion-corrected Doppler lidar rays
  references: >-
    Newsom, Gibler, Gaustad and Zhang (2024), Doppler Lidar Motion-Correction (DLMC) Value-Added
    Product Report, DOE/SC-ARM-TR-296

inputs:
  scans: {kind: rays, classes: [dlusr.b1], margin: 300}
  nav: {kind: nav, classes: [nav.a1], margin: 3700}  # more than any clock_offset

settings:
  lidar_nav_displacement_bow: {type: number, min: -500, max: 500}
  lidar_nav_displacement_port: {type: number, min: -100, max: 100}
  lidar_nav_displacement_up: {type: number, min: -100, max: 100}
  lidar_nav_roll_offset: {type: number, min: -180, max: 180}
  lidar_nav_pitch_offset: {type: number, min: -90, max: 90}
  lidar_nav_yaw_offset: {type: number, min: -360, max: 360}
  clock_offset: {type: number, words: [auto], min: -3600, max: 3600, within_day: true}
  beam_duration: {type: number, nullable: true, min: 0.001, max: 60}
  max_nav_gap: {type: number, words: [auto], above: 0, max: 5}

flags:
  no_navigation:
    assessment: Bad
    description: Navigation data are bad or missing during the beam. The value is missing.
  no_velocity:
    assessment: Bad
    description: The lidar's own velocity is bad or missing. The value is missing.
    only: [radial_velocity]
  no_lat:
    assessment: Bad
    description: The navigation gives no latitude during the beam. The value is missing.
    only: [lat]
  no_lon:
    assessment: Bad
    description: The navigation gives no longitude during the beam. The value is missing.
    only: [lon]
  no_alt:
    assessment: Bad
    description: The navigation gives no altitude during the beam. The value is missing.
    only: [alt]
  doubtful_clock:
    assessment: Indeterminate
    description: >-
      The data show that the lidar's clock, with clock_offset, is not the navigation's; or the ship
      turns, and the offset could not be found.
  wrong_clock:
    assessment: Bad
    description: The clocks differ by a second or more, so the ship's motion is unknown. The value is missing.
    only: [radial_velocity]

variables:
  azimuth:
    qc: true
    long_name: Beam azimuth relative to true north
  elevation:
    qc: true
    long_name: Beam elevation angle measured from the horizon
  radial_velocity:
    qc: true
    long_name: Radial air velocity corrected for platform motion
    comment: The measured velocity plus lidar_velocity_radial. Positive away from the lidar.
  lat: {qc: true}
  lon: {qc: true}
  alt:
    qc: true
    comment: The navigation unit's, plus the lidar's height above that unit.
  lidar_velocity_west:
    dims: [time]
    long_name: Westward component of the lidar's velocity
    units: m/s
  lidar_velocity_north:
    dims: [time]
    long_name: Northward component of the lidar's velocity
    units: m/s
  lidar_velocity_z:
    dims: [time]
    long_name: Upward component of the lidar's velocity
    units: m/s
  lidar_velocity_radial:
    dims: [time]
    long_name: Along-beam component of the lidar's velocity
    units: m/s
    comment: Positive when the lidar moves the way that the beam points.
  nav_roll:
    dims: [time]
    qc: true
    long_name: Platform roll angle from the NAV, starboard down positive
    units: degree
  nav_pitch:
    dims: [time]
    qc: true
    long_name: Platform pitch angle from the NAV, bow up positive
    units: degree
  nav_yaw:
    dims: [time]
    qc: true
    long_name: Platform heading from the NAV, clockwise from true north
    units: degree
  nav_roll_rate:
    dims: [time]
    qc: true
    long_name: Platform roll rate from the NAV, starboard down positive
    units: degree/s
  nav_pitch_rate:
    dims: [time]
    qc: true
    long_name: Platform pitch rate from the NAV, bow up positive
    units: degree/s
  nav_yaw_rate:
    dims: [time]
    qc: true
    long_name: Platform yaw rate from the NAV, clockwise positive
    units: degree/s
  lidar_roll:
    dims: [time]
    optional: true
    long_name: Roll by the lidar's own tilt sensor
    units: degree
  lidar_pitch:
    dims: [time]
    optional: true
    long_name: Pitch by the lidar's own tilt sensor
    units: degree
  lidar_nav_displacement_bow:
    dims: []
    long_name: Distance of the lidar from the NAV toward the bow
    units: m
  lidar_nav_displacement_port:
    dims: []
    long_name: Distance of the lidar from the NAV toward port
    units: m
  lidar_nav_displacement_up:
    dims: []
    long_name: Distance of the lidar from the NAV upward, normal to the deck
    units: m
  lidar_nav_roll_offset:
    dims: []
    long_name: Roll of the NAV minus roll of the lidar, starboard down positive
    units: degree
  lidar_nav_pitch_offset:
    dims: []
    long_name: Pitch of the NAV minus pitch of the lidar, bow up positive
    units: degree
  lidar_nav_yaw_offset:
    dims: []
    long_name: Heading of the NAV minus heading of the lidar, clockwise positive
    units: degree
  clock_offset:
    dims: []
    may_move: true
    long_name: Clock of the NAV minus clock of the lidar
    units: second
    comment: As applied, and by time if it changes within the day. The times in this file are the lidar's.
