"""Two instruments whose sweeps cross."""
