"""The ways to state the accuracy of the instrument that took a file's readings."""

from dataclasses import dataclass
from typing import Any

from drivers.interface import FUNCTION_NAMES, Function
from processing.accuracy import AccuracyClass, Span
from processing.amounts import AMOUNT, Amount
from processing.errors import InputError
from processing.messages import Message, Quantity, msg, msg_in
from processing.option_types import NUMBER, SWITCH, OptionType, one_of
from processing.options import ADVANCED, ESSENTIAL, option

_OTHER_WAYS = msg("Other ways to state the accuracy")
_TERMS = OptionType(str, "TERMS")


def _size(label: Message, help: Message | None, group: Message = _OTHER_WAYS, **more: Any) -> Any:
    return option(None, AMOUNT, label, help, group=group, **more)


@dataclass(frozen=True, kw_only=True)
class Accuracy:
    """`range` is in the readings' unit, or in that of `function`, unless it names its own."""

    accuracy_class: AccuracyClass | None = option(
        None,
        OptionType(AccuracyClass.parse, "CLASS"),
        msg("Accuracy class"),
        msg("The accuracy class: 0.5, “(0.5)” for a number in a circle, or 0.05/0.02."),
        key="class",
        group=ESSENTIAL,
    )
    range: str | None = option(
        None,
        OptionType(str, "RANGE"),
        msg_in("meter", "Range"),
        msg("The range in use: 150, -50..150, ±10, “100 mV”."),
        group=ESSENTIAL,
    )
    instrument: str | None = option(
        None,
        OptionType(str, "MODEL", "choice"),
        msg("Model"),
        msg("Take the accuracy from this instrument's profile, such as keysight-34461a."),
        group=_OTHER_WAYS,
    )
    function: Function | None = option(
        None,
        one_of(FUNCTION_NAMES),
        msg("Function"),
        msg("What the instrument measured: {choices}."),
        group=_OTHER_WAYS,
    )
    transducer: str | None = option(
        None,
        OptionType(str, "NAME"),
        msg("Transducer"),
        msg("The sensor that the instrument converted to °C, such as K or Pt100."),
        group=_OTHER_WAYS,
    )
    frequency: float | None = option(
        None,
        OptionType(lambda text: Amount.parse(text).to("Hz"), "X", "number"),
        msg("Frequency, Hz"),
        msg("The frequency of an AC signal, in Hz, on which the instrument's accuracy depends."),
        group=_OTHER_WAYS,
    )
    nulled: bool = option(
        False,
        SWITCH,
        msg("The leads were nulled"),
        msg("The resistance of two-wire leads was nulled."),
        group=_OTHER_WAYS,
    )
    formula: str | None = option(
        None,
        _TERMS,
        msg("Data-sheet terms"),
        msg("A data sheet's limit: “0.05% + 0.01% range + 2 counts”, “0.002*x + 0.1”."),
        key="accuracy",
        group=_OTHER_WAYS,
        example=msg("0.05% + 0.01% range + 2 counts"),
        wide=True,
    )
    division: Amount | None = _size(
        msg("Scale division"), msg("A scale division; half of it is the limit.")
    )
    vernier: Amount | None = _size(
        msg("Vernier step"), msg("The step of a vernier, which is the limit.")
    )
    resolution: Amount | None = _size(
        msg("Finest step read"),
        msg("One count of the display. It is the limit if no other accuracy is given."),
    )
    fiducial_value: Amount | None = _size(
        msg("Fiducial value"), msg("What the class is a percentage of, if that is not the range.")
    )
    leads: Amount | None = _size(
        msg("Leads that were not nulled"),
        msg("The resistance of two-wire leads that were not nulled."),
        ADVANCED,
        example=msg("0.2 Ω"),
        wide=True,
    )
    loading: Amount | None = _size(
        msg("Source resistance, Ω"),
        msg("The resistances of the source and of the voltmeter that loads it."),
        ADVANCED,
        followed_by="meter_resistance",
    )
    meter_resistance: Amount | None = _size(msg("Meter resistance, Ω"), None, ADVANCED)
    ambient: float | None = option(
        None,
        NUMBER,
        msg("Room temperature, °C"),
        msg("The temperature of the room, in °C."),
        group=ADVANCED,
    )
    rated_band: Span | None = option(
        None,
        OptionType(Span.parse, "LOW..HIGH"),
        msg("Rated temperatures, °C"),
        msg("The temperatures within which the basic accuracy holds, like 18..28."),
        group=ADVANCED,
        example="18..28",
    )
    per_degree: str | None = option(
        None,
        _TERMS,
        msg("Error for each °C outside them"),
        msg("The error added by each degree outside that band, written like {@accuracy}."),
        group=ADVANCED,
        example=Quantity(0.005, "%"),
        wide=True,
    )

    def __post_init__(self) -> None:
        ways = (self.instrument, self.accuracy_class, self.formula, self.division, self.vernier)
        if sum(way is not None for way in ways) > 1:
            raise InputError(
                msg(
                    "State the accuracy in one way: {@instrument}, {@class}, {@accuracy}, "
                    "{@division} or {@vernier}. Add further errors with {@bound}."
                ),
                "conflict",
            )
        if (self.loading is None) != (self.meter_resistance is None):
            problem = msg("Give the resistances of both the source and the meter.")
            raise InputError(problem, "missing", "loading")
        if (self.function or self.nulled) and self.instrument is None:
            raise InputError(msg("{@function} and {@nulled} go with {@instrument}."))
        if (self.transducer or self.frequency) and self.instrument is None:
            raise InputError(msg("{@transducer} and {@frequency} go with {@instrument}."))
        if len({part is None for part in (self.ambient, self.rated_band, self.per_degree)}) > 1:
            raise InputError(msg("{@ambient}, {@rated_band} and {@per_degree} go together."))
        sizes = (self.division, self.vernier, self.resolution, self.fiducial_value)
        if any(size and size.value <= 0 for size in sizes):
            raise InputError(msg("A division, a step or a fiducial value must be positive."))
