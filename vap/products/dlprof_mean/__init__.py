"""dlprof-mean: mean winds and turbulence from any scan pattern."""
