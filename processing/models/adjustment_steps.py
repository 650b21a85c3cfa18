"""The worked solution of a least-squares problem, as it is done by hand."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from processing.charts import Floats
from processing.messages import Message, Quantity, Text, msg
from processing.models.common import MOST_ROWS_SHOWN, LinearGroup
from processing.models.conditions import Conditions
from processing.models.least_squares import Solution
from processing.results import Result
from processing.steps import Check, Equation, Step, Table, symbol_for

MOST_RESIDUALS = 10_000
_MOST_UNKNOWNS_SHOWN = 6
# Determinants cancel, so the figures that they are made from need more digits than usual.
_DIGITS = 9


def _estimate(result: Result) -> Quantity:
    return Quantity(result.value, result.unit, digits=6, scatter=result.std_error)


def normal_equations(
    conditions: Conditions,
    solution: Solution,
    results: Sequence[Result],
    uncertain: Collection[str],
) -> Step:
    equations = [Equation(symbol_for(r.name), value=_estimate(r)) for r in results]
    if any(name in conditions.equations[0].right.names for name in uncertain):
        adjusted = msg(
            "The arguments have errors too, so each point is moved onto the curve by the least "
            "sum of squared shifts, each in units of its u. For a line this is York's method. "
            "Q below is the covariance that the readings' uncertainties give the unknowns."
        )
        return Step("solution", msg("Least squares"), tuple(equations), remarks=(adjusted,))
    if not conditions.linear.all():
        iterated = msg(
            "The model is not linear in its unknowns. They are found by iteration (Levenberg–"
            "Marquardt); below, A holds the model's derivatives in them at the solution."
        )
        return Step("solution", msg("Least squares"), tuple(equations), remarks=(iterated,))
    if len(results) > _MOST_UNKNOWNS_SHOWN:
        return Step("solution", msg("Least squares"), tuple(equations))
    design, observed = conditions.linearised(np.zeros(len(results)))
    sums = (design.T * solution.weights) @ np.column_stack([design, observed])
    table = Table(
        msg("Normal equations AᵀA·x = Aᵀl"),
        (*conditions.unknowns, "Aᵀl"),
        tuple(tuple(Quantity(float(cell), digits=_DIGITS) for cell in row) for row in sums),
    )
    if len(results) in (2, 3):
        equations = _cramer(sums, solution, results) or equations
    remarks = [
        msg(
            "A holds the coefficients of the unknowns in each row, and l the free terms. "
            "The program itself solves by orthogonal factorisation, which loses fewer digits."
        )
    ]
    if (solution.weights != 1).any():
        remarks.append(msg("Each row enters the sums times its weight w."))
    return Step("solution", msg("Least squares"), tuple(equations), (table,), (), tuple(remarks))


def _cramer(sums: Floats, solution: Solution, results: Sequence[Result]) -> list[Equation]:
    def determinant(symbol: str, matrix: Floats, value: float) -> Equation:
        shown = Quantity(value, digits=_DIGITS)
        if len(matrix) > 2:
            return Equation(symbol, value=shown)
        cells = (matrix[0, 0], matrix[1, 1], matrix[0, 1], matrix[1, 0])
        numbers = tuple(Quantity(float(cell), digits=_DIGITS) for cell in cells)
        return Equation(symbol, "", r"# \cdot # - # \cdot #", numbers, shown)

    logarithm = -2 * float(np.linalg.slogdet(solution.root).logabsdet)
    if abs(logarithm) > 400:
        return []
    main = float(np.exp(logarithm))
    equations = [determinant("D", sums[:, :-1], main)]
    for j, result in enumerate(results):
        swapped = sums[:, :-1].copy()
        swapped[:, j] = sums[:, -1]
        own = main * result.value
        numbers = (Quantity(own, digits=_DIGITS), Quantity(main, digits=_DIGITS))
        equations += [
            determinant(f"D_{{{j + 1}}}", swapped, own),
            Equation(
                symbol_for(result.name),
                rf"\frac{{D_{{{j + 1}}}}}{{D}}",
                r"\frac{#}{#}",
                numbers,
                _estimate(result),
            ),
        ]
    return equations


def residuals(
    conditions: Conditions,
    solution: Solution,
    unit: str,
    row_labels: Mapping[str | Message, Sequence[Text]],
    checks: Sequence[Check],
) -> Step:
    weighted = bool((solution.weights != 1).any())
    scatter = float(np.abs(solution.residuals).max()) or None
    rows = []
    for i in range(min(len(conditions), MOST_ROWS_SHOWN)):
        observed, residual = float(conditions.observed[i]), float(solution.residuals[i])
        rows.append(
            (
                int(conditions.numbers[i]),
                *(column[i] for column in row_labels.values()),
                Quantity(observed, unit, scatter=scatter, digits=7),
                Quantity(observed - residual, unit, scatter=scatter),
                Quantity(residual, unit, digits=4),
                *([Quantity(float(solution.weights[i]))] if weighted else []),
            )
        )
    header: tuple[Text, ...] = (msg("Row"), *row_labels, msg("Observed"), msg("Fitted"), "V")
    header += ("w",) if weighted else ()
    title = (
        msg("Residuals V, observed minus fitted")
        if len(conditions) <= MOST_ROWS_SHOWN
        else msg("Residuals V of the first {count} rows", count=MOST_ROWS_SHOWN)
    )
    squares = r"\sum w_{i} V_{i}^{2}" if weighted else r"\sum V_{i}^{2}"
    sigma = Equation(
        r"\sigma",
        rf"\sqrt{{\frac{{{squares}}}{{n - m}}}}",
        r"\sqrt{\frac{#}{# - #}}",
        (solution.sum_of_squares, len(conditions), len(conditions.unknowns)),
        Quantity(solution.sigma, "" if weighted else unit),
    )
    equations = (sigma,) if solution.dof else ()
    table = Table(title, header, tuple(rows))
    return Step("residuals", msg("Residuals"), equations, (table,), tuple(checks))


def deviations(
    solution: Solution, results: Sequence[Result], sigma: float, known: bool
) -> list[Step]:
    if not sigma:
        return []
    equations = tuple(
        Equation(
            f"S({symbol_for(result.name)})",
            rf"\sigma \cdot \sqrt{{Q_{{{j}{j}}}}}",
            r"# \cdot \sqrt{#}",
            (sigma, float(cofactor)),
            Quantity(result.std_error or 0, result.unit),
        )
        for j, (result, cofactor) in enumerate(
            zip(results, solution.cofactors.diagonal(), strict=True), 1
        )
    )
    title = msg("Standard deviations of the unknowns")
    remarks = [msg("Q is the inverse of the matrix of the normal equations.")]
    if known:
        remarks.append(msg("The weights are 1/u² of known uncertainties, so σ is taken as 1."))
    return [Step("deviations", title, equations, remarks=tuple(remarks))]


def influences(
    instruments: Sequence[tuple[LinearGroup, Floats]],
    solution: Solution,
    results: Sequence[Result],
    numbers: Sequence[int],
) -> list[Step]:
    if not instruments:
        return []
    header: list[Text] = [msg("Row"), *(f"∂{result.name}/∂l" for result in results)]
    header += [msg("Θi ({name})", name=instrument.name) for instrument, _ in instruments]
    columns = np.vstack([solution.influence, *(limits for _, limits in instruments)])
    shown = zip(numbers, columns.T[:MOST_ROWS_SHOWN].tolist(), strict=True)
    rows: Iterable[tuple[Text, ...]] = ((number, *map(Quantity, row)) for number, row in shown)
    formula = r"\sum \left|\frac{\partial x}{\partial l_{i}}\right| \cdot \Theta_{i}"
    remark = msg(
        "An instrument's error does not average out: it gives each unknown x one component, this "
        "sum over the rows. The limit of an argument is first multiplied by the model's slope."
    )
    return [
        Step(
            "influence",
            msg("Influence of the instruments"),
            (Equation(r"\Theta_{x}", formula),),
            (Table(msg("Row by row"), tuple(header), tuple(rows)),),
            remarks=(remark,),
        )
    ]
