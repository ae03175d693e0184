"""Velocities that have folded at the Nyquist velocity."""
