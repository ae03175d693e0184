# Settings of `vap dlmc`. A file of your own needs only the keys that it changes.
# NAV is the ship's navigation unit. campaigns/mosM1.dlmc.yaml is an example.

# --- Where the lidar is, in m from the NAV
lidar_nav_displacement_bow: 0   # positive: the lidar is forward of the NAV
lidar_nav_displacement_port: 0  # positive: to port of it
lidar_nav_displacement_up: 0    # positive: above it

# --- How it is mounted, in degrees. Each is the NAV's angle MINUS the lidar's, as in ARM's report.
lidar_nav_roll_offset: 0        # positive: on a level ship the lidar leans to port
lidar_nav_pitch_offset: 0       # positive: on a level ship the lidar's front is down
lidar_nav_yaw_offset: 0         # positive: the lidar's azimuth 0 points to port of the bow

# --- Time, in s
clock_offset: 0                 # the NAV's clock minus the lidar's. Positive: the lidar's is behind. auto: from the data.
beam_duration: null             # centred on each stamp. null: the file's pulses at 15 kHz, else at most 1.
max_nav_gap: auto               # a longer step between samples flags the beam. auto: 1.5 usual steps, within 1.05 to 1.5.

# --- Dated overrides. The end is not in the period. clock_offset may change at a time of day.
# periods:
#   - {begin: 2020-03-01, end: 2020-04-01, clock_offset: 1.5}
