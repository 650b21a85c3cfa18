"""Direct repeated measurements, from readings to the record: GOST R 8.736."""

from collections.abc import Iterator
from dataclasses import replace

from numpy.typing import ArrayLike

from processing.messages import Message, Quantity, msg
from processing.montecarlo import with_monte_carlo
from processing.options import changed
from processing.repeated import corrections, plots
from processing.repeated.allan import FEWEST_FOR_ALLAN, AllanCurve
from processing.repeated.coarse import with_true_step
from processing.repeated.criteria import Criterion
from processing.repeated.dependence import (
    Dependence,
    averaging_note,
    dependence,
    may_be_sorted,
)
from processing.repeated.histogram import (
    Histogram,
    histogram,
    histogram_details,
    histogram_step,
)
from processing.repeated.mean import state_mean
from processing.repeated.normality import Significances, normality, normality_warning
from processing.repeated.options import DirectOptions
from processing.repeated.outliers import Screening, excluded_indices, screen, without
from processing.repeated.sample import Sample, as_written, estimates_step, shape
from processing.repeated.settled import settled_part
from processing.results import Analysis, Result
from processing.series import Series, as_series
from processing.steps import Step

DEFAULT_OPTIONS = DirectOptions()


def direct(
    series: Series | ArrayLike, options: DirectOptions = DEFAULT_OPTIONS, **changes: object
) -> Analysis:
    """The whole procedure. With neither scatter nor a limit, the result has no bound."""
    series, options = as_series(series), changed(options, changes)
    if options.settled:
        series, warnings, told = settled_part(series)
        found = direct(series, replace(options, settled=False))
        return replace(found.with_warnings(*warnings), notes=(*told, *found.notes))
    if options.fiducial_value:
        options = replace(
            options, fiducial_value=options.fiducial_value * options.correction.factor
        )
    corrected, screening, preparation, notes = _prepare(with_true_step(series), options)
    sample = screening.sample
    ranked = may_be_sorted(series)
    order = dependence(
        sample, options.significance or 0.01, handbook=options.handbook, ranked=ranked
    )
    grouped = histogram(sample, options.bins) if sample.spread else None
    levels = Significances(options.significance or 0.05, options.q1, options.q2)
    laws = [normality(sample, grouped, test, levels) for test in dict.fromkeys(options.normality)]
    stated = state_mean(sample, order, options)
    result = _with_estimates(stated.result, screening, order, grouped)
    steps = [*preparation, screening.step, estimates_step(sample), order.step]
    charts = [plots.trace(corrected, sample, screening.dropped, result)] if len(series) > 1 else []
    if grouped and len(grouped.counts) > 1:
        steps.append(histogram_step(sample, grouped))
        charts += plots.distribution_charts(sample, grouped)
    if order.order and sample.n >= FEWEST_FOR_ALLAN and not ranked:
        curve = AllanCurve.of(sample.offsets)
        charts += plots.allan_chart(series, curve)
        notes.append(averaging_note(series.name, curve, order.order))
    failed = [check for step in laws for check in step.checks if check.passed is False]
    hidden = result.bound and not result.std_error
    analysis = Analysis(
        kind="direct",
        title=msg("Direct measurement"),
        results=(result,),
        checks=tuple(check for step in (*steps, *laws, *stated.steps) for check in step.checks),
        warnings=(
            *screening.warnings,
            *_few_readings(sample),
            *_two_values(sample, series.resolution, options),
            *order.warnings,
            *map(normality_warning, failed),
            *stated.warnings,
        ),
        notes=(*notes, *(_no_scatter(sample) if hidden else ()), *stated.notes),
        steps=(*steps, *laws, *stated.steps),
        details={"method": options.method},
        draw=lambda: tuple(charts),
    )
    analysis = options.acceptance.judged(analysis)
    return with_monte_carlo(analysis, options.monte_carlo) if options.monte_carlo else analysis


def _with_estimates(
    result: Result, screening: Screening, order: Dependence, grouped: Histogram | None
) -> Result:
    sample, found = screening.sample, order.order
    details = {
        **result.details,
        **shape(sample),
        "autocorrelation": found and found.neighbours.r,
        "effective_n": found.effective_count(sample.n) if found and found.dependent else None,
        "histogram": grouped and histogram_details(sample, grouped),
    }
    return replace(
        result,
        n=sample.n,
        std=sample.std if sample.dof else None,
        rejected=screening.rejected,
        details={key: value for key, value in details.items() if value is not None},
    )


def _prepare(
    raw: Series, options: DirectOptions
) -> tuple[Series, Screening, list[Step], list[Message]]:
    """Corrections, then outliers. Rejected readings are recorded as they were read."""
    series, steps, notes = raw, [], []
    q = options.significance or 0.01
    if options.correction:
        series = corrections.correct(raw, options.correction, excluded_indices(raw))
        steps.append(corrections.correction_step(options.correction, raw.unit))
        notes.append(msg("{name}: the readings were corrected as asked.", name=raw.name))
        if raw.components and options.correction.factor != 1:
            notes.append(
                msg(
                    "{name}: the limits of error are those of the readings before the correction, "
                    "so they too are multiplied by {factor}.",
                    name=raw.name,
                    factor=Quantity(options.correction.factor, digits=12),
                )
            )
    if options.remove_drift:
        (series, slope, centre), screening = _screen_about_line(series, options.outliers, q)
        steps.append(corrections.drift_step(slope, centre, raw.unit))
        notes.append(
            msg(
                "{name}: a linear drift of {slope} a reading was removed. "
                "The result holds for the middle of the series.",
                name=raw.name,
                slope=Quantity(slope, raw.unit, digits=3),
            )
        )
    else:
        screening = screen(series, options.outliers, q)
    if series is not raw:
        rejected = tuple(
            replace(rejection, value=as_written(raw, raw.offsets[index]))
            for rejection, index in zip(screening.rejected, screening.dropped, strict=True)
        )
        screening = screening._replace(rejected=rejected)
    return series, screening, steps, notes


def _screen_about_line(
    series: Series, criterion: Criterion, q: float
) -> tuple[corrections.Detrended, Screening]:
    """An outlier tilts the line, so it is drawn again through the readings that were kept."""
    level = corrections.remove_drift(series, excluded_indices(series)).series
    rejected, dropped, step, warnings = screen(level, criterion, q)[1:]
    del level
    line = corrections.remove_drift(series, dropped)
    kept = Sample.of(line.series, without(line.series.offsets, dropped), fitted=2)
    return line, Screening(replace(kept, dropped=dropped), rejected, dropped, step, warnings)


def _few_readings(sample: Sample) -> Iterator[Message]:
    if sample.n in (2, 3):
        yield msg(
            "{name}: the standard asks for at least four readings, and there are only {n}.",
            name=sample.series.name,
            n=sample.n,
        )


def _two_values(sample: Sample, stated: float | None, options: DirectOptions) -> Iterator[Message]:
    step = (stated or 0) * options.correction.factor
    if sample.n > 15 and sample.step == sample.spread > 1.5 * step:
        yield msg(
            "{name}: the readings take only two values, {step} apart. If that is the instrument's "
            "step, give it as the resolution; if not, look for what makes them jump.",
            name=sample.series.name,
            step=sample.difference(sample.step),
        )


def _no_scatter(sample: Sample) -> Iterator[Message]:
    name = sample.series.name
    if sample.n == 1:
        yield msg("{name}: a single measurement. Its bound comes from Θ alone.", name=name)
    elif not sample.spread:
        yield msg(
            "{name}: all readings are equal, so the resolution hides the scatter. "
            "The bound comes from Θ alone.",
            name=name,
        )
