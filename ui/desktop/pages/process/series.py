"""The forms of the procedures for series: direct, comparison and factorial."""

from dataclasses import replace
from typing import Any

from daq.procedures.compare import CompareChoices, process_compare
from daq.procedures.direct import DirectChoices, process_direct
from daq.procedures.factorial import FactorialChoices, parse_point, process_factorial
from daq.procedures.limits import Amount
from daq.procedures.stated_accuracy import Accuracy
from daq.results.provenance import Processed
from processing.accuracy import AccuracyClass, Span
from processing.experiments.compare import CompareOptions
from processing.experiments.factorial import FactorialOptions
from processing.messages import Quantity, msg
from processing.numerals import parse_number
from processing.repeated.corrections import Correction
from processing.repeated.direct import DirectOptions
from ui.desktop.pages import vocabulary as shared
from ui.desktop.pages.process import procedure as common
from ui.desktop.pages.process.procedure import (
    Given,
    Procedure,
    column_choice,
    column_picks,
    essentials,
    more_settings,
)
from ui.desktop.pages.setup.fields import CORRECTIONS
from ui.desktop.widgets.form import FieldGroup, choice, like, number, text, tick

_UNIT = text("unit", msg("Unit"), msg("From the heading"))


def _accuracy(given: Given) -> Accuracy:
    return Accuracy(
        instrument=given["instrument"],
        function=given["function"],
        nulled=bool(given["nulled"]),
        accuracy_class=given.one("class", AccuracyClass.parse),
        formula=given["accuracy"],
        division=given.one("division", Amount.parse),
        vernier=given.one("vernier", Amount.parse),
        resolution=given.one("resolution", Amount.parse),
        range=given["range"],
        fiducial_value=given.one("fiducial_value", Amount.parse),
        leads=given.one("leads", Amount.parse),
        loading=_loading(given),
        ambient=given.number("ambient"),
        rated_band=given.one("rated_band", Span.parse),
        per_degree=given["per_degree"],
    )


def _loading(given: Given) -> tuple[Amount, Amount] | None:
    source, meter = (given.one(key, Amount.parse) for key in ("loading", "meter_resistance"))
    if source is None and meter is None:
        return None
    if source is None or meter is None:
        raise common.Incomplete(msg("Give the resistances of both the source and the meter."))
    return source, meter


def _correction(given: Given) -> Correction:
    factor = given.number("correction_factor")
    table = given.pairs("correction_table", parse_number)
    return Correction(given.number("correction") or 0.0, 1.0 if factor is None else factor, table)


def _direct(given: Given) -> Processed:
    asked: dict[str, Any] = {key: given.number(key) for key in ("q1", "q2")}
    asked["bins"] = given.one("bins", common.whole_number)
    options = replace(
        given.settings.for_direct(_correction(given)),
        normal_quantile=bool(given["normal_quantile"]),
        monte_carlo=given.monte_carlo,
        **{key: value for key, value in asked.items() if value is not None},
    )
    choices = DirectChoices(
        column=given["column"],
        unit=given["unit"],
        accuracy=_accuracy(given),
        limits=given.limits,
        excluded=given.excluded,
        target=given.one("target", Amount.parse),
        options=options,
    )
    return process_direct(given.table, choices)


