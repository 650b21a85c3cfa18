"""Combined measurements: like quantities, measured in different combinations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from processing.errors import InputError
from processing.messages import Quantity, msg
from processing.models.adjustment import Adjustment
from processing.models.common import MOST_ROWS_SHOWN, align
from processing.models.conditions import Condition, Conditions
from processing.models.dimensions import Reconciled, reconcile
from processing.models.expression import Node, variable
from processing.models.fitting import fit
from processing.models.formula import MAX_NAMES, parse, spelling_key
from processing.montecarlo import with_monte_carlo
from processing.options import changed
from processing.repeated.options import ModelOptions
from processing.repeated.sample import as_written
from processing.results import Analysis
from processing.series import Series, row_numbers
from processing.steps import Step, Table

MAX_EQUATIONS = 1000


def combined(
    equations: Sequence[str],
    values: Series,
    options: ModelOptions | None = None,
    *,
    weights: Series | None = None,
    start: Mapping[str, float] | None = None,
    **changes: object,
) -> Analysis:
    """Reading i of `values` is a measurement of `equations[i]`, such as `R1 + R2`."""
    options = changed(options or ModelOptions(), changes)
    if not equations or len(equations) != len(values):
        raise InputError(msg("Each row needs an equation, such as R1 + R2, and its value."))
    rows, left_out = align([values] if weights is None else [values, weights])
    by_row = dict(zip(row_numbers(values).tolist(), equations, strict=True))
    texts = [by_row[row] for row in row_numbers(rows[0]).tolist()]
    kinds = {text: kind for kind, text in enumerate(dict.fromkeys(texts))}
    _require_readable(by_row)
    if any(values.name in parse(text).names for text in kinds):
        rows[0] = replace(rows[0], name=f"{{{values.name}}}")  # No unknown can be named so.
    model, unknowns, units = _model(tuple(kinds), rows[0].name, values.unit)
    if strangers := [name for name in start or {} if name not in unknowns]:
        raise InputError(msg("No equation has an unknown named {name}.", name=strangers[0]))
    conditions = Conditions(
        model,
        np.array([kinds[text] for text in texts]),
        unknowns,
        (rows[0],),
        {},
        np.ones(len(texts)) if weights is None else rows[1].values,
    )
    solution, search, _ = fit(conditions, start or {})
    adjustment = Adjustment(conditions, solution, units.units, units.unit, options)
    analysis = adjustment.analysis(
        "combined",
        msg("Combined measurement"),
        _equations_step(conditions, texts),
        {msg("Equation"): texts[:MOST_ROWS_SHOWN]},
    )
    analysis = replace(
        analysis.with_warnings(*left_out, *units.warnings, *search),
        notes=(*units.notes, *analysis.notes),
        draw=lambda: (adjustment.residual_chart(conditions.numbers.astype(float), msg("Row")),),
    )
    return with_monte_carlo(analysis, options.monte_carlo) if options.monte_carlo else analysis


def _equations_step(conditions: Conditions, texts: Sequence[str]) -> Step:
    values = conditions.columns[0]
    rows = tuple(
        (values.number(index), text, Quantity(as_written(values, offset), values.unit, 15))
        for index, (text, offset) in enumerate(
            zip(texts[:MOST_ROWS_SHOWN], values.offsets, strict=False)
        )
    )
    header = (msg("Row"), msg("Equation"), msg("Observed"))
    counts = msg(
        "Unknowns: {names}. Conditional equations, one a row: {count}.",
        names=list(conditions.unknowns),
        count=len(texts),
    )
    table = Table(msg("Row by row"), header, rows)
    return Step("model", msg("Conditional equations"), tables=(table,), remarks=(counts,))


def _require_readable(by_row: Mapping[int, str]) -> None:
    first_rows = {text: row for row, text in reversed(list(by_row.items()))}
    if len(first_rows) > MAX_EQUATIONS:
        raise InputError(msg("There can be up to {most} different equations.", most=MAX_EQUATIONS))
    for text, row in reversed(first_rows.items()):
        try:
            if not text.strip() or not parse(text).names:
                raise InputError(msg("Each row needs an equation, such as R1 + R2, and its value."))
        except InputError as error:
            problem = msg("Row {row}: {problem}", row=row, problem=error.message)
            raise InputError(problem) from error


@lru_cache(maxsize=64)
def _model(
    texts: tuple[str, ...], measured: str, unit: str
) -> tuple[tuple[Condition, ...], tuple[str, ...], Reconciled]:
    sides: list[Node] = [parse(text) for text in texts]
    unknowns = tuple(dict.fromkeys(name for side in sides for name in side.names))
    if not 0 < len(unknowns) <= MAX_NAMES:
        raise InputError(msg("There can be 1 to {most} unknowns.", most=MAX_NAMES))
    observed = variable(measured)
    units = reconcile([(observed, side) for side in sides], {measured: unit}, unknowns=unknowns)
    looks = [spelling_key(name) for name in unknowns]
    if alike := [name for name, look in zip(unknowns, looks, strict=True) if looks.count(look) > 1]:
        warning = msg(
            "These names differ only in letter case or alphabet, and are taken as different "
            "unknowns: {names}.",
            names=alike,
        )
        units = replace(units, warnings=(warning, *units.warnings))
    return tuple(Condition.of(*pair) for pair in units.sides), unknowns, units
