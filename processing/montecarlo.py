"""Propagation of distributions by the Monte Carlo method: JCGM 101."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from processing.charts import Bars, Chart, Floats, Line
from processing.errors import InputError
from processing.messages import Message, Quantity, msg
from processing.option_types import whole_number
from processing.options import check, option
from processing.record import round_result
from processing.results import Analysis, Result
from processing.steps import Check, Equation, Step, Table

Distribution: TypeAlias = Literal["normal", "uniform", "triangular", "arcsine"]

LIMIT_OVER_U: dict[Distribution, float] = {
    "uniform": math.sqrt(3),
    "triangular": math.sqrt(6),
    "arcsine": math.sqrt(2),
}
FEWEST_TRIALS, MOST_TRIALS = 10**4, 10**7
_BLOCK = 1 << 14
_BINS = 61
_QUANTILES = 2001
_MOST_FROM_ONE = 0.1


@dataclass(frozen=True)
class MonteCarlo:
    """The same seed gives the same figures."""

    trials: int = option(
        10**6,
        whole_number(FEWEST_TRIALS, MOST_TRIALS),
        None,
        msg("Monte Carlo trials; a million by default."),
    )
    seed: int = option(0, whole_number(0, 2**128), None, msg("The seed of the Monte Carlo trials."))

    def __post_init__(self) -> None:
        check(self)


@dataclass(frozen=True, eq=False)
class SampledError:
    """A source of error. Each column of `effects` is one draw's u on every input of the model.

    A normal source with finite `dof` is drawn from Student's t, its columns jointly.
    """

    effects: Floats
    distribution: Distribution = "normal"
    dof: float = math.inf

    def draw(self, generator: np.random.Generator, trials: int) -> Floats:
        shape = (self.effects.shape[1], trials)
        match self.distribution:
            case "uniform":
                draws = generator.uniform(-1, 1, shape)
            case "triangular":
                draws = generator.triangular(-1, 0, 1, shape)
            case "arcsine":
                draws = np.cos(generator.uniform(0, math.pi, shape))
            case "normal":
                draws = generator.standard_normal(shape)
                if math.isfinite(self.dof):
                    draws *= np.sqrt(self.dof / generator.chisquare(self.dof, trials))
        return np.asarray(np.dot(self.effects * LIMIT_OVER_U.get(self.distribution, 1.0), draws))


@dataclass(frozen=True, eq=False)
class MonteCarloResult:
    """`u` is None where no variance exists: with few degrees of freedom, or near a pole."""

    trials: int
    undefined: int
    """Trials in which the model had no value."""
    confidence: float
    mean: float | None
    u: float | None
    interval: tuple[float, float]
    """With equal probability left out at each end."""
    shortest: tuple[float, float]
    sampling_error: float
    """The standard deviation of an end of `interval` from one seed to another."""
    edges: Floats
    density: Floats
    candidates: tuple[Floats, Floats]
    """The lower and the upper ends of every interval that holds the share P."""
    quantiles: Floats
    """At even steps, from the least trial to the greatest."""

    def reach(self, centre: float) -> float:
        """The least half-width about `centre` that holds the share P."""
        lows, highs = self.candidates
        return float(np.maximum(centre - lows, highs - centre).min())


def simulate(
    model: Callable[[Floats], Floats],
    centre: Floats,
    sources: Sequence[SampledError],
    confidence: float,
    settings: MonteCarlo,
) -> MonteCarloResult:
    """JCGM 101, section 7. `model` takes one row of trials for each input."""
    [simulation] = simulate_together(lambda x: [model(x)], 1, centre, sources, confidence, settings)
    return simulation


def simulate_together(
    models: Callable[[Floats], Sequence[Floats]],
    count: int,
    centre: Floats,
    sources: Sequence[SampledError],
    confidence: float,
    settings: MonteCarlo,
) -> list[MonteCarloResult]:
    """`count` outputs of the same inputs, which are drawn once for them all."""
    generator = np.random.Generator(np.random.SFC64(settings.seed))
    outputs = np.empty((count, settings.trials))
    # Blocks that fit the processor's cache are faster than whole arrays, and bound the memory.
    for start in range(0, settings.trials, _BLOCK):
        blocks = outputs[:, start : start + _BLOCK]
        inputs = np.repeat(centre[:, None], blocks.shape[1], axis=1)
        for source in sources:
            inputs += source.draw(generator, blocks.shape[1])
        for block, values in zip(blocks, models(inputs), strict=True):
            block[:] = values
    has_variance = all(s.dof > 2 or s.distribution != "normal" for s in sources)
    return [_summarise(_ordered(row), settings.trials, confidence, has_variance) for row in outputs]


def _ordered(outputs: Floats) -> Floats:
    """Sorted in place, less the trials in which the model had no value."""
    outputs.sort()
    low, high = np.searchsorted(outputs, [-1e150, 1e150])
    return outputs[low:high]


def _summarise(
    ordered: Floats, trials: int, confidence: float, has_variance: bool
) -> MonteCarloResult:
    count = len(ordered)
    inside = round(confidence * count)
    tail = (count - inside) // 2
    if tail < 20 or 2 * count < trials:
        raise InputError(
            msg(
                "Too few Monte Carlo trials gave a value for an interval at this P. "
                "Ask for more trials, and check that the formula holds around the inputs."
            )
        )
    lows, highs = ordered[: count - inside].copy(), ordered[inside:].copy()
    first = int(np.argmin(highs - lows))
    mean, u = float(ordered.mean()), float(ordered.std(ddof=1))
    # Where one trial makes much of the variance, another seed would give quite another u.
    has_variance &= max(mean - lows[0], highs[-1] - mean) <= u * math.sqrt(_MOST_FROM_ONE * count)
    reach = round(math.sqrt(tail))
    spread = max(ordered[end + reach] - ordered[end - reach] for end in (tail, tail + inside))
    edges = np.linspace(ordered[tail // 10], ordered[-1 - tail // 10], _BINS + 1)
    counts = np.diff(np.searchsorted(ordered, edges))
    return MonteCarloResult(
        trials=trials,
        undefined=trials - count,
        confidence=confidence,
        mean=mean if has_variance else None,
        u=u if has_variance else None,
        interval=(float(ordered[tail]), float(ordered[tail + inside])),
        shortest=(float(ordered[first]), float(ordered[first + inside])),
        sampling_error=float(spread) / 2,
        edges=edges,
        density=counts / (count * (float(edges[1] - edges[0]) or 1.0)),
        candidates=(lows, highs),
        quantiles=ordered[np.linspace(0, count - 1, _QUANTILES).astype(np.intp)],
    )


def validate(result: Result, simulation: MonteCarloResult) -> Check:
    """JCGM 101, section 8: the ends of y ± U against the simulated ones.

    They agree if they differ by under half the last digit to which U is recorded.
    """
    expanded, (low, high) = result.gum.expanded if result.gum else 0.0, simulation.interval
    gap = max(abs(result.value - expanded - low), abs(result.value + expanded - high))
    tolerance = 3 * simulation.sampling_error
    if expanded:
        place = int(round_result(0, expanded, result.rounding)[1].as_tuple().exponent)
        tolerance = max(tolerance, 10.0**place / 2)
    verdict = (
        msg("Monte Carlo confirms the interval y ± U of the GUM.")
        if gap <= tolerance
        else msg(
            "The ends of y ± U differ from the Monte Carlo interval by up to {gap}. "
            "Where that matters, quote the Monte Carlo interval.",
            gap=Quantity(gap, result.unit, digits=2),
        )
    )
    title = msg("Monte Carlo check")
    found = Check(
        "monte_carlo", title, verdict, gap <= tolerance, gap, tolerance, None, result.name
    )
    return replace(found, allowed_for=result.bound == simulation.reach(result.value))


def attach(analysis: Analysis, simulations: dict[str, MonteCarloResult]) -> Analysis:
    """The analysis with a table, verdict, step and chart for each simulated result, by name."""
    if not simulations:
        return analysis
    pairs = [(analysis[name], simulation) for name, simulation in simulations.items()]
    steps = tuple(_step(*pair) for pair in pairs)
    lost = tuple(
        msg(
            "{name}: the formula had no value in {count} of {trials} Monte Carlo trials. "
            "They are left out of the interval.",
            name=name,
            count=simulation.undefined,
            trials=simulation.trials,
        )
        for name, simulation in simulations.items()
        if simulation.undefined
    )
    return replace(
        analysis,
        results=tuple(
            replace(result, details={**result.details, "monte_carlo": _json(found)})
            if (found := simulations.get(result.name))
            else result
            for result in analysis.results
        ),
        checks=(*analysis.checks, *(check for step in steps for check in step.checks)),
        warnings=(*analysis.warnings, *lost),
        tables=(*analysis.tables, _table(pairs)),
        steps=(*analysis.steps, *steps),
        draw=lambda: (*analysis.charts, *(_chart(*pair) for pair in pairs)),
    )


def with_monte_carlo(analysis: Analysis, settings: MonteCarlo) -> Analysis:
    """Checks results that are the sum of their budget: type A by Student's t, limits uniform."""
    simulations = {}
    for result in analysis.results:
        sources = [
            SampledError(np.array([[line.u]]), "uniform" if line.limit else "normal", line.dof)
            for line in result.budget
            if line.u
        ]
        if sources and result.confidence:
            simulations[result.name] = simulate(
                lambda inputs: inputs[0],
                np.array([result.value]),
                sources,
                result.confidence,
                settings,
            )
    return attach(analysis, simulations)


