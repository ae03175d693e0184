# Settings of dlmcprof-wind. A file of your own needs only the keys that it changes.

# --- Which samples are used
snr_threshold: auto       # auto: the instrument's own verdict where its files give one, else 0.008.
                          # Or linear (intensity - 1), or with its unit: -21 dB. 0 turns the test off.
min_beams: 4              # usable beams that a height needs
min_range: 100            # m along the beam; nearer gates are in the instrument's blind zone

# --- The instrument
azimuth_offset: 0         # degrees added to every azimuth. A lidar askew on deck is mended in `vap dlmc`.
clock_offset: 0           # s added to every time stamp, to make it UTC
gate_spacing: null        # m between gates, where the file's ranges are wrong. null: as labelled.
nyquist: null             # m/s at which velocities fold. null: as the files say. 0: they do not fold.
velocity_field: null      # the variable to read in a CfRadial file. null: found by its name.
signal_field: null        # likewise, for the signal-to-noise ratio
lat: null                 # degrees north. null: as the files say.
lon: null                 # degrees east
alt: null                 # m above sea level

# --- Heights, in m above the instrument
max_height: 3000
min_height: 100           # the first level
height_step: 28.7         # 30 m gates at 73 degrees

# --- Profiles
scans_per_profile: 16     # at most; a profile never spans a pause. 1: a profile for each scan.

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

# --- Dated overrides. The end day is not in the period.
# periods:
#   - {begin: 2019-10-01, end: 2019-11-01, snr_threshold: 0.01}
