"""The part of a record that the user takes: some of its rows, less those left out for a reason."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from processing.errors import InputError, OptionError
from processing.messages import Message, msg
from processing.option_types import OptionType
from processing.options import option
from processing.series import Series, row_numbers

Numbers = NDArray[np.integer]
_LAST_ROW = 10**12
_RANGE = re.compile(r"\s*(\d{1,11})?\s*(?:([-–—:]|\.{2,3}|…)\s*(\d{1,11})?\s*)?", re.ASCII)


class RowRange(NamedTuple):
    """Both ends belong to it."""

    first: int
    last: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """`7`, `26-900`, `26-` or `-900`."""
        first, dash, last = found.groups() if (found := _RANGE.fullmatch(text)) else ("", "", "")
        rows = cls(int(first or 1), int(last or (_LAST_ROW if dash else first or 0)))
        if not (first or last) or rows.first > rows.last:
            raise InputError(
                msg("“{text}” is not a range of rows. Write it like 26-900 or 26-.", text=text)
            )
        return rows

    def __str__(self) -> str:
        last = "" if self.last == _LAST_ROW else self.last
        return str(last) if self.first == last else f"{self.first}–{last}"

    def holds(self, numbers: Numbers) -> NDArray[np.bool_]:
        return (numbers >= self.first) & (numbers <= self.last)


def _ranges(text: str) -> tuple[RowRange, ...]:
    return tuple(map(RowRange.parse, re.split("[;,]", text)))


def _exclusions(text: str) -> Iterator[tuple[RowRange, str]]:
    for part in re.split(r";(?=[-–—:.…\d\s]+=)", text):
        rows, _, reason = (piece.strip() for piece in part.partition("="))
        if not (reason and _RANGE.fullmatch(rows)):
            raise InputError(msg("Give the row and the reason, like “7=the door slammed”."))
        # In `7=slip, 12=misread`, the second row must not pass for a part of the first's reason.
        if re.search(r"\b\d+-?\s*=", reason):
            raise InputError(msg("Put a semicolon between the rows."))
        yield RowRange.parse(rows), reason


def _joined(parts: Iterable[Iterable[object]]) -> tuple[object, ...]:
    return tuple(item for part in parts for item in part)


@dataclass(frozen=True, kw_only=True)
class RowSelection:
    """Excluded readings stay in the record with their reason. Rows that are not taken do not."""

    rows: tuple[RowRange, ...] = option(
        (),
        OptionType(_ranges, "FIRST-LAST").repeated(_joined),
        msg("Rows to use"),
        msg("Use only these rows of the file, or sweeps of a run: 26-900, or 26- to the end."),
        example="26-900",
        note=msg("Or drag across the plot of the readings."),
    )
    excluded: tuple[tuple[RowRange, str], ...] = option(
        (),
        OptionType(lambda text: [*_exclusions(text)], "ROWS=REASON").repeated(_joined),
        msg("Rows to leave out, with reasons"),
        msg("Leave out these rows or sweeps, for this reason: “7=slip”, “2-26=warm-up”."),
        key="exclude",
        example=msg("7=slip; 2-5=warm-up"),
    )

    def __bool__(self) -> bool:
        return bool(self.rows or self.excluded)

    def takes(self, numbers: Numbers) -> NDArray[np.bool_]:
        kept = np.full(len(numbers), not self.rows)
        for rows in self.rows:
            kept |= rows.holds(numbers)
        return kept

    def reasons(self, numbers: Numbers) -> dict[int, str]:
        """For each of these readings that is excluded."""
        return {
            number: reason
            for rows, reason in self.excluded
            for number in numbers[rows.holds(numbers)].tolist()
        }

    def check(self, numbers: Sequence[Numbers]) -> None:
        """A range that holds no reading of any series is a slip, and must not pass unseen."""
        asked: Mapping[str, Iterable[RowRange]] = {
            "rows": self.rows,
            "exclude": (rows for rows, _ in self.excluded),
        }
        held = [own for own in numbers if len(own)]
        for key, ranges in asked.items() if held else ():
            for rows in ranges:
                if not any(rows.holds(own).any() for own in held):
                    problem = msg(
                        "There is no reading numbered {rows}. "
                        "The numbers run from {first} to {last}.",
                        rows=str(rows),
                        first=min(int(own.min()) for own in held),
                        last=max(int(own.max()) for own in held),
                    )
                    raise OptionError(key, problem)

    def told(self, name: str, taken: int, total: int) -> Iterator[Message]:
        if taken < total:
            yield msg(
                "{name}: only the readings numbered {rows} are used, {taken} of {total}.",
                name=name,
                rows=[str(rows) for rows in self.rows],
                taken=taken,
                total=total,
            )


def only(series: Series, kept: NDArray[np.bool_]) -> Series:
    """These readings, under the numbers that they had."""
    if kept.all():
        return series
    numbers = row_numbers(series)[kept]
    marked = numbers[np.isin(numbers, list(series.excluded))].tolist()
    excluded = {number: series.excluded[number] for number in marked}
    return replace(series, offsets=series.offsets[kept], numbers=numbers, excluded=excluded)
