"""Several series of one quantity: do they agree, and what do they give together?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from processing.bounds import Stated, state_result
from processing.charts import Band, Chart, Layer, Points, keep_extremes
from processing.errors import InputError
from processing.experiments import joining, means, scatter
from processing.experiments.groups import Anova, Group
from processing.messages import Message, Quantity, msg
from processing.models.common import titled
from processing.option_types import SWITCH
from processing.options import changed, option
from processing.repeated.criteria import Criterion
from processing.repeated.histogram import histogram
from processing.repeated.normality import Significances, normality, normality_warning
from processing.repeated.options import OUTLIERS, SIGNIFICANCE_LEVEL, BoundOptions
from processing.repeated.outliers import screen
from processing.results import Analysis, Rejection, Result
from processing.series import Component, Series, as_series
from processing.steps import Step, Table

Outcome: TypeAlias = Literal["pooled", "weighted", "different"]
MOST_SERIES = 1000


class _UsualLevel(float):
    """A significance that the user did not choose, so that outliers keep their stricter one."""


@dataclass(frozen=True, kw_only=True)
class CompareOptions(BoundOptions):
    """A series that is not normal brings in the rank test unasked."""

    name: str = "x"
    significance: float = SIGNIFICANCE_LEVEL.row(_UsualLevel(0.05))
    outliers: Criterion = OUTLIERS.row("none")
    ranks: bool = option(
        False,
        SWITCH,
        msg("Judge the means by ranks"),
        msg("Judge the means by ranks, not assuming a normal law."),
    )


DEFAULT_OPTIONS = CompareOptions()


def compare(
    series: Sequence[Series | ArrayLike],
    options: CompareOptions = DEFAULT_OPTIONS,
    **changes: object,
) -> Analysis:
    """Series in one unit. If their means agree, the result is one; else each has its own."""
    named = [as_series(one, f"x{number}") for number, one in enumerate(series, 1)]
    return _compare(named, changed(options, changes))


def _compare(series: Sequence[Series], options: CompareOptions) -> Analysis:
    _require_several(len(series))
    if len({one.unit for one in series}) > 1:
        raise InputError(msg("The series must all be in the same unit."))
    q = 0.01 if isinstance(options.significance, _UsualLevel) else options.significance
    screenings = [screen(one, options.outliers, q) for one in series]
    groups = [Group.of(screening.sample) for screening in screenings]
    levels = Significances(options.significance)
    laws = [
        check
        for sample in (screening.sample for screening in screenings)
        for check in normality(sample, histogram(sample), "auto", levels).checks
        if check.passed is not None
    ]
    failed = [check for check in laws if not check.passed]
    ranks = options.ranks or bool(failed)
    rejected = [screening.rejected for screening in screenings]
    analysis = compare_groups(groups, series[0].unit, replace(options, ranks=ranks), rejected)
    tested = [
        step
        for one, screening in zip(series, screenings, strict=True)
        for step in titled(one.name, [screening.step])
        if options.outliers != "none"
    ]
    return replace(
        analysis,
        checks=(*(check for step in tested for check in step.checks), *laws, *analysis.checks),
        steps=(*tested, *analysis.steps),
    ).with_warnings(
        *(warning for screening in screenings for warning in screening.warnings),
        *(_suspects(series, q) if options.outliers == "none" else ()),
        *map(normality_warning, failed),
    )


def _require_several(count: int) -> None:
    if not 2 <= count <= MOST_SERIES:
        raise InputError(
            msg(
                "A comparison takes 2 to {most} series, and here there are {count}.",
                most=MOST_SERIES,
                count=count,
            )
        )


def _suspects(series: Sequence[Series], q: float) -> Iterator[Message]:
    for one in series:
        if outliers := screen(one, "grubbs", q).rejected[len(one.excluded) :]:
            yield msg(
                "{name}: {reading} looks like an outlier, but was kept. "
                "Choose Grubbs' criterion ({@outliers} grubbs) to leave such readings out.",
                name=one.name,
                reading=Quantity(outliers[0].value, one.unit, digits=12),
            )


def compare_groups(
    groups: Sequence[Group],
    unit: str = "",
    options: CompareOptions = DEFAULT_OPTIONS,
    rejected: Sequence[tuple[Rejection, ...]] = (),
) -> Analysis:
    """The same from each series' n, mean and S, where the readings are not at hand."""
    _require_several(len(groups))
    groups = [group.measured_from(groups[0].origin) for group in groups]
    if not all(abs(group.centre) < 1e75 for group in groups):
        raise InputError(msg("{name}: the numbers are too large to work with.", name=options.name))
    q, anova = options.significance, Anova.of(groups)
    spread = scatter.scatter_tests(groups, q)
    equal_scatter = all(step.checks[0].passed for step in spread)
    located = [means.analysis_of_variance(anova, q), *_other_tests(groups, equal_scatter, options)]
    deciding = located[-1].checks[0]
    outcome: Outcome = (
        "different" if not deciding.passed else "pooled" if equal_scatter else "weighted"
    )
    join = {"pooled": joining.pooled, "weighted": joining.weighted, "different": joining.apart}
    joined = join[outcome](groups, unit)
    components = joining.shared_components(groups, joined.shares)
    stated = _state(
        options.name, unit, joined.value, joined.std_error, joined.dof, components, options
    )
    own = [_own_result(group, unit, options) for group in groups]
    if rejected:
        own = [replace(one, rejected=out) for one, out in zip(own, rejected, strict=True)]
    whole = replace(stated.result, n=anova.n, std=joined.figures.get("std"))
    tests = (*spread, scatter.variance_intervals(groups, q), *located)
    analysis = Analysis(
        kind="compare",
        title=msg("Comparison of series"),
        results=(replace(whole, rejected=tuple(r for out in rejected for r in out)),),
        checks=tuple(check for step in tests for check in step.checks),
        warnings=stated.warnings,
        notes=(_conclusion(outcome, deciding.title), *stated.notes),
        tables=(_series_table(groups, own, unit),),
        steps=(_series_step(groups), *tests, joined.step, *stated.steps),
        details={
            "outcome": outcome,
            "series": [_series_details(result) for result in own],
            "anova": _anova_details(anova),
        },
        draw=lambda: _charts(groups, own, None if outcome == "different" else whole, options.name),
    )
    return _kept_apart(analysis, joined, own) if outcome == "different" else analysis


