# Settings of dlprof-wind. A file of your own needs only the keys that it changes.

# --- Which samples are used
snr_threshold: auto       # auto: the instrument's own verdict where its files give one, else 0.008.
                          # Or linear (intensity - 1), or with its unit: -21 dB. 0 turns the test off.
min_beams: 4              # usable beams that a height needs
min_range: 100            # m along the beam; nearer gates are in the instrument's blind zone

# --- The instrument
azimuth_offset: 0         # degrees added to every azimuth, to make it true
azimuth_stamp: middle     # when in a ray its azimuth is logged: start, middle or end. Matters if the scanner moves.
clock_offset: 0           # s added to every time stamp, to make it UTC
gate_spacing: null        # m between gates, where the file's ranges are wrong. null: as labelled.
nyquist: null             # m/s at which velocities fold. null: as the files say. 0: they do not fold.
velocity_field: null      # the variable to read in a CfRadial file. null: found by its name.
signal_field: null        # likewise, for the signal-to-noise ratio
lat: null                 # degrees north. null: as the files say.
lon: null                 # degrees east
alt: null                 # m above sea level

# --- Heights, in m above the instrument; for scans that point down, the limits count downward
max_height: 3000
height_step: null         # null: the gates' own heights. A number gives every day the same levels.
min_height: null          # the first level when height_step is set. null: the first step at or above min_range.

# --- The fit
fit: least_squares        # or robust: also uses samples below snr_threshold, and rejects outliers
vertical_wind: auto       # fit, or zero: held at 0 and reported missing. auto: zero on sectors and below 25 degrees.
unfold: true              # undo folds at the Nyquist velocity, by continuity from the ground
min_consensus: 0.25       # for robust: the share of the beams that must agree where the signal is weak
error_method: residual    # or observed (from the eddies in neighbouring scans and gates), or precision (from SNR)
precision_table: null     # for precision: a table from `vap calibrate precision`. null: the theoretical curve.
spectral_width: 2.0       # m/s, of the signal, for the theoretical curve
assumed_pulses: 15000     # per beam. These three serve the theoretical curve where the files do not say.
assumed_samples_per_gate: 10
assumed_nyquist: 19.4     # m/s

# --- Quality limits. Past the first a wind is missing; past the others it is kept and flagged.
max_condition: 10000      # condition number of the beams' geometry
max_residual: 2.0         # m/s
min_correlation: 0.8
max_relative_error: 0.25  # speed error / speed
min_beam_share: 0.25      # nbeams_used / nbeams
max_vertical_wind: 5      # m/s, up or down
max_rain_rate: 0.1        # mm/h at the surface

# --- Surface met data
met_datastream: null      # such as sgpmetE13.b1. null: the site's own.
met_dt: 300               # s, centred on each profile

# --- Dated overrides. The end day is not in the period.
# periods:
#   - {begin: 2019-10-01, end: 2019-11-01, azimuth_offset: 2.5}
