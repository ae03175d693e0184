"""Directions, heights and true north."""