def _other_tests(
    groups: Sequence[Group], equal_scatter: bool, options: CompareOptions
) -> list[Step]:
    """Tests that suit the data better than the analysis of variance. The last one decides."""
    q, steps = options.significance, []
    if len(groups) == 2:
        steps.append(means.two_means(groups[0], groups[1], equal_scatter, q))
    elif not equal_scatter:
        steps.append(means.welch_anova(groups, q))
    if options.ranks:
        readings = [group.offsets for group in groups if group.offsets is not None]
        if len(readings) < len(groups):
            raise InputError(msg("A rank test needs the readings themselves, not their summary."))
        steps.append(means.rank_test([group.name for group in groups], readings, q))
    return steps


def _state(
    name: str,
    unit: str,
    value: float,
    std_error: float,
    dof: float,
    components: Sequence[Component],
    options: CompareOptions,
) -> Stated:
    return state_result(
        name,
        unit,
        value,
        std_error=std_error,
        dof=dof,
        components=components,
        confidence=options.confidence,
        rounding=options.rounding,
        method=options.composition,
    )


def _own_result(group: Group, unit: str, options: CompareOptions) -> Result:
    stated = _state(
        group.name, unit, group.mean, group.std_error, group.dof, group.components, options
    )
    return replace(stated.result, n=group.n, std=group.std)


def _conclusion(outcome: Outcome, test: Message) -> Message:
    return {
        "pooled": msg(
            "The series agree in scatter and in mean ({test}), so they are pooled.", test=test
        ),
        "weighted": msg(
            "The means agree ({test}) but the scatter differs, so the result is the weighted mean.",
            test=test,
        ),
        "different": msg(
            "The means differ ({test}), so each series keeps its own result. The mean of their "
            "means has no bound; its uncertainty by the GUM treats the difference as random.",
            test=test,
        ),
    }[outcome]


