"""dual-doppler. Begin at `recipe`."""
