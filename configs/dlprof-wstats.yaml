# Settings of vap dlprof-wstats. A file of your own needs only the keys that it changes.

# --- Windows
interval: 600             # s between outputs, from midnight; must divide a day
averaging_time: 1800      # s, centred on each output time; at most 3600

# --- Which samples are used
snr_threshold: auto       # auto: the instrument's own verdict where its files give one, else 0.008.
                          # Or linear (intensity - 1), or with its unit: -21 dB. 0 turns the test off.
min_samples: 30           # that a window needs at a height
max_tilt: 0.2             # degrees from the vertical; other stares are passed over
min_range: 100            # m; nearer gates are in the instrument's blind zone
max_height: 4000          # m, for the statistics of w
max_cloud_height: 10000   # m, for cloud base

# --- The instrument
pulse_length: auto        # m at half power (0.15 m for each ns), for the dissipation rate. auto: the gate length.
clock_offset: 0           # s added to every time stamp, to make it UTC
gate_spacing: null        # m between gates, where the file's ranges are wrong. null: as labelled.
velocity_field: null      # the variable to read in a CfRadial file. null: found by its name.
signal_field: null        # likewise, for the signal-to-noise ratio
azimuth_offset: 0         # degrees; changes nothing in a vertical stare
lat: null                 # degrees north. null: as the files say.
lon: null                 # degrees east
alt: null                 # m above sea level

# --- The mixing height is where w_variance first falls under this
mixing_threshold: 0.04    # m2/s2

# --- Quality limits. Past these a value is kept and flagged.
min_coverage: 0.5         # the share of a window that its rays must fill
max_noise: 1.0            # m2/s2
max_rain_rate: 0.1        # mm/h at the surface

# --- Other input
wind_datastream: null     # for the dissipation rate, such as sgpdlprofmeanC1.c1. null: the station's own.
met_datastream: null      # such as sgpmetE13.b1. null: the site's own.

# --- Dated overrides. The end day is not in the period.
# periods:
#   - {begin: 2019-10-01, end: 2019-11-01, snr_threshold: 0.004}
