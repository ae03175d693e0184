# ARM's Doppler lidar layout, as vap/archive/b1.py fills it and ingest/scans/arm.py reads it.
dod_version: "1.0"
include: [common/time]
append: [common/position]

attributes:
  title: Doppler lidar or radar rays

variables:
  range:
    dims: [range]
    complete: true
    long_name: Distance from Lidar to center of range gate
    units: m
  ray_range:
    dims: [time, range]
    optional: true
    long_name: Distance to center of range gate, for each ray
    units: m
    comment: Present where the rays' gates differ. It then holds instead of range.
  azimuth:
    dims: [time]
    long_name: Azimuth relative to true north
    units: degree
  elevation:
    dims: [time]
    long_name: Beam elevation
    units: degree
  radial_velocity:
    dims: [time, range]
    long_name: Radial velocity
    units: m/s
    standard_name: radial_velocity_of_scatterers_away_from_instrument
  intensity:
    dims: [time, range]
    long_name: Intensity (signal to noise ratio + 1)
    units: "1"
  attenuated_backscatter:
    dims: [time, range]
    optional: true
    long_name: Attenuated backscatter
    units: 1/(m sr)
  spectral_width:
    dims: [time, range]
    optional: true
    long_name: Doppler spectral width
    units: m/s
  nyquist_velocity:
    dims: [time]
    optional: true
    long_name: Nyquist velocity
    units: m/s
  pulses:
    dims: [time]
    optional: true
    long_name: Number of pulses averaged
    units: "1"
    comment: Present where it varies. It then holds instead of the global shots_per_profile.
  pitch:
    dims: [time]
    optional: true
    long_name: Pitch by the instrument's own inclinometer
    units: degree
  roll:
    dims: [time]
    optional: true
    long_name: Roll by the instrument's own inclinometer
    units: degree
  lidar_velocity_west:
    dims: [time]
    optional: true
    long_name: Westward velocity of the instrument
    units: m/s
  lidar_velocity_north:
    dims: [time]
    optional: true
    long_name: Northward velocity of the instrument
    units: m/s
  lidar_velocity_z:
    dims: [time]
    optional: true
    long_name: Upward velocity of the instrument
    units: m/s
  uncorrected_platform:
    dims: [time]
    optional: true
    long_name: 1 where the platform's attitude or motion is still in the ray
    units: "1"
