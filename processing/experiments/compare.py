"""Several series of one quantity: do they agree, and what do they give together?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike

from processing.bounds import Stated, state_result
from processing.errors import InputError
from processing.experiments import joining, means, overview, scatter
from processing.experiments.groups import Anova, Group
from processing.experiments.weights import limits_forbid_pooling
from processing.messages import Message, Quantity, msg
from processing.models.common import titled
from processing.option_types import SWITCH
from processing.options import changed, option
from processing.repeated.coarse import with_true_step
from processing.repeated.criteria import Criterion
from processing.repeated.dependence import Dependence, dependence, may_be_sorted
from processing.repeated.histogram import histogram
from processing.repeated.normality import Significances, normality, normality_warning
from processing.repeated.options import OUTLIERS, SIGNIFICANCE_LEVEL, BoundOptions
from processing.repeated.outliers import screen
from processing.repeated.sample import Sample
from processing.results import Analysis, Rejection, Result
from processing.series import Component, Series, as_series
from processing.steps import Step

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
    series = [with_true_step(one) for one in series]
    screenings = [screen(one, options.outliers, q) for one in series]
    samples = [screening.sample for screening in screenings]
    orders = _orders(samples, q, options.handbook)
    groups = [
        Group.of(sample, found.order if found.allowed_for else None)
        for sample, found in zip(samples, orders, strict=True)
    ]
    levels = Significances(options.significance)
    laws = [
        check
        for sample in samples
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
    for one, found in zip(series, orders, strict=True):
        tested += titled(one.name, [found.step] if found.warnings else [])
    return replace(
        analysis,
        checks=(*(check for step in tested for check in step.checks), *laws, *analysis.checks),
        steps=(*tested, *analysis.steps),
    ).with_warnings(
        *(warning for screening in screenings for warning in screening.warnings),
        *(_suspects(series, q) if options.outliers == "none" else ()),
        *(warning for found in orders for warning in found.warnings),
        *map(normality_warning, failed),
    )


def _orders(samples: Sequence[Sample], q: float, handbook: bool) -> list[Dependence]:
    """Each as for a direct result, once one fails a test that allows for there being several."""

    def tested(level: float) -> list[Dependence]:
        return [
            dependence(one, level, handbook=handbook, ranked=may_be_sorted(one.series))
            for one in samples
        ]

    strict = tested(min(q, 0.01) / len(samples))
    return tested(q) if any(found.warnings for found in strict) else strict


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
    plain = [group.as_printed() for group in groups]
    if options.handbook:
        return _joined(plain, unit, options, rejected)
    analysis = _joined(groups, unit, options, rejected)
    if analysis.details["outcome"] != "weighted" and not any(
        g.wander or g.rounding for g in groups
    ):
        return analysis
    return _beside_handbook(analysis, _joined(plain, unit, replace(options, handbook=True), ()))


def _beside_handbook(analysis: Analysis, handbook: Analysis) -> Analysis:
    (whole, *own), printed, notes = analysis.results, handbook.results[0], analysis.notes
    if whole.bound and not printed.bound:
        notes += (msg("The handbook's tests would take the wander for a systematic difference."),)
    elif whole.bound and printed.bound and abs(whole.value - printed.value) > 1e-6 * whole.bound:
        value = Quantity(printed.value, whole.unit, 3, min(whole.bound, printed.bound) / 10)
        notes += (msg("The handbook's formulas put the mean at {value}.", value=value),)
    return replace(analysis, results=(whole.beside(printed.bound), *own), notes=notes)


def _joined(
    groups: Sequence[Group],
    unit: str,
    options: CompareOptions,
    rejected: Sequence[tuple[Rejection, ...]],
) -> Analysis:
    anova = Anova.of(groups)
    tests, equal_scatter = _tests(groups, anova, options)
    deciding = tests[-1].checks[0]
    uneven = equal_scatter and not options.handbook and limits_forbid_pooling(groups, anova)
    outcome: Outcome = (
        "different"
        if not deciding.passed
        else "pooled"
        if equal_scatter and not uneven
        else "weighted"
    )
    weighted = joining.weighted if options.handbook else joining.tempered
    join = {"pooled": joining.pooled, "weighted": weighted, "different": joining.apart}
    joined = join[outcome](groups, unit)
    conclusion = _conclusion(outcome, deciding.title)
    if outcome == "weighted" and (uneven or any(group.wander for group in groups)):
        conclusion = msg(
            "The means agree ({test}). Each is weighted by its own scatter and limits of error.",
            test=deciding.title,
        )
    components = joining.shared_components(groups, joined.shares)
    stated = _state(
        options.name, unit, joined.value, joined.std_error, joined.dof, components, options
    )
    own = [_own_result(group, unit, options) for group in groups]
    if rejected:
        own = [replace(one, rejected=out) for one, out in zip(own, rejected, strict=True)]
    whole = replace(stated.result, n=anova.n, std=joined.figures.get("std"))
    analysis = Analysis(
        kind="compare",
        title=msg("Comparison of series"),
        results=(replace(whole, rejected=tuple(r for out in rejected for r in out)),),
        checks=tuple(check for step in tests for check in step.checks),
        warnings=stated.warnings,
        notes=(conclusion, *stated.notes),
        tables=(overview.series_table(groups, own, unit),),
        steps=(overview.series_step(groups), *tests, joined.step, *stated.steps),
        details={
            "outcome": outcome,
            "series": [overview.series_details(result) for result in own],
            "anova": overview.anova_details(anova),
        },
        draw=lambda: overview.charts(
            groups, own, None if outcome == "different" else whole, options.name
        ),
    )
    return _kept_apart(analysis, joined, own) if outcome == "different" else analysis


def _tests(
    groups: Sequence[Group], anova: Anova, options: CompareOptions
) -> tuple[list[Step], bool]:
    """The last one decides whether the means agree. Also whether the scatter is equal."""
    q = options.significance
    if any(group.wander for group in groups):
        # The other tests take each reading for an independent one, and would find a difference.
        *shown, deciding = _other_tests(groups, False, replace(options, ranks=False))
        why = msg(
            "The readings are not independent, so only the means are compared, and not by ranks."
        )
        return [*shown, replace(deciding, remarks=(why,))], False
    spread = scatter.scatter_tests(groups, q)
    equal = all(step.checks[0].passed for step in spread)
    located = means.analysis_of_variance(anova, q), *_other_tests(groups, equal, options)
    return [*spread, scatter.variance_intervals(groups, q), *located], equal


def _other_tests(
    groups: Sequence[Group], equal_scatter: bool, options: CompareOptions
) -> list[Step]:
    """Tests that suit the data better than the analysis of variance. The last one decides."""
    q, steps = options.significance, []
    if len(groups) == 2:
        steps.append(means.two_means(groups[0], groups[1], equal_scatter, q))
    elif not equal_scatter:
        steps.append(means.welch_anova(groups, q))
        if not options.handbook:
            steps.append(means.alexander_govern(groups, q))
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
        group.name, unit, group.mean, group.std_error, group.mean_dof, group.components, options
    )
    result = replace(stated.result, n=group.n, std=group.std)
    if group.wander or group.rounding:
        return result.beside(_own_result(group.as_printed(), unit, options).bound)
    return result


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
