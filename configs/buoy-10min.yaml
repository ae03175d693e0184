# Settings of buoy-10min. A file of your own needs only the keys that it changes.

# --- Which of a Vindicator's one-second samples are used
signal_threshold: 60        # in the vendor's units. 0 turns the test off. See `vap calibrate threshold`.
signal_rule: min            # what must reach it: the min or the mean of the three beams
trim_percent: 5             # of the speeds, left out of the means at each end. 0 trims none.

# --- The means
interval: 600               # s; must divide a day
min_samples: 30             # samples that a mean needs, counted before the trim
min_availability: 80        # % of an interval that a Windcube must have measured. Below it a mean is flagged.

# --- The instrument
magnetic_declination: auto  # degrees east, or auto: from position and date. 0 keeps directions magnetic.
azimuth_offset: 0           # degrees added to every direction besides, for a compass that is off
clock_offset: 0             # s added to the lidar's stamps to reach UTC
lat: null                   # degrees north. null: as the files say.
lon: null                   # degrees east
alt: null                   # m above sea level, of the lidar. null: as the files say, else 3.

# --- The self-check. Past this limit the winds are kept and flagged, with a warning.
max_vendor_difference: 0.5  # m/s, the median distance from the vendor's one-minute wind vectors

# --- Dated overrides. The end is not in the period. The offsets and the position may change at a time of day.
# periods:
#   - {begin: 2015-07-28, end: 2016-03-08, signal_threshold: 50}
