"""The commands `sensor` and `calibrate`."""

import functools
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import click

from daq.plan.certificate_details import read_details
from daq.procedures.calibrate import GROUP_WITHIN, CalibrateChoices, process_calibrate
from daq.procedures.limits import Limit
from daq.procedures.sensor import ConversionChoices, SensorChoice, process_sensor
from daq.tables import TableOptions, read_table
from processing.messages import Message, msg
from processing.thermometry.budget import Influences
from processing.thermometry.fit_models import FIT_NAMES, FitChoice
from processing.thermometry.individual import MAX_DEGREE
from processing.thermometry.rules import DECISIONS, PROCEDURES, Rules
from processing.thermometry.tolerances import ELEMENTS, STANDARDS
from ui.cli.command import NUMBER, Parsed, command, one_of, option, whole_number, with_options
from ui.cli.output import Output, result_options, say
from ui.cli.table_options import table_options

Callback = Callable[..., Any]


def _gathered(
    name: str, build: Callable[..., object], keys: list[str], *options: Callback
) -> Callable[[Callback], Callback]:
    """Adds the options, and passes what `build` makes of their `keys` as one argument."""

    def decorate(callback: Callback) -> Callback:
        @functools.wraps(callback)
        def collect(**given: Any) -> Any:
            built = build(**{key: given.pop(key) for key in keys})
            return callback(**{name: built}, **given)

        return with_options(options, collect)

    return decorate


def _number(flag: str, explanation: Message) -> Callback:
    return option(flag, type=NUMBER, help=explanation)


_class_options = _gathered(
    "chosen",
    SensorChoice,
    [field.name for field in fields(SensorChoice)],
    option(
        "--class",
        "tolerance_class",
        metavar="C",
        help=msg("The tolerance class: 1, 2, 3 for thermocouples; AA, A, B, C for the others."),
    ),
    option(
        "--standard",
        type=one_of(*STANDARDS),
        help=msg("Whose classes: iec or gost. By default iec, where it covers the sensor."),
    ),
    option(
        "--element",
        type=one_of(*ELEMENTS),
        help=msg("A platinum element: wire (the default) or film. It sets the range of the class."),
    ),
)
_cold_junction = _number(
    "--cold-junction", msg("The cold junction's temperature, °C; 0 by default.")
)


@command(
    "sensor",
    msg(
        "Convert between a thermometer's temperature and its signal. TYPE is a name such as K, "
        "ТХК, Pt100, 100П or 50M, or a calibration file."
    ),
    example="sensor K --signal 4.096 --cold-junction 20",
)
@click.argument("name", metavar="TYPE")
@_number("--temperature", msg("Give the signal at this temperature, °C."))
@_number("--signal", msg("Give the temperature of this signal, in mV or Ω."))
@_cold_junction
@option("--table", is_flag=True, help=msg("Print a table of the curve."))
@option("--from", "start", type=NUMBER, help=msg("The table's first temperature, °C."))
@option("--to", "stop", type=NUMBER, help=msg("The table's last temperature, °C."))
@_number("--step", msg("The table's step, °C."))
@_class_options
@result_options
def sensor(output: Output, chosen: SensorChoice, cold_junction: float | None, **asked: Any) -> None:
    choices = ConversionChoices(sensor=chosen, cold_junction=cold_junction or 0.0, **asked)
    output.deliver(*process_sensor(choices))


def _rules(procedure: str | None, rule: str | None, max_uncertainty: float | None) -> Rules:
    changes: dict[str, Any] = {"decision": rule, "max_uncertainty": max_uncertainty}
    base = PROCEDURES[procedure] if procedure else Rules()
    return replace(base, **{key: value for key, value in changes.items() if value is not None})


def _fit(form: Any, degree: int | None, r0: float | None) -> FitChoice | None:
    wanted = (form, degree, r0) != (None, None, None)
    return FitChoice(form or "auto", degree, r0) if wanted else None


