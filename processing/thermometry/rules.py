"""The decision rule and the demands of a verification procedure, all of them settings."""

from dataclasses import dataclass, replace
from typing import Any, get_args

from processing.conformity import Decision as Decision
from processing.errors import InputError, require_choice
from processing.messages import Message, Text, msg
from processing.option_types import NUMBER, one_of
from processing.options import AUTOMATIC, option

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
    """The source's instability is at least half the range of the reference's readings."""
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

RULE_AND_FIT = msg("Decision rule and fit")


@dataclass(frozen=True, kw_only=True)
class RuleChoice:
    """A procedure's rules, and what the user sets in their place."""

    decision: Decision | None = option(
        None,
        one_of({"simple": msg("Simple"), "guarded": msg("With a guard band U")}),
        msg("Decision rule"),
        msg("The decision rule: simple (the default), or guarded, which adds U to |Δt|."),
        key="rule",
        group=RULE_AND_FIT,
        unset=AUTOMATIC,
    )
    procedure: str | None = option(
        None,
        one_of({key: rules.modelled_on for key, rules in PROCEDURES.items()}),
        msg("Rules modelled on (unconfirmed)"),
        msg("Unconfirmed rules modelled on gost-8.461 or gost-8.338."),
        group=RULE_AND_FIT,
    )
    max_uncertainty: float | None = option(
        None,
        NUMBER,
        msg("Largest U, as a part of the tolerance"),
        msg("Warn when U is over this part of the tolerance; 0.5 by default."),
        group=RULE_AND_FIT,
        unset=Rules.max_uncertainty,
        wide=True,
    )

    def rules(self, **demands: Any) -> Rules:
        own = {"decision": self.decision, "max_uncertainty": self.max_uncertainty, **demands}
        base = PROCEDURES[self.procedure] if self.procedure else Rules()
        return replace(base, **{key: value for key, value in own.items() if value is not None})
