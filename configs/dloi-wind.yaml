# Settings of dloi-wind. A file of your own needs only the keys that it changes.

# --- Which scans and samples are used
max_elevation: 40         # degrees; steeper scans are declined
snr_threshold: auto       # auto: the instrument's own verdict where its files give one, else 0.008.
                          # Or linear (intensity - 1), or with its unit: -21 dB. 0 turns the test off.
min_range: 100            # m along the beam; nearer gates are in the instrument's blind zone
max_range: 12000          # m along the beam. The output's size grows with it.
spike_threshold: 2.5      # m/s from its neighbours' median, before a sample can be a spike. null: keep all.

# --- Folded velocities
unfold: true              # false: leave them as measured, and flag a scan that shows folds
nyquist: null             # m/s at which velocities fold. null: as the files say. 0: they do not fold.

# --- The instrument
azimuth_offset: 0         # degrees added to every azimuth, to make it true
azimuth_stamp: middle     # when in a ray its azimuth is logged: start, middle or end. Matters if the scanner moves.
clock_offset: 0           # s added to every time stamp, to make it UTC
gate_spacing: null        # m between gates, where the file's ranges are wrong. null: as labelled.
velocity_field: null      # the variable to read in a CfRadial file. null: found by its name.
signal_field: null        # likewise, for the signal-to-noise ratio
lat: null                 # degrees north. null: as the files say.
lon: null                 # degrees east
alt: null                 # m above sea level

# --- The background: a VAD wind for each range ring
min_beams: 4              # usable beams that a ring needs
max_condition: 10000      # condition number of their geometry; this admits a sector of 2 degrees

# --- The covariances, estimated from each scan
min_samples: 500          # with fewer usable samples the wind is the background, and flagged
truncation: null          # terms of the Bessel series. N resolves waves down to 4 / N of the range.
                          # null: down to half a gate.

# --- Quality limits. Past them a wind is kept and flagged.
max_distance: 200         # m to the nearest sample that was used
max_error: 3.0            # m/s, the estimated error of the wind vector

# --- Dated overrides. The end day is not in the period.
# periods:
#   - {begin: 2019-10-01, end: 2019-11-01, azimuth_offset: 2.5}
