"""What every netCDF reader stands on: the file, and the conventions of ARM and CF."""
