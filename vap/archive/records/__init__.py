"""What a file records of its making and its day, and whether a run may replace it."""
