"""Whether the readings follow a normal law: GOST R 8.736, section 7, and other tests on request."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import special

from processing import critical
from processing.charts import Floats
from processing.messages import Message, Quantity, msg
from processing.repeated import pearson
from processing.repeated.criteria import too_few
from processing.repeated.histogram import Histogram
from processing.repeated.sample import Sample, stretches
from processing.steps import Check, Equation, Step, Table

Test: TypeAlias = Literal[
    "auto",
    "composite",
    "chi-square",
    "chi-square-midpoints",
    "omega-square",
    "shapiro-wilk",
    "kolmogorov",
    "romanovsky",
    "none",
]
_MOST_UNTESTED, _MOST_COMPOSITE, _MOST_SHAPIRO = 15, 50, 5000
# With S under this many steps of the instrument, rounding alone decides the shape.
_COARSE = 0.8


@dataclass(frozen=True)
class Significances:
    """The significance of a test, and of each part of the composite criterion."""

    q: float = 0.05
    q1: float = 0.02
    q2: float = 0.02


class _TestOutcome(NamedTuple):
    passed: bool
    statistic: float
    limit: float
    equations: tuple[Equation, ...]
    low_limit: float | None = None
    tables: tuple[Table, ...] = ()
    remarks: tuple[Message, ...] = ()


def normality(sample: Sample, grouped: Histogram | None, test: Test, levels: Significances) -> Step:
    """`auto` is the standard's choice by n. `grouped` is None when all readings are equal."""
    title, subject = msg("Normality"), sample.series.name

    def untested(why: Message) -> Step:
        return Step(
            "normality", title, checks=(Check("normality", title, why, None, subject=subject),)
        )

    if test == "none":
        return untested(msg("A normal law is assumed."))
    if test == "auto" and sample.n <= _MOST_UNTESTED:
        return untested(msg("With 15 readings or fewer, a normal law is assumed."))
    if test == "auto":
        test = "composite" if sample.n <= _MOST_COMPOSITE else "chi-square"
    if sample.n < 4:
        return untested(too_few(4))
    if grouped is None or _too_coarse(sample):
        return untested(msg("The readings take too few different values to show their law."))
    name, heading, run = _TESTS[test]
    found = run(sample, grouped, levels)
    if isinstance(found, Message):
        return untested(found)
    verdict = (
        msg("The readings agree with a normal law.")
        if found.passed
        else msg("The readings do not follow a normal law.")
    )
    check = Check(
        name, heading, verdict, found.passed, found.statistic, found.limit, found.low_limit, subject
    )
    return Step("normality", title, found.equations, found.tables, (check,), found.remarks)


def normality_warning(check: Check) -> Message:
    return msg(
        "{name}: the readings do not follow a normal law ({test}), so the confidence level is "
        "only approximate. Look at the histogram for the cause.",
        name=check.subject,
        test=check.title,
    )


def _too_coarse(sample: Sample) -> bool:
    """Two values far more than a written digit apart are two states, not an instrument's step."""
    two_values = sample.step == sample.spread
    step = min(sample.step, sample.series.resolution or 0) if two_values else sample.step
    return sample.std < _COARSE * step