DIRECT = Procedure(
    msg("Direct measurement"),
    msg("One column of repeated readings."),
    (
        essentials(
            column_choice("column", msg("Column"), shared.AUTOMATIC),
            _UNIT,
            text("class", shared.ACCURACY_CLASS),
            text("range", shared.RANGE),
        ),
        FieldGroup(
            msg("Other ways to state the accuracy"),
            (
                choice("instrument", msg("Model"), {None: "—"}, span=2),
                choice("function", msg("Function"), shared.FUNCTIONS, span=2),
                tick("nulled", msg("The leads were nulled")),
                text(
                    "accuracy",
                    msg("Data-sheet terms"),
                    like(msg("0.05% + 0.01% range + 2 counts")),
                    2,
                ),
                text("division", msg("Scale division")),
                text("vernier", msg("Vernier step")),
                text("resolution", msg("Finest step read")),
                text("fiducial_value", msg("Fiducial value")),
            ),
            folded=True,
        ),
        more_settings(
            *(shared.OUTLIERS, shared.NORMALITY, shared.METHOD, shared.SIGNIFICANCE),
            number("bins", msg("Bins of the histogram"), shared.AUTOMATIC),
            number("correction", msg("Add to each reading"), 0),
            number("correction_factor", msg("Multiply each reading by"), 1),
            text("target", msg("Target bound Δ")),
            *(common.EXCLUDE, shared.REMOVE_DRIFT, common.NORMAL_QUANTILE),
            *(common.MONTE_CARLO, shared.HALF_EVEN),
        ),
        FieldGroup(
            msg("Advanced"),
            (
                text("leads", msg("Leads that were not nulled"), like(msg("0.2 Ω")), 2),
                text("loading", msg("Source resistance, Ω")),
                text("meter_resistance", msg("Meter resistance, Ω")),
                number("ambient", msg("Room temperature, °C")),
                text("rated_band", msg("Rated temperatures, °C"), like("18..28")),
                text(
                    "per_degree",
                    msg("Error for each °C outside them"),
                    like(Quantity(0.005, "%")),
                    2,
                ),
                CORRECTIONS,
                number("q1", msg("Composite criterion, q1"), DirectOptions.q1),
                number("q2", msg("Composite criterion, q2"), DirectOptions.q2),
            ),
            folded=True,
        ),
    ),
    _direct,
)


def _compare(given: Given) -> Processed:
    settings = given.settings
    options = CompareOptions(
        confidence=settings.confidence,
        significance=settings.significance or CompareOptions.significance,
        outliers=given["outliers"] or CompareOptions.outliers,
        ranks=bool(given["ranks"]),
        method=settings.composition,
        rounding=settings.rounding,
    )
    choices = CompareChoices(
        columns=given.each("column", str),
        by=given["by"],
        summary=bool(given["summary"]),
        unit=given["unit"],
        limits=given.limits,
        options=options,
    )
    return process_compare(given.table, choices)


COMPARE = Procedure(
    msg("Comparison of series"),
    msg("Series of one quantity, a column each. They are joined if they agree."),
    (
        essentials(
            column_picks("column", msg("Columns"), msg("With none ticked, all are used.")),
            limits=msg("A=0.02; B=0.05"),
        ),
        more_settings(
            column_choice("by", msg("Column that names each row's series"), span=2),
            tick("summary", msg("Each row is a mean, S and n")),
            tick("ranks", msg("Judge the means by ranks")),
            *(_UNIT, shared.SIGNIFICANCE, shared.OUTLIERS_IF_ASKED, shared.COMPOSITION),
            shared.HALF_EVEN,
        ),
    ),
    _compare,
)


def _factorial(given: Given) -> Processed:
    table, settings, point = given.table, given.settings, given.one("predict", parse_point)
    choices = FactorialChoices(
        response=given.needed("response", msg("Choose the column that was measured.")),
        factors=given.each("factor", str),
        limits=given.limits,
        options=FactorialOptions(
            confidence=settings.confidence,
            significance=settings.significance or FactorialOptions.significance,
            predict=(point,) if point else (),
            method=settings.composition,
            rounding=settings.rounding,
        ),
    )
    return process_factorial(table, choices)


FACTORIAL = Procedure(
    msg("Factorial experiment"),
    msg("A row for each observation, with two levels of each factor."),
    (
        essentials(
            column_choice("response", msg("Response"), span=2),
            column_picks("factor", msg("Factors"), msg("With none ticked, all are used.")),
            text("predict", msg("Predict at"), like("R1=10; R2=550"), 2),
        ),
        more_settings(shared.SIGNIFICANCE, shared.COMPOSITION, shared.HALF_EVEN),
    ),
    _factorial,
)
