"""Cells as a message shows them: short, however long they are."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

RowNumbers: TypeAlias = NDArray[np.integer]

_MOST_CHARACTERS = 40


def excerpt(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text[:_MOST_CHARACTERS]).strip()
    return shown + "…" if len(text) > _MOST_CHARACTERS else shown
