summary: Wind profiles from the motion-corrected scans of a Doppler lidar on a ship.
recipe: vap.products.dlmcprof_wind:build
quicklook: vap.plots.quicklooks.profiles:draw
demo: vap.simulate.demos.ship:profile_demo
demo_order: 3
output: dlmcprofwind.c1
dod_version: "1.0"
include: [common/profile]
append: [common/profile_context, common/position]

attributes:
  title: Motion-corrected Doppler lidar wind profiles
  references: >-
    Newsom and Gibler (2024), Doppler Lidar Motion-Correction Wind Profiles (DLMCPROF-WIND)
    Value-Added Product Report, DOE/SC-ARM-TR-295

inputs:
  # The margin is more than the REACH of kernels/scans/ship_cycles.py and the longest gap within a scan.
  scans: {kind: rays, classes: [dlmcusr.c1, dlmcusr.b1], margin: 2400}

settings:
  scans_per_profile: {type: integer, min: 1, max: 1000}

flags:
  uncorrected:
    assessment: Indeterminate
    description: The input does not say that it is corrected for the ship's motion.

variables:
  nbeams:
    type: i4
    comment: Beams, as in ARM's files, without those whose navigation is bad. nscans counts scans.
  nbeams_used:
    type: i4
  nbeams_below_threshold:
    type: i4
  nbeams_unfolded:
    type: i4
  nscans:
    type: i2
    dims: [time]
    complete: true
    long_name: Number of scans in the profile
    units: "1"
