"""Data shipped with the program: instrument profiles, plans and lessons, all TOML."""

from pathlib import Path
from typing import Literal

__all__: list[str] = []


def bundled(kind: Literal["instruments", "plans", "lessons"]) -> dict[str, Path]:
    """The bundled files of one kind, by name."""
    return {path.stem: path for path in sorted((Path(__file__).parent / kind).glob("*.toml"))}
