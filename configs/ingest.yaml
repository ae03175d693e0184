# Settings of `vap ingest`. A file of your own needs only the keys that it changes.
# They are built into the b1 files, so do not give an offset again to a product.

# --- The instrument
azimuth_offset: 0         # degrees added to every azimuth, to make it true
clock_offset: 0           # s added to every time stamp, to make it UTC: -7200 for a clock on UTC+2
lat: null                 # degrees north. null: as the files say; Halo files do not.
lon: null                 # degrees east
alt: null                 # m above sea level
gate_spacing: null        # m between gates, where the file's ranges are wrong. null: as labelled.

# --- CfRadial and Windcube files
velocity_field: null      # the variable with the radial velocity. null: found by its names.
signal_field: null        # the variable with SNR, CNR or coherent power. null: found by its names.

# --- Where wind scans go
wind_scans: dlppi         # dlppi, for dlprof-wind; or dlusr on a ship, for `vap dlmc`

# --- Dated overrides. The end is not in the period. Times of day are UTC.
# periods:
#   - {begin: 2019-10-01, end: 2019-11-01 10:30, azimuth_offset: 2.5}