def _json(simulation: MonteCarloResult) -> dict[str, object]:
    moments = {} if simulation.u is None else {"mean": simulation.mean, "u": simulation.u}
    return {
        "trials": simulation.trials,
        **moments,
        "interval": list(simulation.interval),
        "shortest": list(simulation.shortest),
    }


def _figures(result: Result, simulation: MonteCarloResult, *values: float) -> list[Quantity]:
    half_width = (simulation.interval[1] - simulation.interval[0]) / 2
    return [Quantity(value, result.unit, digits=3, scatter=half_width) for value in values]


def _table(pairs: Sequence[tuple[Result, MonteCarloResult]]) -> Table:
    def span(result: Result, simulation: MonteCarloResult, ends: tuple[float, float]) -> Message:
        low, high = _figures(result, simulation, *ends)
        return msg("{low} … {high}", low=low, high=high)

    return Table(
        msg("Monte Carlo intervals at P = {confidence}", confidence=pairs[0][1].confidence),
        (msg("Quantity"), "u", msg("Symmetric interval"), msg("Shortest interval")),
        tuple(
            (
                result.name,
                "—" if found.u is None else Quantity(found.u, result.unit, digits=3),
                span(result, found, found.interval),
                span(result, found, found.shortest),
            )
            for result, found in pairs
        ),
    )


