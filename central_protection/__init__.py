"""Centralised substation protection: IEC 61850 sampled values in, GOOSE trips out.

The public API is the names in `__all__`, and the Scapy layers in `central_protection.wire.layers`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from central_protection.api import Event, InputError, Station, load_station, replay

__version__ = "0.1.0"
__all__ = ["Event", "InputError", "Station", "__version__", "load_station", "replay"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that `--help` and the Scapy layers do not wait for Numba.
    if name in __all__:
        return getattr(import_module("central_protection.api"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
