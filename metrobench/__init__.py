"""Metrobench for Python: every public name of its packages. docs/python-api.md describes them."""

import daq
import drivers
import processing
import ui

_HOMES = {name: package for package in (processing, drivers, daq, ui) for name in package.__all__}
__all__ = sorted(_HOMES)  # noqa: PLE0605


def __getattr__(name: str) -> object:
    """The packages import each name at its first use, so that start-up stays short."""
    if name not in _HOMES:
        raise AttributeError(f"module 'metrobench' has no attribute {name!r}")
    return getattr(_HOMES[name], name)


def __dir__() -> list[str]:
    return __all__
