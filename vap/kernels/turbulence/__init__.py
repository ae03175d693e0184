"""Eddies and noise in series of velocities."""
