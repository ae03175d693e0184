# Settings of dlprof-mean. A file of your own needs only the keys that it changes.

interval: 600             # s of each mean; it divides the day

# --- Which samples are used
snr_threshold: auto       # tells weak signal from strong; weak samples that agree with a wind are used too.
                          # auto: the instrument's own verdict where its files give one, else 0.008. Or linear, or -21 dB.
min_beams: 4              # samples that a height needs
min_range: 100            # m along the beam; nearer gates are in the instrument's blind zone
max_distance: 5000        # m along the ground; further air is not taken for that overhead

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

# --- Heights, in m above the instrument. Every day has the same levels.
max_height: 3000
height_step: 20
min_height: null          # the first level. null: one step.

# --- The fit
vertical_wind: auto       # fit, or zero: held at 0 and reported missing. auto: zero on sectors and below 25 degrees.
unfold: true              # undo folds at the Nyquist velocity, by continuity from the ground
min_consensus: 0.05       # the share of the samples that must agree where the signal is weak

# --- Turbulence
min_scans: 5              # whole scans that the scalar mean, the spreads and the largest speed need
precision_table: null     # the noise to take from the variances: a table from `vap calibrate precision`. null: the theoretical curve.
spectral_width: 2.0       # m/s, of the signal, for the theoretical curve
assumed_pulses: 15000     # per beam. These three serve where the files do not say.
assumed_samples_per_gate: 10
assumed_nyquist: 19.4     # m/s

# --- Quality limits. Past the first a wind is missing; past the others it is kept and flagged.
max_condition: 10000      # condition number of the beams' geometry
min_coverage: 0.5         # the share of the interval's tenths that hold a used sample
max_residual: 3.0         # m/s; it includes the turbulence
max_error: 2.0            # m/s, of the wind vector
max_vertical_wind: 5      # m/s, up or down

# --- Dated overrides. The end day is not in the period.
# periods:
#   - {begin: 2019-10-01, end: 2019-11-01, azimuth_offset: 2.5}
