"""The stated mean of a series: the handbook's bound, or one that allows for what was found."""

from dataclasses import replace
from typing import NamedTuple

from processing import bounds
from processing.messages import Quantity, msg
from processing.repeated.coarse import rounding_error
from processing.repeated.dependence import Dependence
from processing.repeated.options import DirectOptions
from processing.repeated.repeatability import KnownScatter, known_scatter
from processing.repeated.sample import Sample
from processing.series import Component
from processing.steps import Equation


class _Scatter(NamedTuple):
    """Of the mean. `symbol` names it in the working."""

    std_error: float | None
    dof: float | None
    symbol: str = "u_{A}"


def state_mean(sample: Sample, found: Dependence, options: DirectOptions) -> bounds.Stated:
    own = _Scatter(sample.std_error if sample.dof else None, sample.dof or None, r"S_{\bar{x}}")
    known, printed, scatter = None, own, own
    if given := options.repeatability:
        std = given.std.to(sample.series.unit) * options.correction.factor
        q = options.significance or 0.01
        known = known_scatter(sample, std, given.dof, q, enforced=options.handbook)
        printed = _Scatter(std / sample.n**0.5, given.dof)
        scatter = printed if known.holds or options.handbook else own
    handbook = _state(sample, printed, options)
    order = found.order if found.allowed_for else None
    if order and order.std_error >= (scatter.std_error or 0) * (1 - 1e-9):
        scatter = _Scatter(order.std_error, order.dof)
        # So few degrees of freedom cannot pass for many.
        options = replace(options, normal_quantile=False)
    std = sample.std or (known.std if known else 0.0)
    rounding = () if options.handbook else rounding_error(sample.series, sample.mean, std)
    stated = handbook
    if scatter is not printed or rounding:
        stated = bounds.beside_handbook(_state(sample, scatter, options, rounding), handbook)
    if order:
        stated = bounds.with_wander(stated, growing=order.growing)
    if known:
        stated = _with_known(stated, known, used=scatter is printed)
    if options.method == "max-deviation" and sample.spread:
        return _by_largest_deviation(sample, stated, options.fiducial_value)
    return stated


def _state(
    sample: Sample, scatter: _Scatter, options: DirectOptions, further: tuple[Component, ...] = ()
) -> bounds.Stated:
    series = sample.series
    return bounds.state_result(
        series.name,
        series.unit,
        sample.mean,
        std_error=scatter.std_error,
        dof=scatter.dof,
        components=(*series.components, *further),
        confidence=options.confidence,
        rounding=options.rounding,
        method=options.composition,
        normal_quantile=options.normal_quantile,
        fiducial_value=options.fiducial_value,
        scatter_symbol=scatter.symbol,
    )


def _with_known(stated: bounds.Stated, known: KnownScatter, *, used: bool) -> bounds.Stated:
    step = known.step
    if used:
        details = {**stated.result.details, "repeatability": known.std}
        stated = stated._replace(result=replace(stated.result, details=details))
    else:
        step = replace(step, equations=step.equations[:-1])
    stated = stated._replace(steps=(step, *stated.steps))
    if not known.holds:
        return stated._replace(warnings=(known.remark, *stated.warnings))
    return stated._replace(notes=(known.remark,) * used + stated.notes)


def _by_largest_deviation(
    sample: Sample, stated: bounds.Stated, fiducial_value: float | None
) -> bounds.Stated:
    """For an unknown distribution: Δ = max|xi − x̄|, with no P."""
    delta = sample.largest_deviation
    result = replace(
        stated.result,
        bound=delta,
        confidence=None,
        random_bound=None,
        handbook_bound=None,
        details=bounds.relative_bounds(delta, sample.mean, fiducial_value),
    )
    equation = Equation(r"\Delta", r"\max |x_{i} - \bar{x}|", value=sample.difference(delta))
    total = bounds.total_step(result, [equation], fiducial_value)
    steps = [total if step.name == total.name else step for step in stated.steps[1:]]
    warnings = list(stated.warnings)
    if result.systematic_bound:
        warnings.append(
            msg(
                "{name}: the largest deviation does not include the systematic bound Θ = {theta}.",
                name=result.name,
                theta=Quantity(result.systematic_bound, result.unit, digits=3),
            )
        )
    return bounds.Stated(result, tuple(steps), tuple(warnings), ())