def _composite(sample: Sample, _: Histogram, levels: Significances) -> _TestOutcome | Message:
    """Annex Б: the ratio d, and the number of readings in the tails."""
    n, mean, absolute, squares, *_rest = sample.moments
    if not 10 < n <= _MOST_COMPOSITE:
        return msg("The composite criterion is for 11 to 50 readings.")
    biased = math.sqrt(squares / n)
    d, (low, high) = absolute / (n * biased), critical.composite_d(levels.q1, n)
    allowed, probability = critical.composite_tails(levels.q2, n)
    z = critical.normal(probability)
    beyond = int(np.count_nonzero(np.abs(sample.ordered - mean) > z * sample.std))
    equations = (
        Equation(
            "S^{*}",
            r"\sqrt{\frac{\sum (x_{i} - \bar{x})^{2}}{n}}",
            r"\sqrt{\frac{#}{#}}",
            (squares, n),
            sample.difference(biased),
        ),
        Equation(
            "d",
            r"\frac{\sum |x_{i} - \bar{x}|}{n \cdot S^{*}}",
            r"\frac{#}{# \cdot #}",
            (absolute, n, biased),
            Quantity(d),
        ),
        Equation(r"d_{\min}", value=Quantity(low, digits=4)),
        Equation(r"d_{\max}", value=Quantity(high, digits=4)),
        Equation("z", "z(P)", "z(#)", (probability,), Quantity(z)),
        Equation(
            r"z \cdot S", "", r"# \cdot #", (z, sample.std), sample.difference(z * sample.std)
        ),
        Equation("m", value=Quantity(beyond)),
    )
    remarks = (
        msg("Part 1, at q1 = {q}: d must lie between its two limits.", q=levels.q1),
        msg(
            "Part 2, at q2 = {q}: the number m of readings further than z·S from the mean must "
            "not exceed {allowed}.",
            q=levels.q2,
            allowed=allowed,
        ),
    )
    if low < d <= high and beyond > allowed:
        return _TestOutcome(False, beyond, allowed, equations, remarks=remarks)
    return _TestOutcome(low < d <= high, d, high, equations, low, remarks=remarks)


def _few_bins() -> Message:
    return msg("The χ² test needs four bins with enough readings in each, and there are fewer.")


def _chi_square_limit(symbol: str, q: float, dof: int, value: float) -> Equation:
    return Equation(symbol, "", r"\chi^{2}(#; #)", (q, dof), Quantity(value))


def _chi_square(
    sample: Sample, grouped: Histogram, levels: Significances
) -> _TestOutcome | Message:
    fit = pearson.from_distribution(sample, grouped)
    if fit.dof < 1:
        return _few_bins()
    limit = critical.chi_square(levels.q, fit.dof)
    expected = Equation(
        "E_{j}",
        r"n \cdot \left(\Phi\left(\frac{a_{j+1} - \bar{x}}{S}\right) - "
        r"\Phi\left(\frac{a_{j} - \bar{x}}{S}\right)\right)",
    )
    last = _chi_square_limit(r"\chi^{2}_{T}", levels.q, fit.dof, limit)
    equations = (expected, *fit.equations(), last)
    return _TestOutcome(
        fit.statistic <= limit, fit.statistic, limit, equations, None, fit.tables(), fit.remarks
    )


def _chi_square_midpoints(
    sample: Sample, grouped: Histogram, levels: Significances
) -> _TestOutcome | Message:
    """Annex В: χ² must lie between a lower and an upper point."""
    fit, q = pearson.from_midpoints(sample, grouped), levels.q / 2
    if fit.dof < 1:
        return _few_bins()
    low, high = critical.chi_square_low(q, fit.dof), critical.chi_square(q, fit.dof)
    equations = (
        Equation(
            "E_{j}", r"\frac{n \cdot h}{S} \cdot \varphi\left(\frac{x_{j} - \bar{x}}{S}\right)"
        ),
        *fit.equations(),
        _chi_square_limit(r"\chi^{2}_{\min}", 1 - q, fit.dof, low),
        _chi_square_limit(r"\chi^{2}_{\max}", q, fit.dof, high),
    )
    return _TestOutcome(
        low <= fit.statistic <= high, fit.statistic, high, equations, low, fit.tables()
    )


def _romanovsky(sample: Sample, grouped: Histogram, _: Significances) -> _TestOutcome | Message:
    fit = pearson.from_distribution(sample, grouped)
    if fit.dof < 1:
        return _few_bins()
    ratio = abs(fit.statistic - fit.dof) / math.sqrt(2 * fit.dof)
    last = Equation(
        "A",
        r"\frac{|\chi^{2} - \nu|}{\sqrt{2 \cdot \nu}}",
        r"\frac{|# - #|}{\sqrt{2 \cdot #}}",
        (fit.statistic, fit.dof, fit.dof),
        Quantity(ratio),
    )
    return _TestOutcome(
        ratio < 3, ratio, 3.0, (*fit.equations(), last), None, fit.tables(), fit.remarks
    )


