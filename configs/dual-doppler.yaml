# Settings of dual-doppler. A file of your own needs only the keys that it changes.

# --- The first instrument. Name it, so that its settings cannot go to the other.
first_datastream: null        # such as sgpdlrhiC1.b1. An archive needs both datastreams.
first_instrument: null        # for loose files: its name in them, or a path such as "north/*"
first_lat: null               # degrees north. null: as the files say.
first_lon: null               # degrees east
first_alt: null               # m above sea level
first_azimuth_offset: 0       # degrees added to every azimuth, to make it true: the heading
first_clock_offset: 0         # s added to every time: -6 for a clock that is 6 s fast
first_nyquist: null           # m/s at which velocities fold. null: as the files say. 0: never unfold.
first_gate_spacing: null      # m between gates, where the file's ranges are wrong. null: as labelled.
first_azimuth: null           # degrees true: use only the sweeps within 1 degree of it. null: all.

# --- The second instrument, likewise
second_datastream: null
second_instrument: null
second_lat: null
second_lon: null
second_alt: null
second_azimuth_offset: 0
second_clock_offset: 0
second_nyquist: null
second_gate_spacing: null
second_azimuth: null

# --- Which samples are used
velocity_field: null          # the variable to read in a CfRadial file. null: found by its name.
signal_field: null            # likewise, for the signal-to-noise ratio
snr_threshold: auto           # auto: the instrument's own verdict where its files give one, else 0.008.
                              # Or linear (intensity - 1), or with its unit: -21 dB. 0 turns the test off.
min_range: 100                # m along the beam; nearer gates are in the instrument's blind zone
speckle_threshold: 3          # m/s within which a gate's neighbours must bear it out. 0 turns the test off.
max_time_difference: 2        # s between two sweeps, for them to be a pair

# --- A rough wind at the tower, to settle the fold of sweeps that are folded down to the ground
reference_speed: null         # m/s
reference_direction: null     # degrees, where it comes from

# --- Heights, in m above alt
alt: null                     # m above sea level, such as the ground at the tower. null: the lower instrument.
min_height: 10                # the middle of the lowest bin
max_height: 500
height_step: 20

# --- Errors
radial_velocity_error: null   # m/s, of one gate. null: from the scatter of the gates around the tower.

# --- Quality limits. Past them a wind is kept and flagged.
min_crossing_angle: 30        # degrees; the most is 180 less this
max_elevation: 6              # degrees
max_relative_error: 0.25      # speed error / speed

# --- Dated overrides. The end day is not in the period.
# periods:
#   - {begin: 2012-06-04, end: 2012-06-06, second_clock_offset: -6}