_budget_options = _gathered(
    "influences",
    lambda junction, **others: Influences(cold_junction=junction, **others),
    ["junction", *(field.name for field in fields(Influences) if field.name != "cold_junction")],
    _number("--reference-uncertainty", msg("U (k = 2) from the reference's certificate, °C.")),
    _number("--reference-drift", msg("Limit of the reference's drift since then, °C.")),
    _number("--stability", msg("Limit of the source's instability, °C.")),
    _number("--uniformity", msg("Limit of the difference between the thermometers' places, °C.")),
    option(
        "--cold-junction-limit",
        "junction",
        type=NUMBER,
        help=msg("Limit of the error of the cold junction's temperature, °C."),
    ),
    _number("--leads", msg("Limit of the error from the leads, in mV or Ω.")),
    _number("--inhomogeneity", msg("Limit of a thermocouple's inhomogeneity, °C.")),
    _number("--self-heating", msg("Limit of a resistance thermometer's self-heating, °C.")),
    _number("--parasitic", msg("Limit of the parasitic voltages, mV.")),
)
_rule_options = _gathered(
    "rules",
    _rules,
    ["procedure", "rule", "max_uncertainty"],
    option(
        "--rule",
        type=one_of(*DECISIONS),
        help=msg("The decision rule: simple (the default), or guarded, which adds U to |Δt|."),
    ),
    _number(
        "--max-uncertainty", msg("Warn when U is over this part of the tolerance; 0.5 by default.")
    ),
    option(
        "--procedure",
        type=one_of(*PROCEDURES),
        help=msg("Unconfirmed rules modelled on gost-8.461 or gost-8.338."),
    ),
)
_fit_options = _gathered(
    "fit",
    _fit,
    ["form", "degree", "r0"],
    option(
        "--fit",
        "form",
        type=one_of(*FIT_NAMES),
        help=msg("Fit a curve: auto, deviation, emf (αt + βt²), resistance or steinhart-hart."),
    ),
    option(
        "--degree",
        type=whole_number(0, MAX_DEGREE),
        help=msg("The degree of the deviation polynomial; by default up to 2."),
    ),
    _number("--r0", msg("Hold R0 at this value, Ω, in the fit “resistance”.")),
)


@command(
    "calibrate",
    msg(
        "Calibrate a thermometer from a table of readings. FILE has the columns t (the "
        "reference, °C) and the sensor's signal; rows at one temperature are repeated readings."
    ),
    example="calibrate readings.csv --sensor K --class 2 --bound 0.005",
)
@click.argument("file")
@option(
    "--sensor",
    "name",
    required=True,
    metavar="TYPE",
    help=msg("The sensor's type, as in “metrobench sensor”, or “thermistor”."),
)
@_class_options
@_cold_junction
@option(
    "--name", "label", default="", metavar="TEXT", help=msg("The sensor's name or serial number.")
)
@option(
    "--column",
    "columns",
    multiple=True,
    metavar="C",
    help=msg("The column of the sensor's signal. Repeat it for several sensors."),
)
@option("--reference-column", metavar="C", help=msg("The reference's column; by default t."))
@option(
    "--reference",
    metavar="FILE",
    help=msg("The reference's calibration file or type, if its column is a signal and not °C."),
)
@option(
    "--group-within",
    type=NUMBER,
    default=GROUP_WITHIN,
    help=msg("Rows this close in temperature, °C, are one point; 0.5 by default."),
)
@option(
    "--bound",
    "limits",
    multiple=True,
    type=Parsed("[column=]x", Limit.parse),
    help=msg("A meter's limit of error, like 0.005, “5 µV” or 0.01%; by default the signal's."),
)
@_budget_options
@_rule_options
@_fit_options
@option("--save", type=Parsed("file", Path), help=msg("Save the fitted curve as a .toml file."))
@option("--overwrite", is_flag=True, help=msg("Replace that file if it exists."))
@option(
    "--details",
    type=Parsed("file", Path),
    help=msg("A .toml file with the certificate's details: customer, serial number and others."),
)
@table_options
@result_options
def calibrate(
    output: Output,
    reading: TableOptions,
    file: str,
    chosen: SensorChoice,
    label: str,
    details: Path | None,
    **asked: Any,
) -> None:
    choices = CalibrateChoices(
        sensor=chosen,
        name=label,
        confidence=output.confidence or 0.95,
        rounding=output.rounding,
        **asked,
    )
    certificate = read_details(details) if details else None
    analysis, provenance = process_calibrate(read_table(file, reading), choices)
    output.deliver(analysis, replace(provenance, certificate=certificate or provenance.certificate))
    if choices.save:
        say(msg("Calibration saved as {path}", path=str(choices.save)))
