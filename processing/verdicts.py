"""The words for a result's conformity, which every view shares."""

from dataclasses import replace

from processing.conformity import Conformity
from processing.messages import Message, Quantity, about, msg, msg_in
from processing.results import Result

VERDICTS = {
    True: msg_in("tolerance", "PASSED"),
    False: msg_in("tolerance", "FAILED"),
    None: msg("No verdict, for want of a full bound"),
}
RULE_NAMES = {"simple": msg("Simple"), "guarded": msg("With a guard band")}
RULES = {
    "simple": msg("Simple rule: the value must lie within the tolerance."),
    "guarded": msg("Guarded rule: the whole stated interval must lie within the tolerance."),
}


def probability_text(probability: float) -> Message:
    """Never 0 or 100 %, which no measurement can show."""
    shown = Quantity(min(max(round(100 * probability, 1), 0.1), 99.9), "%")
    sign = "> " if probability > 0.999 else "< " if probability < 0.001 else ""
    return Message(sign + "{value}", {"value": shown})


def limits_text(conformity: Conformity, unit: str) -> Message:
    low, high = (Quantity(end or 0, unit, 12) for end in (conformity.low, conformity.high))
    if conformity.low is None or conformity.high is None:
        return (
            Message("≥ {end}", {"end": low})
            if conformity.high is None
            else Message("≤ {end}", {"end": high})
        )
    return Message("{low}…{high}", {"low": replace(low, unit=""), "high": high})


def verdict_lines(result: Result, *, named: bool = False) -> tuple[Message, Message] | None:
    """The verdict with the probability of conformity; then the tolerance and the rule."""
    if (conformity := result.conformity) is None:
        return None
    verdict = VERDICTS[conformity.passed]
    if conformity.probability is not None:
        verdict = msg(
            "{verdict}; probability of conformity {probability}",
            verdict=verdict,
            probability=probability_text(conformity.probability),
        )
    terms = msg(
        "Tolerance {limits}. {rule}",
        limits=limits_text(conformity, result.unit),
        rule=RULES[conformity.rule],
    )
    return about(result.name, verdict) if named else verdict, terms
