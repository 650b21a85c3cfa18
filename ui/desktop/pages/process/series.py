"""The forms of the procedures for series: direct, comparison and factorial."""

from dataclasses import replace

from daq.procedures.compare import CompareChoices, process_compare
from daq.procedures.direct import DirectChoices, process_direct
from daq.procedures.factorial import FactorialChoices, parse_point, process_factorial
from daq.procedures.limits import Amount
from daq.procedures.stated_accuracy import Accuracy
from daq.provenance import Processed
from processing.accuracy import AccuracyClass
from processing.experiments.compare import CompareOptions
from processing.experiments.factorial import FactorialOptions
from processing.messages import msg
from processing.repeated.corrections import Correction
from ui.desktop.pages import vocabulary as shared
from ui.desktop.pages.process.procedure import (
    EXCLUDE,
    MONTE_CARLO,
    MORE,
    NORMAL_QUANTILE,
    Given,
    Procedure,
    column_choice,
    column_picks,
    essentials,
    whole_number,
)
from ui.desktop.widgets.form import Group, choice, like, number, text, tick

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
    )


def _direct(given: Given) -> Processed:
    factor, bins = given.number("correction_factor"), given.one("bins", whole_number)
    correction = Correction(given.number("correction") or 0.0, 1.0 if factor is None else factor)
    options = replace(
        given.settings.for_direct(correction),
        normal_quantile=bool(given["normal_quantile"]),
        monte_carlo=given.monte_carlo,
    )
    choices = DirectChoices(
        column=given["column"],
        unit=given["unit"],
        accuracy=_accuracy(given),
        limits=given.limits,
        excluded=given.excluded,
        target=given.one("target", Amount.parse),
        options=options if bins is None else replace(options, bins=bins),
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
        Group(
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
        Group(
            MORE,
            (
                *(shared.OUTLIERS, shared.NORMALITY, shared.METHOD, shared.SIGNIFICANCE),
                number("bins", msg("Bins of the histogram"), shared.AUTOMATIC),
                number("correction", msg("Add to each reading"), 0),
                number("correction_factor", msg("Multiply each reading by"), 1),
                text("target", msg("Target bound Δ")),
                *(EXCLUDE, shared.REMOVE_DRIFT, NORMAL_QUANTILE, MONTE_CARLO, shared.HALF_EVEN),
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
        Group(
            MORE,
            (
                column_choice("by", msg("Column that names each row's series"), span=2),
                tick("summary", msg("Each row is a mean, S and n")),
                tick("ranks", msg("Judge the means by ranks")),
                *(_UNIT, shared.SIGNIFICANCE, shared.OUTLIERS_IF_ASKED, shared.COMPOSITION),
                shared.HALF_EVEN,
            ),
            folded=True,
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
        Group(MORE, (shared.SIGNIFICANCE, shared.COMPOSITION, shared.HALF_EVEN), folded=True),
    ),
    _factorial,
)
