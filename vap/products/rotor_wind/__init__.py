"""rotor-wind. Begin at `recipe`."""
