"""dlmc. Begin at `recipe`."""
