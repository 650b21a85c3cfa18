"""Rows and cells as a message shows them: short, however many or long they are."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from processing.messages import Text, msg

RowNumbers: TypeAlias = NDArray[np.integer]

_MOST_ROWS = 10
_MOST_CHARACTERS = 40


def listed(rows: Sequence[int] | RowNumbers) -> Text:
    first = [int(row) for row in rows[:_MOST_ROWS]]
    if len(rows) <= _MOST_ROWS:
        return first
    return msg("{first}… ({count} in all)", first=first, count=len(rows))


def excerpt(text: str) -> str:
    shown = "".join(c if c.isprintable() else " " for c in text[:_MOST_CHARACTERS]).strip()
    return shown + "…" if len(text) > _MOST_CHARACTERS else shown
