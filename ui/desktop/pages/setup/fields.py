"""The forms of a plan. A field's key is the plan's key, dotted from the form's own table."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from daq.procedures.direct import Direct
from daq.procedures.sensor import Conversion
from processing import verdicts
from processing.errors import InputError
from processing.messages import Text, msg, msg_in
from processing.options import AUTOMATIC, options_of
from processing.thermometry.drift import PREVIOUS
from processing.thermometry.tolerances import TOLERANCE
from processing.tolerance_options import Acceptance
from ui.desktop.pages import vocabulary as shared
from ui.desktop.widgets.editors import Choice, LineEditor, Rows, as_date, as_number
from ui.desktop.widgets.form import (
    Field,
    FieldGroup,
    choice,
    like,
    number,
    numbers,
    open_choice,
    text,
    texts,
    tick,
)
from ui.desktop.widgets.option_fields import field_of

NAME = msg("Name")
_VALUE = msg("Value")
_UNIT = msg("Unit")
_FROM_PROFILE = msg("From the profile")
_OF_READING, _OF_RANGE = msg("% of the reading"), msg("% of the range")
_FULL = 4


def _by_name(rows: list[list[Any]], entry: Callable[..., object]) -> dict[str, object]:
    named: dict[str, object] = {}
    for name, *cells in rows:
        if name is None:
            raise InputError(msg("Give each row a name."))
        if name in named:
            raise InputError(msg("{name} is given more than once.", name=name))
        named[name] = entry(*cells)
    return named


def _named_values(key: str, label: Text, heading: Text, read: Callable[[str], object]) -> Field:
    pack = partial(_by_name, entry=lambda value: "" if value is None else value)
    columns = ((NAME, str, 1), (heading, read, 3))
    return Field(key, label, partial(Rows, columns, pack, dict.items), 2)


def _given(keys: tuple[str, ...], *cells: object) -> dict[str, object]:
    return {key: cell for key, cell in zip(keys, cells, strict=True) if cell is not None}


def _bounds() -> Rows:
    keys = ("name", "limit", "percent_of_reading")

    def unpack(bounds: list[Any]) -> list[list[object]]:
        tables = (b if isinstance(b, Mapping) else {"limit": b} for b in bounds)
        return [[table.get(key) for key in keys] for table in tables]

    columns = ((msg("Source of error"), str, 2), (msg("Limit"), as_number, 1))
    return Rows(
        (*columns, (_OF_READING, as_number, 1)),
        lambda rows: [_given(keys, *cells) for cells in rows],
        unpack,
    )


def _factors() -> Rows:
    keys = ("low", "high", "unit")
    levels = ((msg("Low level"), as_number, 1), (msg("High level"), as_number, 1))
    return Rows(
        ((NAME, str, 1), *levels, (_UNIT, str, 1)),
        partial(_by_name, entry=partial(_given, keys)),
        lambda factors: [[name, *map(given.get, keys)] for name, given in factors.items()],
    )


def _numeric_choice(
    key: str, label: Text, values: tuple[int, ...] = (), example: Text = None
) -> Field:
    return Field(key, label, partial(Choice, {v: v for v in values}, as_number, example))


_TYPED = options_of(Direct)
_SENSOR = options_of(Conversion)

INSTRUMENT = (
    FieldGroup(
        None,
        (
            choice("model", msg("Model"), span=2),
            replace(
                open_choice("address", msg("Address"), span=2),
                note=msg("A serial port, or an address like 192.168.1.5:5025"),
            ),
        ),
    ),
    FieldGroup(
        msg("As the heat source of a calibration"),
        (
            numbers("limits", msg("Lowest and highest set point, °C"), like("-30; 160"), 2),
            replace(
                number("safe_temperature", msg("Safe temperature, °C")),
                span=2,
                note=msg("A run leaves it there. If this is empty, it is switched off."),
            ),
        ),
        folded=True,
    ),
    FieldGroup(
        msg("Link settings"),
        (
            _numeric_choice(
                "baud_rate", msg("Baud rate"), (2400, 9600, 19200, 57600, 115200), _FROM_PROFILE
            ),
            open_choice("framing", msg("Framing"), ("8N1", "8N2", "7E2", "7O1"), _FROM_PROFILE),
            choice(
                "flow_control",
                msg("Flow control"),
                {None: _FROM_PROFILE, "none": msg_in("flow control", "None")}
                | {key: key.upper() for key in ("xon-xoff", "rts-cts", "dtr-dsr")},
            ),
            number("timeout", msg("Timeout, s"), AUTOMATIC),
            number("modbus_address", msg("Modbus address"), _FROM_PROFILE),
            number("update_period", msg("Update period, s"), _FROM_PROFILE),
        ),
        folded=True,
    ),
    FieldGroup(
        msg("For the protocol"),
        (
            text("serial_number", msg("Serial number")),
            Field(
                "calibration_due",
                msg("Calibrated until"),
                partial(LineEditor, as_date, msg("YYYY-MM-DD")),
            ),
            numbers("rated_temperature", msg("Rated temperatures, °C"), like("18; 28"), 2),
            tick(
                "accuracy_confirmed",
                msg("I have checked the accuracy figures against its documents"),
                _FULL,
            ),
        ),
        folded=True,
    ),
)

CHANNEL = (
    FieldGroup(
        None,
        (
            choice("instrument", msg("Instrument")),
            choice("function", msg("Function")),
            _numeric_choice("range", _TYPED["range"].label, example=AUTOMATIC),
            text("unit", msg("Unit of the result"), AUTOMATIC),
            number("frequency", msg("Frequency, Hz")),
            open_choice("input", msg_in("terminal", "Input")),
            open_choice("transducer", msg("Sensor set on the instrument")),
        ),
    ),
    FieldGroup(
        msg("Accuracy: a class, a scale division or data-sheet terms"),
        (
            text("accuracy.class", _TYPED["class"].label, like(msg("0.5, (0.5) or 0.05/0.02"))),
            number("accuracy.division", msg("Scale division")),
            number("resolution", msg("Finest step read")),
            number("accuracy.counts", msg("Counts of the last digit")),
            number("accuracy.percent_of_reading", _OF_READING),
            number("accuracy.percent_of_range", _OF_RANGE),
            number("accuracy.ppm_of_reading", msg("ppm of the reading")),
            number("accuracy.ppm_of_range", msg("ppm of the range")),
            number("accuracy.constant", msg("Constant term")),
        ),
        folded=True,
    ),
    FieldGroup(
        msg("Temperature sensor"),
        (
            field_of(_SENSOR["sensor"], note=msg("A type, or a calibration file")),
            field_of(_SENSOR["class"], key="tolerance_class"),
            field_of(_SENSOR["standard"], key="tolerance_standard"),
            field_of(_SENSOR["element"]),
            field_of(TOLERANCE, key="tolerance"),
            field_of(PREVIOUS, key="previous"),
            replace(
                _numeric_choice("cold_junction", _SENSOR["cold_junction"].label, example=0),
                note=msg("A temperature, or a channel"),
            ),
            number("cold_junction_limit", msg("Its limit of error, °C")),
            numbers("limits", msg("What it can bear in a calibration, °C"), like("-50; 200"), 2),
        ),
        folded=True,
    ),
    FieldGroup(
        msg("Further errors"),
        (
            Field("bounds", msg("Further limits of error"), _bounds, _FULL),
            number("temperature_coefficient.percent_of_reading", msg("Per °C: % of the reading")),
            number("temperature_coefficient.percent_of_range", msg("Per °C: % of the range")),
            number("loading.source", msg("Source resistance, Ω")),
            number("loading.meter", msg("Meter resistance, Ω")),
        ),
        folded=True,
    ),
    FieldGroup(
        msg("Corrections"),
        (
            number("correction.constant", msg("Add to each reading"), 0),
            number("correction.factor", msg("Multiply each reading by"), 1),
            field_of(_TYPED["correction_table"], key="correction.table"),
        ),
        folded=True,
    ),
    FieldGroup(
        msg("Settings of the meter"),
        (
            number("nplc", msg("Integration, NPLC"), _FROM_PROFILE),
            choice(
                "autozero",
                msg("Autozero"),
                {None: _FROM_PROFILE, True: msg("On"), False: msg("Off")},
            ),
            choice(
                "null", msg("Null"), {None: msg("None"), "measure": msg("Measure at the start")}
            ),
            tick("nulled", msg("The leads were nulled")),
        ),
        folded=True,
    ),
)

DERIVED = (
    FieldGroup(
        msg("Quantities worked out from the channels"),
        (
            replace(
                _named_values("derived", None, msg("Formula"), str),
                span=_FULL,
                note=msg("For example, name P and formula U*I, where U and I are channels."),
            ),
        ),
    ),
)

EXPERIMENTS = {
    "joint": (
        msg("Joint: fit a relation"),
        (
            text(
                "formula",
                msg("Formula"),
                like("U = E - r*I"),
                2,
                msg("Names that are not channels or constants are the unknowns."),
            ),
            text("vary", msg("Quantity that you set")),
            text("unit", _UNIT),
            numbers("values", msg("Its values, in order"), like("100; 200; 300"), 3),
            number("limit", msg("Its limit of error")),
            _named_values("constants", msg("Constants"), _VALUE, as_number),
            _named_values("start", msg("Start values"), _VALUE, as_number),
        ),
    ),
    "combined": (
        msg("Combined: measure combinations"),
        (
            texts("connections", msg("Connections, in order"), like("R1; R2; R1 + R2"), 3),
            number("repeats", msg("Repeats"), 1),
        ),
    ),
    "factorial": (
        msg("Factorial: two levels of each factor"),
        (
            choice("response", msg("Response")),
            number("replicates", msg("Repeats"), 2),
            Field("factors", msg("Factors"), _factors, _FULL),
        ),
    ),
}

_ACCEPTANCE = options_of(Acceptance)
ACCEPTANCE = (
    FieldGroup(
        None,
        [field_of(row, key=f"processing.{key}", span=2) for key, row in _ACCEPTANCE.items()],
    ),
)
ON_ACCEPTANCE = (
    msg(
        "With a tolerance, each result gets a verdict. Write it like 100+-1%, 99..101 or <5; "
        "for several results, like U=10+-0.1; I<2."
    ),
    *verdicts.RULES.values(),
)

RULES = (
    FieldGroup(
        msg("Stop at whichever comes first"),
        (
            number("acquisition.count", msg("Readings of each channel")),
            number("acquisition.duration", msg("Duration, s")),
            number("acquisition.target_bound", msg("Target bound Δ")),
            choice("acquisition.target_of", msg("The target is for")),
            replace(
                number("acquisition.settle_within", msg("Wait for a warm-up, readings"), AUTOMATIC),
                span=2,
                note=msg("At most, where “{field}” is ticked", field=_TYPED["settled"].label),
            ),
        ),
    ),
    FieldGroup(
        msg("Pace"),
        (
            number("acquisition.interval", msg("Interval, s"), 0),
            number("acquisition.burst", msg("Readings a query"), 1),
            number("acquisition.recovery_time", msg("Wait for a lost link, s"), 30),
        ),
    ),
    *shared.processing_groups(msg_in("settings", "Processing"), "processing.", _ACCEPTANCE),
)

DESCRIPTION = (
    FieldGroup(
        None,
        (
            text("title", msg("What is measured"), span=3),
            text("operator", msg("Operator")),
            text("description", msg("Description"), span=_FULL),
        ),
    ),
    FieldGroup(
        msg("Conditions"),
        (
            number("conditions.temperature", msg("Room temperature, °C")),
            number("conditions.humidity", msg("Relative humidity, %")),
            number("conditions.pressure", msg("Pressure, kPa")),
            text("conditions.remarks", msg("Remarks"), span=_FULL),
        ),
    ),
)
