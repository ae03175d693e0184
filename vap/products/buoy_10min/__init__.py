"""buoy-10min. Begin at `recipe`."""
