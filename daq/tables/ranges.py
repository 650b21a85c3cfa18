"""A rectangle of cells as a spreadsheet names it: `A3:B7`, `B:C`, `3:7`, or `A3:B` to the end."""

import re
from typing import NamedTuple, Self

from processing.errors import InputError
from processing.messages import msg

OPEN_END = 10**9
_CORNER = r"([A-Z]{0,3})([1-9]\d{0,7})?"
_RANGE = re.compile(rf"{_CORNER}:{_CORNER}", re.ASCII)
_AS_LATIN = str.maketrans("АВСЕНКМОРТХ", "ABCEHKMOPTX", "$ ")


class CellRange(NamedTuple):
    """Rows and columns count from 1, and both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def parse(cls, text: str) -> Self:
        found = _RANGE.fullmatch(text.upper().translate(_AS_LATIN))
        if not found or not any(found.group(1, 2)) or not any(found.group(3, 4)):
            raise InputError(msg("Give the first cell and the last one, like A3:B7."))
        top, bottom = sorted((int(found[2] or 1), int(found[4] or OPEN_END)))
        left, right = sorted((column_number(found[1]) or 1, column_number(found[3]) or OPEN_END))
        return cls(top, left, bottom, right)

    def __str__(self) -> str:
        return f"{column_letters(self.left)}{self.top}:{column_letters(self.right)}{self.bottom}"


def column_number(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * 26**power for power, c in enumerate(letters[::-1][:9]))


def column_letters(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)
