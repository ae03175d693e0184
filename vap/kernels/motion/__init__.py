"""Lidars that move, on ships and buoys."""
