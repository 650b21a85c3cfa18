"""Links, protocols, profiles and simulators. Only the names in `__all__` are public."""

from drivers.interface import InstrumentError

__all__ = ["InstrumentError"]
