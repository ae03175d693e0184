"""xarray in and out, for notebooks. Begin at `interface`."""
