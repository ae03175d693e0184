"""Statistics of series: over windows, over intervals, and along a curve."""
