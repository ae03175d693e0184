"""Rays of scanning lidars and radars: the data model, and a reader for each format."""
