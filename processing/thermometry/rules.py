"""The decision rule and the demands of a verification procedure, all of them settings."""

from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from processing.errors import InputError, require_choice
from processing.messages import Message, Text, msg

Decision: TypeAlias = Literal["simple", "guarded"]
DECISIONS: tuple[Decision, ...] = get_args(Decision)
_ROUND_OFF = 1e-9


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Only `decision` decides a verdict. A demand that is not met gives a warning."""

    decision: Decision = "simple"
    max_uncertainty: float = 0.5
    """The largest U, as a part of the tolerance."""
    max_spread: float | None = None
    """The largest range of the reference's readings at a point, as a part of the tolerance."""
    max_offset: float | None = None
    """The furthest that the reference may be from the set point, °C."""
    min_points: int = 1
    min_readings: int = 1
    required_ranges: tuple[tuple[float, float], ...] = ()
    """Ranges of temperature, each of which must hold a point."""
    stability_from_readings: bool = False
    """Where no stability is given, take half the range of the reference's readings."""
    modelled_on: Text = None

    def __post_init__(self) -> None:
        require_choice(self.decision, DECISIONS)
        if not self.max_uncertainty > 0:
            raise InputError(msg("The largest U, as a part of the tolerance, must be above zero."))

    @property
    def statement(self) -> Message:
        """The decision rule, as ISO/IEC 17025, 7.8.6 wants it named."""
        if self.decision == "guarded":
            return msg("Decision rule: guarded; a point passes if |Δt| + U ≤ tolerance.")
        return msg("Decision rule: simple; a point passes if |Δt| ≤ tolerance, whatever U is.")

    def compared(self, deviation: float, expanded: float | None) -> float | None:
        """What is set against the tolerance; None if the rule needs a U that is not known."""
        if self.decision == "simple":
            return abs(deviation)
        return None if expanded is None else abs(deviation) + expanded

    def decide(
        self, deviation: float, expanded: float | None, tolerance: float | None
    ) -> bool | None:
        compared = self.compared(deviation, expanded)
        if compared is None or tolerance is None:
            return None
        return compared <= tolerance + _ROUND_OFF


PROCEDURES = {
    "gost-8.461": Rules(
        decision="guarded",
        max_spread=0.2,
        min_readings=2,
        required_ranges=((-5, 30), (90, 103)),
        stability_from_readings=True,
        modelled_on=msg("GOST 8.461-2009"),
    ),
    "gost-8.338": Rules(
        max_offset=10, min_points=4, min_readings=4, modelled_on=msg("GOST 8.338-2002")
    ),
}
