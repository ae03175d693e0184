"""Wind fields with known truth."""