def _step(result: Result, simulation: MonteCarloResult) -> Step:
    check = validate(result, simulation)
    expanded = result.gum.expanded if result.gum else 0.0
    low, high, linear_low, linear_high = _figures(
        result, simulation, *simulation.interval, result.value - expanded, result.value + expanded
    )
    return Step(
        "monte_carlo",
        msg("{name}: Monte Carlo (JCGM 101)", name=result.name),
        equations=(
            Equation("M", value=Quantity(simulation.trials, digits=8)),
            Equation(r"y_{\min}", value=low),
            Equation(r"y_{\max}", value=high),
            Equation("y - U", value=linear_low),
            Equation("y + U", value=linear_high),
        ),
        checks=(check,),
        remarks=(
            msg(
                "In each of M trials every source of error is drawn once: a mean from Student's t, "
                "a limit from its own distribution. The interval holds the share P of the results."
            ),
        ),
    )


def _chart(result: Result, simulation: MonteCarloResult) -> Chart:
    edges, density = simulation.edges, simulation.density
    height = np.array([0.0, density.max()])
    ends = (Line(np.full(2, end), height, role="limit") for end in simulation.interval)
    return Chart(
        "monte_carlo",
        msg("{name}: Monte Carlo (JCGM 101)", name=result.name),
        result.name,
        msg("Probability density"),
        (Bars((edges[1:] + edges[:-1]) / 2, density, float(edges[1] - edges[0])), *ends),
        x_unit=result.unit,
    )
