"""The error that eddies leave in a fitted wind, from the misfit that they leave."""
