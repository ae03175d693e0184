"""dlprof-wstats: turbulence, mixing height and cloud base from vertical stares."""