def _scores(sample: Sample) -> Iterator[tuple[Floats, Floats]]:
    """The sorted readings in units of S, each with its (2j − 1)/(2n)."""
    done = 0
    for part in stretches(sample.ordered):
        positions = (np.arange(done, done + len(part)) + 0.5) / sample.n
        yield (part - sample.moments.mean) / sample.std, positions
        done += len(part)


def _lenient() -> Message:
    return msg(
        "This limit is for a law whose mean and S are known beforehand. With both taken from the "
        "readings the test seldom fails, so passing it says little."
    )


def _omega_square(sample: Sample, _: Histogram, levels: Significances) -> _TestOutcome:
    """Annex Г, which is the Anderson–Darling statistic."""
    statistic = -sample.n - 2 * math.fsum(
        float(a @ special.log_ndtr(z) + (1 - a) @ special.log_ndtr(-z)) for z, a in _scores(sample)
    )
    limit = critical.omega_square(levels.q)
    formula = r"-n - 2 \cdot \sum (a_{j} \cdot \ln F_{j} + (1 - a_{j}) \cdot \ln(1 - F_{j}))"
    equations = (
        Equation("a_{j}", r"\frac{2 \cdot j - 1}{2 \cdot n}"),
        Equation("F_{j}", r"\Phi\left(\frac{x_{j} - \bar{x}}{S}\right)"),
        Equation(r"n \cdot \Omega^{2}", formula, value=Quantity(statistic)),
    )
    return _TestOutcome(statistic <= limit, statistic, limit, equations, remarks=(_lenient(),))


def _kolmogorov(sample: Sample, _: Histogram, levels: Significances) -> _TestOutcome:
    gaps = (float(np.abs(special.ndtr(z) - positions).max()) for z, positions in _scores(sample))
    distance = max(gaps) + 0.5 / sample.n
    statistic, limit = distance * math.sqrt(sample.n), float(special.kolmogi(levels.q))
    equations = (
        Equation("D", r"\max |F_{n}(x) - F(x)|", value=Quantity(distance)),
        Equation(
            r"\lambda",
            r"D \cdot \sqrt{n}",
            r"# \cdot \sqrt{#}",
            (distance, sample.n),
            Quantity(statistic),
        ),
    )
    return _TestOutcome(statistic <= limit, statistic, limit, equations, remarks=(_lenient(),))


def _shapiro_wilk(sample: Sample, _: Histogram, levels: Significances) -> _TestOutcome | Message:
    if sample.n > _MOST_SHAPIRO:
        return msg("The Shapiro–Wilk test is for at most 5000 readings.")
    from scipy.stats import shapiro

    w, p = map(float, shapiro((sample.ordered - sample.moments.mean) / sample.std))
    formula = r"\frac{\left(\sum a_{j} \cdot x_{j}\right)^{2}}{\sum (x_{j} - \bar{x})^{2}}"
    equations = (
        Equation("W", formula, value=Quantity(w)),
        Equation("p", value=Quantity(p, digits=3)),
    )
    return _TestOutcome(p >= levels.q, w, critical.shapiro_wilk(levels.q, sample.n), equations)


_TESTS: dict[
    Test, tuple[str, Message, Callable[[Sample, Histogram, Significances], _TestOutcome | Message]]
] = {
    "composite": ("composite", msg("Composite criterion"), _composite),
    "chi-square": ("chi_square", msg("Pearson's χ²"), _chi_square),
    "chi-square-midpoints": (
        "chi_square_midpoints",
        msg("Pearson's χ² from midpoints"),
        _chi_square_midpoints,
    ),
    "omega-square": ("omega_square", msg("Criterion ω²"), _omega_square),
    "shapiro-wilk": ("shapiro_wilk", msg("Shapiro–Wilk test"), _shapiro_wilk),
    "kolmogorov": ("kolmogorov", msg("Kolmogorov's λ"), _kolmogorov),
    "romanovsky": ("romanovsky_normality", msg("Romanovsky's test of χ²"), _romanovsky),
}
