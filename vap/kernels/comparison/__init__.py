"""A product beside its reference."""
