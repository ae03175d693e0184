"""Finished winds: masts, sondes, met stations, wind products and model grids."""
