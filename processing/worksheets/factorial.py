"""A two-level full factorial experiment by hand."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from processing import critical
from processing.charts import Floats
from processing.errors import InputError
from processing.experiments import design
from processing.messages import msg
from processing.series import Series
from processing.worksheets import hints, stating
from processing.worksheets.sheet import (
    SEVERAL_STEPS,
    Question,
    Rule,
    Sheet,
    StepQuestions,
    Values,
    clearly_apart,
    given,
)


def factorial_sheet(sheet: Sheet, factors: Sequence[Series], response: Series) -> None:
    """`factors` hold the settings of each observation, row for row with `response`."""
    runs = sum((one.values > one.values.min()) << place for place, one in enumerate(factors))
    order = np.argsort(runs, kind="stable").reshape(2 ** len(factors), -1)
    y, terms = response.values[order], design.subsets(range(len(factors)))
    if y.shape[1] < 2:
        raise InputError(msg("A lesson needs at least two replicates of each run."))
    signs = design.term_columns(design.coded_runs(len(factors)), terms).T / len(y)
    total = _cochran(sheet.page("", "scatter"), y)
    coefficients = [
        _coefficient(sheet, design.term_digits(term), float(row @ y.mean(axis=1)), response, len(y))
        for term, row in zip(terms, signs, strict=True)
    ]
    variance, std_error, threshold = _significance(
        sheet.page("", "significance"), total, y, response
    )
    _adequacy(sheet.page("", "adequacy"), coefficients, threshold, variance, y)
    for value, row in zip(coefficients, signs, strict=True):
        page = sheet.page(value.subject, "systematic")
        limits = [
            stating.limit(
                page,
                number,
                part,
                given(part.limit(float(np.abs(y.mean(axis=1)).mean()))),
                response.unit,
                r"\frac{\sum \Theta(\bar{y}_{j})}{N}",
            )
            for number, part in enumerate(response.components, 1)
        ]

        def estimator(true: Mapping[str, Floats], row: Floats = row) -> float:
            return float(row @ true[response.name][order].mean(axis=1))

        stating.state(page, value, (std_error, threshold), limits, estimator)


def _cochran(page: StepQuestions, y: Floats) -> Question:
    """Returns the sum of the variances."""
    (runs, n), q = y.shape, page.sheet.significance or 0.05
    variances = y.var(axis=1, ddof=1)
    total = page.add(
        Question(
            "variances",
            msg("Sum of the variances of the runs"),
            given(float(variances.sum())),
            r"\sum S_{j}^{2}",
            r"\sum \frac{\sum (y_{ji} - \bar{y}_{j})^{2}}{n - 1}",
            slips=[(hints.DIVISOR_N, given(float(variances.sum()) * (n - 1) / n))],
        )
    )
    statistic = page.add(
        Question(
            "cochran",
            msg("Cochran's ratio"),
            lambda v: float(variances.max()) / v[total],
            "G",
            r"\frac{\max S_{j}^{2}}{\sum S_{j}^{2}}",
        )
    )
    limit = page.critical(
        "cochran_limit",
        "cochran",
        "G_{T}",
        q,
        lambda _: critical.cochran(q, runs, n - 1),
        [(hints.WRONG_ROW, lambda _: critical.cochran(q, runs, n))],
    )
    page.exceeds("uniform", msg("Do the runs scatter equally?"), limit, statistic)
    return total


def _coefficient(sheet: Sheet, digits: str, value: float, response: Series, runs: int) -> Question:
    product = "".join(rf"X_{{{digit}}} \cdot " for digit in digits.strip("0"))
    return sheet.page(f"b{digits}", "coefficients").add(
        Question(
            "value",
            msg("Coefficient of the coded model"),
            given(value),
            f"b_{{{digits}}}",
            rf"\frac{{\sum {product}\bar{{y}}_{{j}}}}{{N}}",
            response.unit,
            within=lambda v: 0.05 * v["std_error"],
            slips=[(hints.ALL_RUNS, given(2 * value)), (hints.ALL_RUNS, given(runs * value))],
        )
    )


def _significance(
    page: StepQuestions, total: Question, y: Floats, response: Series
) -> tuple[Question, Question, Question]:
    """The variance of an observation, the standard deviation of a coefficient, and Δb."""
    runs, n = y.shape
    variance = page.add(
        Question(
            "variance",
            msg("Variance of one observation"),
            lambda v: v[total] / runs,
            "S_{y}^{2}",
            r"\frac{\sum S_{j}^{2}}{N}",
        )
    )
    std_error = page.add(
        Question(
            "std_error",
            msg("Standard deviation of a coefficient"),
            lambda v: math.sqrt(v[variance] / y.size),
            "S_{b}",
            r"\sqrt{\frac{S_{y}^{2}}{N \cdot n}}",
            response.unit,
            slips=[
                (hints.NO_REPLICATES, lambda v: math.sqrt(v[variance] / runs)),
                (hints.NO_ROOT, lambda v: v[variance] / y.size),
            ],
        )
    )
    wrong = (y.size - 1, y.size, n - 1, runs - 1)
    t = stating.student(
        page, stating.degrees_of_freedom(page, y.size - runs, r"N \cdot (n - 1)", wrong)
    )
    threshold = page.add(
        Question(
            "threshold",
            msg("Bound of the random error of a coefficient"),
            lambda v: v[t] * v[std_error],
            r"\Delta b",
            r"t \cdot S_{b}",
            response.unit,
        )
    )
    return variance, std_error, threshold


def _adequacy(
    page: StepQuestions,
    coefficients: Sequence[Question],
    threshold: Question,
    variance: Question,
    y: Floats,
) -> None:
    (runs, n), q, exact = y.shape, page.sheet.significance or 0.05, page.sheet.exact
    dropped = [b for b in coefficients if abs(exact[b]) <= exact[threshold]]
    prompt = msg("Number of significant coefficients, b0 included")
    kept = page.turn("significance").add(
        Question("kept", prompt, given(runs - len(dropped)), "d", kind="count")
    )
    page.sheet.demands.append(
        (kept, lambda v: all(clearly_apart(abs(v[b]), v[threshold]) for b in coefficients))
    )
    if not dropped:
        return

    def misfit(replicates: int) -> Rule:
        def rule(v: Values) -> float:
            return replicates * len(y) * math.fsum(v[b] ** 2 for b in dropped) / len(dropped)

        return rule

    residual = page.add(
        Question(
            "misfit",
            msg("Variance of adequacy"),
            misfit(n),
            "S_{a}^{2}",
            r"\frac{n \cdot \sum (\hat{y}_{j} - \bar{y}_{j})^{2}}{N - d}",
            tolerance=3 * SEVERAL_STEPS,
            slips=[(hints.NO_REPLICATES, misfit(1))],
        )
    )
    ratio = page.add(
        Question(
            "fisher",
            msg("Its ratio to the variance of one observation"),
            lambda v: v[residual] / v[variance],
            "F",
            r"\frac{S_{a}^{2}}{S_{y}^{2}}",
        )
    )
    limit = page.critical(
        "fisher_limit",
        "fisher",
        "F_{T}",
        q,
        lambda _: critical.fisher(q, len(dropped), y.size - runs),
        [(hints.SWAPPED_DOF, lambda _: critical.fisher(q, y.size - runs, len(dropped)))],
    )
    page.exceeds("adequate", msg("Is the model adequate?"), limit, ratio)