def _kept_apart(analysis: Analysis, joined: joining.Joined, own: Sequence[Result]) -> Analysis:
    """No common bound is stated for series that differ systematically."""
    whole = analysis.results[0]
    unit, figures = whole.unit, joined.figures
    mean_of_means = replace(
        whole,
        bound=None,
        confidence=None,
        random_bound=None,
        systematic_bound=None,
        rejected=None,
        details=figures,
    )
    warning = msg(
        "There is a systematic difference between the series, so they are not pooled. "
        "The standard deviation is {within} within a series and {between} between series.",
        within=Quantity(figures["std_within"], unit, digits=3),
        between=Quantity(figures["std_between"], unit, digits=3),
    )
    if not figures["std_between"]:
        # Welch's or a rank test found what the analysis of variance is too coarse to size.
        warning = msg(
            "There is a systematic difference between the series, so they are not pooled."
        )
    notes = [analysis.notes[0]]
    ends = [(r.value - (r.systematic_bound or 0), r.value + (r.systematic_bound or 0)) for r in own]
    if max(low for low, _ in ends) <= min(high for _, high in ends):
        notes.append(msg("The difference lies within the series' limits of systematic error."))
    unbounded = ("random_bound", "systematic_bound", "total_bound")
    return replace(
        analysis,
        results=(mean_of_means, *own),
        warnings=(warning, *analysis.warnings),
        notes=tuple(notes),
        steps=tuple(step for step in analysis.steps if step.name not in unbounded),
    )


def _series_table(groups: Sequence[Group], own: Sequence[Result], unit: str) -> Table:
    rows = tuple(
        (
            group.name,
            group.n,
            group.shown(unit),
            *(
                Quantity(figure, unit, digits=3) if figure else None
                for figure in (group.std, group.std_error, result.systematic_bound, result.bound)
            ),
        )
        for group, result in zip(groups, own, strict=True)
    )
    return Table(msg("Each series alone"), (msg("Series"), "n", "x̄", "S", "Sx̄", "Θ", "Δ"), rows)


def _series_step(groups: Sequence[Group]) -> Step:
    rows = tuple(
        (
            g.name,
            g.n,
            g.dof,
            g.shown(),
            Quantity(g.std),
            Quantity(g.variance),
            Quantity(g.std_error),
        )
        for g in groups
    )
    header = (msg("Series"), "nⱼ", "νⱼ", "x̄ⱼ", "Sⱼ", "Sⱼ²", "Sx̄ⱼ")
    table = Table(msg("The L = {count} series", count=len(groups)), header, rows)
    return Step("estimates", msg("Estimates"), tables=(table,))


def _series_details(result: Result) -> dict[str, object]:
    keys = ("name", "n", "value", "std", "std_error", "systematic_bound", "bound")
    return {key: getattr(result, key) for key in keys}


def _anova_details(anova: Anova) -> dict[str, object]:
    keys = ("between_squares", "between_dof", "within_squares", "within_dof")
    return {key: getattr(anova, key) for key in keys}


def _charts(
    groups: Sequence[Group], own: Sequence[Result], whole: Result | None, name: str
) -> tuple[Chart, ...]:
    """The means with their bounds, over the readings and the common result."""
    layers: list[Layer] = []
    if whole and whole.bound:
        ends, level = np.array([-0.5, len(groups) - 0.5]), np.full(2, whole.value)
        layers.append(Band(ends, level - whole.bound, level + whole.bound, msg("Common result")))
    readings = [
        group.origin + group.offsets[keep_extremes(group.offsets, 2000 // len(groups))]
        for group in groups
        if group.offsets is not None
    ]
    places = np.arange(len(groups), dtype=np.float64)
    if len(readings) == len(groups):
        beside = np.repeat(places - 0.12, [len(one) for one in readings])
        layers.append(Points(beside, np.concatenate(readings), msg("Readings"), "muted"))
    values, bounds = np.array([(result.value, result.bound) for result in own]).T
    layers.append(Points(places, values, msg("Mean ± Δ"), error=bounds))
    names = tuple(group.name for group in groups)
    title = msg("Means of the series")
    return (Chart("means", title, msg("Series"), name, tuple(layers), "", own[0].unit, names),)
