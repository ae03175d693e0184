"""dloi-wind: the wind at every gate of each dense, low PPI, by optimal interpolation."""
