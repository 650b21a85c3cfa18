"""The forms of the procedures that work through an equation: indirect, combined and joint."""

import re
from dataclasses import replace

from daq.procedures.combined import CombinedChoices, process_combined
from daq.procedures.fits import Weighting
from daq.procedures.indirect import IndirectChoices, process_indirect
from daq.procedures.joint import JointChoices, process_joint
from daq.results.provenance import Processed
from processing.messages import Quantity, msg
from processing.models.arguments import IndirectOptions
from processing.models.inputs import parse_input, parse_quantity
from processing.numerals import parse_number
from ui.desktop.pages import vocabulary as shared
from ui.desktop.pages.process.procedure import (
    EXCLUDE,
    MONTE_CARLO,
    NORMAL_QUANTILE,
    Given,
    Procedure,
    column_choice,
    essentials,
    more_settings,
)
from ui.desktop.widgets.form import like, text, texts, tick

_FORMULA = msg("Formula")
_TYPE_IT = msg("Type the formula.")
# A comma parts two settings only where a name and `=` follow it; otherwise it is a decimal one.
_BETWEEN_SETTINGS = re.compile(r",\s*(?=[^\W\d]\w*\s*=)")
_SETTINGS = (
    *(shared.SIGNIFICANCE, shared.COMPOSITION, EXCLUDE),
    *(NORMAL_QUANTILE, MONTE_CARLO, shared.HALF_EVEN),
)
_FITTING = (
    texts("start", msg("Start values"), like("a=1; b=2")),
    column_choice("weights", msg("Column of weights")),
    column_choice("deviations", msg("Column of deviations s")),
    *_SETTINGS,
)


def _options(given: Given) -> IndirectOptions:
    return replace(
        given.settings.for_models(),
        normal_quantile=bool(given["normal_quantile"]),
        monte_carlo=given.monte_carlo,
    )


def _indirect(given: Given) -> Processed:
    choices = IndirectChoices(
        formulas=(given.needed("formula", _TYPE_IT),),
        inputs=given.each("input", parse_input),
        limits=given.limits,
        paired=bool(given["paired"]),
        excluded=given.excluded,
        options=replace(
            _options(given),
            groups=given.each("group", lambda names: tuple(map(str.strip, names.split(",")))),
            reduction=bool(given["reduction"]),
            second_order=bool(given["second_order"]),
        ),
    )
    return process_indirect(given.optional_table, choices)


INDIRECT = Procedure(
    msg("Indirect measurement"),
    msg("A formula of the table's columns, of results that you type, or of both."),
    (
        essentials(
            text("formula", _FORMULA, like("P = U*I; R = U/I"), 2),
            texts(
                "input",
                msg("Typed inputs"),
                like(msg("E=100±2 V; g=9.81")),
                note=msg("You can type +- for ±."),
            ),
            limits=msg("U=0.02; I=0.5%"),
        ),
        more_settings(
            texts("group", msg("Read by one instrument"), like("U1, U2")),
            shared.INDEPENDENT,
            tick("paired", msg("Each row was read together")),
            tick("reduction", msg("Work out each row (reduction)")),
            tick("second_order", msg("Second-order terms of u")),
            shared.OUTLIERS,
            *_SETTINGS,
        ),
    ),
    _indirect,
)


def _combined(given: Given) -> Processed:
    choices = CombinedChoices(
        equations=given["equations"],
        column=given["column"],
        limits=given.limits,
        weighting=Weighting(given["weights"], given["deviations"]),
        start=given.named("start", parse_number, "a=1"),
        excluded=given.excluded,
        options=_options(given),
    )
    return process_combined(given.table, choices)


COMBINED = Procedure(
    msg("Combined measurement"),
    msg("Each row has an equation, such as R1 + R2, and its measured value."),
    (
        essentials(
            column_choice("equations", msg("Equations"), shared.AUTOMATIC),
            column_choice("column", msg("Readings"), shared.AUTOMATIC),
        ),
        more_settings(*_FITTING),
    ),
    _combined,
)


def _point(typed: str) -> dict[str, Quantity]:
    settings = Given(None, {"predict": _BETWEEN_SETTINGS.split(typed)})
    return settings.named("predict", parse_quantity, "t=150")


def _joint(given: Given) -> Processed:
    table = given.table
    choices = JointChoices(
        formula=given.needed("formula", _TYPE_IT),
        constants=given.named("const", parse_quantity, "R0=46"),
        start=given.named("start", parse_number, "a=1"),
        limits=given.limits,
        weighting=Weighting(given["weights"], given["deviations"]),
        predict=tuple(map(_point, given.each("predict", str))),
        excluded=given.excluded,
        options=_options(given),
    )
    return process_joint(table, choices)


JOINT = Procedure(
    msg("Joint measurement"),
    msg("Fits a relation between columns. The other names in it are the unknowns."),
    (
        essentials(
            text("formula", _FORMULA, like("E = a*t + b*t^2"), 2),
            texts("const", msg("Constants"), like("R0=46"), 1),
            texts("predict", msg("Predict at"), like("t=150"), 1),
            limits=msg("U=0.02; I=0.5%"),
        ),
        more_settings(*_FITTING),
    ),
    _joint,
)
