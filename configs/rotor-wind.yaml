# Settings of rotor-wind. A file of your own needs only the keys that it changes.

# --- The turbine
hub_height: 120           # m above the surface
rotor_diameter: 150       # m
air_density: 1.225        # kg/m3
yaw: follow               # the rotor faces the wind at its hub. Or fixed: the direction it faces, as a wind direction.

# --- The winds
profile_datastream: null  # with its level, such as sgpdlprofwind4newsC1.c1. null: the station's own.
place_east: null          # m from the lidar: where to take dloi-wind's maps. null: the input is profiles.
place_north: null         # m
instrument_height: auto   # m above the surface, added to the input's heights. auto: the file's; 3 on a buoy; else 0.
interval: 600             # s; must divide a day
min_profiles: 5           # in an interval, for their scatter to count as turbulence
flagged_winds: use        # winds flagged Indeterminate: use them and flag the result, or drop them

# --- What an input may not say
stamp: auto               # where in its interval a mean is stamped: start, middle or end. auto: as the file says, else end.
averaging_interval: auto  # s that each of the input's means covers. auto: as the file says, else their spacing.
clock_offset: 0           # s added to the input's times: -3600 for a clock on UTC+1 that the file does not state
azimuth_offset: 0         # degrees added to every direction, for a lidar that was not set to true north
lat: null                 # degrees north. null: the input's.
lon: null                 # degrees east
alt: null                 # m above sea level

# --- Quality limits
min_availability: 80      # % of an interval that a profiling lidar must have measured. Below it a wind counts as flagged.
min_coverage: 0.5         # share of the disc that the winds must span. Below it values are missing; below 1, flagged.
max_angle: 30             # degrees off the rotor's axis. Past it the small-angle expansion is flagged.

# --- Dated overrides. The end day is not in the period.
# periods:
#   - {begin: 2019-10-01, end: 2019-11-01, air_density: 1.18}
