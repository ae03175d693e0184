"""The version. A run with `--stale` rebuilds the days that another version made."""

__version__ = "1.1.0"
