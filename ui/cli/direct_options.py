"""The options that state an instrument's accuracy and steer `direct`; other commands share some."""

import functools
import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeAlias

from daq.procedures.limits import Amount
from daq.procedures.stated_accuracy import Accuracy
from drivers.interface import UNITS
from processing import bounds
from processing.accuracy import AccuracyClass, Span
from processing.errors import InputError, require_choice
from processing.messages import msg
from processing.repeated.corrections import Correction
from processing.repeated.criteria import CRITERIA
from processing.repeated.direct import METHODS, DirectOptions
from processing.repeated.histogram import BIN_RULES
from processing.repeated.normality import TESTS
from ui.cli.command import NUMBER, PROBABILITY, Parsed, one_of, option, with_options
from ui.cli.monte_carlo_options import monte_carlo_options
from ui.cli.output import Output

Callback: TypeAlias = Callable[..., Any]
_THREE_SIGMA = re.compile(r"(?:3|three)[-_ ]?(?:sigma|σ)", re.IGNORECASE)


def _exclusion(text: str) -> tuple[int, str]:
    row, _, reason = (part.strip() for part in text.partition("="))
    if not (row.isdecimal() and len(row) < 12 and reason):
        raise InputError(msg("Give the row and the reason, like “7=the door slammed”."))
    return int(row), reason


def _criterion(text: str) -> str:
    name = "three-sigma" if _THREE_SIGMA.fullmatch(text) else text
    return require_choice(name.lower(), CRITERIA)


AMOUNT = Parsed("x", Amount.parse)
CRITERION = Parsed("name", _criterion)
EXCLUDE = option(
    "--exclude",
    type=Parsed("row=reason", _exclusion),
    multiple=True,
    help=msg("Leave out this row of the file, for this reason."),
)
METHOD = option(
    "--method",
    type=one_of(*bounds.METHODS),
    default="gost-8.736",
    help=msg("How the errors add up: {choices}.", choices=bounds.METHODS),
)
NORMAL_QUANTILE = option(
    "--normal-quantile", is_flag=True, help=msg("Use the normal quantile in place of Student's.")
)

_ACCURACY = (
    option(
        "--class",
        "accuracy_class",
        type=Parsed("class", AccuracyClass.parse),
        help=msg("The accuracy class: 0.5, “(0.5)” for a number in a circle, or 0.05/0.02."),
    ),
    option("--range", metavar="RANGE", help=msg("The range in use: 150, -50..150, ±10, “100 mV”.")),
    option(
        "--instrument",
        metavar="MODEL",
        help=msg("Take the accuracy from this instrument's profile, such as keysight-34461a."),
    ),
    option(
        "--function",
        type=one_of(*UNITS),
        help=msg("What the instrument measured: {choices}.", choices=list(UNITS)),
    ),
    option("--nulled", is_flag=True, help=msg("The resistance of two-wire leads was nulled.")),
    option(
        "--accuracy",
        "formula",
        metavar="TERMS",
        help=msg("A data sheet's limit: “0.05% + 0.01% range + 2 counts”, “0.002*x + 0.1”."),
    ),
    option("--division", type=AMOUNT, help=msg("A scale division; half of it is the limit.")),
    option("--vernier", type=AMOUNT, help=msg("The step of a vernier, which is the limit.")),
    option(
        "--resolution",
        type=AMOUNT,
        help=msg("One count of the display. It is the limit if no other accuracy is given."),
    ),
    option(
        "--fiducial-value",
        type=AMOUNT,
        help=msg("What the class is a percentage of, if that is not the range."),
    ),
    option(
        "--leads", type=AMOUNT, help=msg("The resistance of two-wire leads that were not nulled.")
    ),
    option(
        "--loading",
        type=AMOUNT,
        nargs=2,
        metavar="R R",
        help=msg("The resistances of the source and of the voltmeter that loads it."),
    ),
    option("--ambient", type=NUMBER, help=msg("The temperature of the room, in °C.")),
    option(
        "--rated-band",
        type=Parsed("low..high", Span.parse),
        help=msg("The temperatures within which the basic accuracy holds, like 18..28."),
    ),
    option(
        "--per-degree",
        metavar="TERMS",
        help=msg("The error added by each degree outside that band, written like --accuracy."),
    ),
)
_PROCESSING = (
    option("--correction", type=NUMBER, default=0.0, help=msg("Add this to every reading.")),
    option(
        "--correction-factor", type=NUMBER, default=1.0, help=msg("Multiply every reading by this.")
    ),
    option("--remove-drift", is_flag=True, help=msg("Take a linear drift out of the readings.")),
    option(
        "--outliers",
        type=CRITERION,
        help=msg("The criterion for outliers: {choices}.", choices=CRITERIA),
    ),
    option(
        "--significance",
        type=PROBABILITY,
        help=msg("Significance q; by default 0.01 for outliers and drift, 0.05 for normality."),
    ),
    option(
        "--normality",
        type=one_of(*TESTS),
        multiple=True,
        help=msg("The test of normality: {choices}. May be repeated.", choices=TESTS),
    ),
    option("--q1", type=PROBABILITY, help=msg("q of the composite criterion's part 1; 0.02.")),
    option("--q2", type=PROBABILITY, help=msg("q of the composite criterion's part 2; 0.02.")),
    option(
        "--bins",
        type=Parsed("bins", lambda text: int(text[:12]) if text.isdecimal() else text.lower()),
        help=msg("The number of bins, or a rule for it: {choices}.", choices=BIN_RULES),
    ),
    option(
        "--method",
        type=one_of(*METHODS),
        help=msg("How the errors add up: {choices}.", choices=METHODS),
    ),
    NORMAL_QUANTILE,
)


def accuracy_options(callback: Callback) -> Callback:
    """Passes the options to the command as one `accuracy` argument."""

    @functools.wraps(callback)
    def collect(**given: Any) -> Any:
        accuracy = Accuracy(**{field.name: given.pop(field.name) for field in fields(Accuracy)})
        return callback(accuracy=accuracy, **given)

    return with_options(_ACCURACY, collect)


def processing_options(callback: Callback) -> Callback:
    """Passes the options as one `options` argument. It goes below `result_options`."""

    @functools.wraps(callback)
    def collect(
        *,
        output: Output,
        correction: float,
        correction_factor: float,
        **given: Any,
    ) -> Any:
        settings = {f.name: given.pop(f.name) for f in fields(DirectOptions) if f.name in given}
        settings["confidence"] = output.confidence
        options = DirectOptions(
            correction=Correction(correction, correction_factor),
            rounding=output.rounding,
            **{name: value for name, value in settings.items() if value not in (None, ())},
        )
        return callback(output=output, options=options, **given)

    return with_options(_PROCESSING, monte_carlo_options(collect))
