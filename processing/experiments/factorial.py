"""A two-level full factorial experiment: coefficients, their significance, adequacy, prediction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from processing import critical
from processing.bounds import Stated
from processing.errors import InputError, choices_hint
from processing.experiments import design, polynomial
from processing.experiments.observations import Observations, settings_text
from processing.experiments.regression import Regression
from processing.experiments.scatter import cochran, fisher_line
from processing.messages import Message, Quantity, msg
from processing.option_types import OptionType
from processing.options import ESSENTIAL, changed, option
from processing.repeated.options import SIGNIFICANCE_LEVEL, BoundOptions
from processing.results import Analysis, Result
from processing.series import Series
from processing.steps import Check, Equation, Step


@dataclass(frozen=True, kw_only=True)
class FactorialOptions(BoundOptions):
    significance: float = SIGNIFICANCE_LEVEL.row(
        0.05, help=msg("Significance q of the tests; 0.05 by default."), unset=None
    )
    predict: tuple[Mapping[str, float], ...] = option(
        (),
        OptionType(design.parse_point, "POINT", "whole").repeated(),
        msg("Predict at"),
        msg("Predict the response at a point, like “R1=10; R2=550”. May be repeated."),
        group=ESSENTIAL,
        example="R1=10; R2=550",
    )


DEFAULT_OPTIONS = FactorialOptions()


def factorial(
    factors: Sequence[Series],
    response: Series,
    options: FactorialOptions = DEFAULT_OPTIONS,
    **changes: object,
) -> Analysis:
    """`factors` hold the settings of each observation, row for row with `response`."""
    options = changed(options, changes)
    model = Regression(Observations.of(factors, response), options)
    data = model.data
    stated = [
        model.state(f"b{design.term_digits(term)}", float(value), signs / data.runs)
        for term, value, signs in zip(model.terms, model.coefficients, model.signs.T, strict=True)
    ]
    results = [
        replace(one.result, details={"significant": bool(kept)} if model.variance else {})
        for one, kept in zip(stated, model.kept, strict=True)
    ]
    coded = {term: float(b) for term, b in zip(model.terms, model.kept, strict=True) if b}
    natural = design.natural_terms(data.factors, coded)
    shown = polynomial.shown_natural(data, natural, model.threshold)
    fitted = model.signs @ model.kept
    steps = tuple(_steps(model, results, stated[0], options.significance))
    checks = tuple(check for step in steps for check in step.checks)
    points = [_point(data, settings) for settings in options.predict]
    predictions = [_predict(model, number, point) for number, point in enumerate(points, 1)]
    return Analysis(
        kind="factorial",
        title=msg("Factorial experiment"),
        results=(*results, *predictions),
        checks=checks,
        warnings=(*_warnings(model, checks), *stated[0].warnings, *_extrapolated(data, points)),
        notes=(
            *polynomial.equations_text(data, polynomial.shown_coded(coded, model.threshold), shown),
            *(
                msg(
                    "{name} is the prediction at {point}.",
                    name=r.name,
                    point=settings_text(data.factors, p),
                )
                for r, p in zip(predictions, points, strict=True)
            ),
        ),
        tables=(
            polynomial.factors_table(data),
            polynomial.runs_table(data, fitted),
            polynomial.coefficients_table(data, model.terms, results, shown),
        ),
        steps=steps,
        details=polynomial.details(data, results, coded, natural),
        draw=lambda: polynomial.charts(data, results, model.threshold, fitted),
    )


def _steps(model: Regression, results: Sequence[Result], b0: Stated, q: float) -> Iterator[Step]:
    data = model.data
    yield polynomial.plan_step(data)
    if model.variance:
        yield cochran(data.variances.tolist(), data.replicates - 1, q)
    yield _coefficients_step(model)
    if model.variance:
        yield _significance_step(model, results)
    yield _adequacy(model, q)
    if data.response.components:
        # Every coefficient has the same Θ and scatter, so b0 stands for all.
        yield from (step for step in b0.steps if step.name != "random_bound")


def _coefficients_step(model: Regression) -> Step:
    runs, unit = model.data.runs, model.data.response.unit
    equations = []
    for term, value in zip(model.terms, model.coefficients.tolist(), strict=True):
        product = "".join(rf"X_{{{place + 1}}} \cdot " for place in term)
        shown = Quantity(value, unit, scatter=model.std_error)
        equations.append(
            Equation(
                f"b_{{{design.term_digits(term)}}}",
                rf"\frac{{\sum {product}\bar{{y}}_{{j}}}}{{N}}",
                r"\frac{#}{#}",
                (replace(shown, value=value * runs, unit=""), runs),
                shown,
            )
        )
    return Step("coefficients", msg("Coefficients"), tuple(equations))


def _significance_step(model: Regression, results: Sequence[Result]) -> Step:
    data, confidence = model.data, model.options.confidence
    t, unit = critical.student(confidence, data.dof), data.response.unit
    equations = (
        Equation(
            "S_{y}^{2}",
            r"\frac{\sum S_{j}^{2}}{N}",
            r"\frac{#}{#}",
            (model.variance * data.runs, data.runs),
            Quantity(model.variance),
        ),
        Equation(
            "S_{b}",
            r"\sqrt{\frac{S_{y}^{2}}{N \cdot n}}",
            r"\sqrt{\frac{#}{# \cdot #}}",
            (model.variance, data.runs, data.replicates),
            Quantity(model.std_error, unit),
        ),
        Equation("t", r"t(P; N \cdot (n - 1))", "t(#; #)", (confidence, data.dof), Quantity(t)),
        Equation(
            r"\Delta b",
            r"t \cdot S_{b}",
            r"# \cdot #",
            (t, model.std_error),
            Quantity(model.threshold, unit),
        ),
    )
    dropped = [result.name for result in results if not result.details["significant"]]
    remark = (
        msg("Dropped, since |b| ≤ Δb: {names}.", names=dropped)
        if dropped
        else msg("Every coefficient exceeds Δb and is kept.")
    )
    return Step(
        "significance", msg("Significance of the coefficients"), equations, remarks=(remark,)
    )


def _adequacy(model: Regression, q: float) -> Step:
    data, kept, title = model.data, model.terms_kept, msg("Adequacy of the model")
    if not model.variance or kept == data.runs:
        why = (
            msg("The model has as many terms as there are runs, so it passes through every mean.")
            if model.variance
            else msg("There is no scatter to judge it by.")
        )
        return Step("adequacy", title, checks=(Check("adequacy", title, why, None),))
    variance, point = model.adequacy_variance, (q, data.runs - kept, data.dof)
    ratio, limit = variance / model.variance, critical.fisher(*point)
    equations = (
        Equation(
            "S_{a}^{2}",
            r"\frac{n \cdot \sum (\hat{y}_{j} - \bar{y}_{j})^{2}}{N - d}",
            r"\frac{# \cdot #}{# - #}",
            (data.replicates, model.misfit, data.runs, kept),
            Quantity(variance),
        ),
        Equation(
            "F",
            r"\frac{S_{a}^{2}}{S_{y}^{2}}",
            r"\frac{#}{#}",
            (variance, model.variance),
            Quantity(ratio),
        ),
        fisher_line(point, limit),
    )
    verdict = (
        msg("The model describes the runs within their scatter.")
        if ratio <= limit
        else msg("The model misses the runs by more than their scatter.")
    )
    check = Check("adequacy", title, verdict, ratio <= limit, ratio, limit)
    return Step("adequacy", title, equations, checks=(check,))


def _warnings(model: Regression, checks: Sequence[Check]) -> Iterator[Message]:
    failed = {check.name for check in checks if check.passed is False}
    if not model.variance:
        yield msg(
            "The scatter is unknown, so the coefficients cannot be tested. Make each run at least "
            "twice, and read the response finely enough to see the replicates differ."
        )
    if "cochran" in failed:
        yield msg(
            "The runs do not scatter equally (Cochran's test), so Δb and the test of adequacy "
            "are in doubt. More replicates are needed."
        )
    if "adequacy" in failed:
        yield msg("The model without the dropped terms is not adequate. Do not predict with it.")


def _point(data: Observations, given: Mapping[str, float]) -> list[float]:
    names = [factor.name for factor in data.factors]
    for name in given:
        if name not in names:
            hint = choices_hint(name, names)
            raise InputError(msg("There is no factor “{name}”. {hint}", name=name, hint=hint))
    if len(given) < len(names):
        raise InputError(msg("A prediction needs a value of each factor: {names}.", names=names))
    if any(abs(factor.coded(given[factor.name])) > 1e6 for factor in data.factors):
        raise InputError(msg("This point is too far from the plan to predict at. Check its units."))
    return [given[name] for name in names]


def _predict(model: Regression, number: int, point: Sequence[float]) -> Result:
    data = model.data
    coded = [factor.coded(value) for factor, value in zip(data.factors, point, strict=True)]
    stated = model.predict(f"{data.response.name}[{number}]", coded)
    at = {factor.name: value for factor, value in zip(data.factors, point, strict=True)}
    return replace(stated.result, details={"at": at})


def _extrapolated(data: Observations, points: Sequence[Sequence[float]]) -> Iterator[Message]:
    for point in points:
        if any(not f.low <= x <= f.high for f, x in zip(data.factors, point, strict=True)):
            yield msg(
                "The point {point} lies outside the plan, where the model was not tried.",
                point=settings_text(data.factors, point),
            )
