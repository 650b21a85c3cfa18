"""A field takes `15 V` or `2 min`, and the plan gets the bare number in the key's own unit."""

from collections.abc import Mapping

from processing.accuracy import Span
from processing.amounts import Amount, split_unit
from processing.errors import InputError
from processing.messages import Message, msg, unit_text
from processing.options import AUTOMATIC
from processing.units import canonical_unit
from ui.desktop.widgets.form import Field
from ui.locales import tr

OF_THE_READINGS = ("range", "resolution", "accuracy.division", "accuracy.constant")
OF_THE_RESULT = ("bounds", "correction.constant")
# Places on a scale, where 300 K is 26.85 °C. In any other field 1 K is 1 °C.
_ON_A_SCALE = (
    *("range", "limits", "safe_temperature", "rated_temperature", "cold_junction", "values"),
    *("set_points", "required_ranges", "conditions.temperature"),
)


def unit_in_label(field: Field) -> str | None:
    """“Duration, s” and “% of the range” name theirs."""
    label = field.label.template if isinstance(field.label, Message) else ""
    last = label.rpartition(", ")[2].rpartition(": ")[2]
    return (
        canonical_unit(last.partition(" of ")[0].lstrip("± "))
        if last != label or " of " in label
        else None
    )


def unit_typed(value: object) -> str:
    """That of `15 V` or `-50..150 °C`; empty for anything else."""
    limits, unit = split_unit(value if isinstance(value, str) else "")
    try:
        return unit if unit and _limits(limits) else ""
    except InputError:
        return ""


def without_unit(key: str, value: object, unit: str) -> object:
    """What is no number with a unit stays as it is, for the plan's check to judge."""
    if isinstance(value, list):
        return [without_unit(key, part, unit) for part in value]
    if isinstance(value, Mapping):
        return {k: without_unit(key, v, unit) if k == "limit" else v for k, v in value.items()}
    if key == "range" and str(value).casefold() in (tr(AUTOMATIC).casefold(), tr(AUTOMATIC)[:4]):
        return "auto"
    if not (typed := unit_typed(value)):
        return value
    if typed == "%" and unit not in ("%", "ppm"):  # A share of something, as in a tolerance.
        return value
    if not unit:
        raise InputError(
            msg(
                "Nothing yet says what {unit} is to be converted to. "
                "Give the unit first, or a bare number.",
                unit=unit_text(typed),
            )
        )
    amounts = [Amount(limit, typed) for limit in _limits(split_unit(str(value))[0])]
    numbers = [a.on_scale(unit) if key in _ON_A_SCALE else a.to(unit) for a in amounts]
    written = [f"{number:.13g}" for number in numbers]
    return "..".join(written) if written[1:] else float(written[0])


def _limits(text: str) -> list[float]:
    try:
        return [Amount.parse(text).value]
    except InputError:
        span = Span.parse(text)
        return [span.low, span.high]
