"""Wind products from Doppler lidar and radar scans, in the style of ARM's value-added products.

The names here are the whole supported Python interface; see docs/python.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vap import own_readers
from vap.errors import UsageError, VapError
from vap.version import __version__ as __version__

if TYPE_CHECKING:
    from vap.api import DayResult, retrieve_wind, run
    from vap.datasets.interface import read_scans, retrieve

__all__ = ["DayResult", "UsageError", "VapError", "read_scans", "retrieve", "retrieve_wind", "run"]

own_readers.load_if_hidden()


def __getattr__(name: str) -> Any:
    # On first use, so that the commands can limit numpy's threads before it loads.
    if name in ("read_scans", "retrieve"):
        return getattr(import_module("vap.datasets.interface"), name)
    if name in __all__:
        return getattr(import_module("vap.api"), name)
    raise AttributeError(f"module 'vap' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
