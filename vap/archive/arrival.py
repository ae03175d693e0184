"""Whether a file may still be being written or copied."""

import time
from pathlib import Path

SETTLING = 2 * 3600.0  # s; an hour's stare that is fetched hourly changes more often than that


def is_arriving(path: Path) -> bool:
    """A copy may keep its source's time of modification, so the time of its arrival counts."""
    try:
        return time.time() - path.stat().st_ctime < SETTLING
    except OSError:
        return False
