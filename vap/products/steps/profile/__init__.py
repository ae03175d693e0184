"""From rays to wind profiles: samples, the fit and its checks. Begin at `winds`."""
