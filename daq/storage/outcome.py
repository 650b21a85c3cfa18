"""A run's result in brief, kept as a note so that a list can show it without the readings."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from processing.messages import Language
from processing.record import Rounding
from processing.results import Gum, Result

_NOTE = "result"
_STATED = ("name", "unit", "value", "bound", "confidence", "systematic_bound",
           "lacks_instrument_error")  # fmt: skip


class NotedOutcome(NamedTuple):
    """A calibration has only a verdict, on all its sensors."""

    results: Sequence[Result] = ()
    passed: bool | None = None

    def text(self, language: Language) -> str:
        return "; ".join(one.named_record(language) for one in self.results)

    def note(self, checksum: str) -> dict[str, object]:
        results = [
            {key: getattr(one, key) for key in _STATED}
            | {"rounding": asdict(one.rounding), "gum": one.gum and asdict(one.gum)}
            for one in self.results
        ]
        return {_NOTE: {"of": checksum, "results": results, "passed": self.passed}}


def outcome_in(notes: Mapping[str, Any], checksum: str) -> NotedOutcome:
    """Empty if anything has been added to the run since the note was made."""
    try:
        if (note := notes[_NOTE])["of"] != checksum:
            return NotedOutcome()
        results = [
            Result(
                **{key: one[key] for key in _STATED},
                rounding=Rounding(**one["rounding"]),
                gum=one["gum"] and Gum(**one["gum"]),
            )
            for one in note["results"]
        ]
        return NotedOutcome(results, note["passed"])
    except (KeyError, TypeError):
        return NotedOutcome()
