"""The arguments of an indirect measurement: screened, paired, and with their sources of error."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from processing import critical
from processing.bounds import no_bound
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, about, msg
from processing.models.common import align, instruments_of, titled, without_rows
from processing.models.correlated import Correlations, JointError, parse_correlation, square_root
from processing.models.inputs import Input
from processing.montecarlo import Distribution
from processing.option_types import SWITCH, OptionType, once_each
from processing.options import Option, included, option
from processing.repeated.criteria import Criterion
from processing.repeated.dependence import may_be_sorted
from processing.repeated.direct import direct
from processing.repeated.options import OUTLIERS, DirectOptions, ModelOptions
from processing.repeated.sample import Sample, estimates_step
from processing.results import Rejection
from processing.series import Series, row_numbers
from processing.steps import Check, Equation, Step, symbol_for
from processing.tolerance_options import Acceptance

# What a direct measurement does after its estimates is done once, for the result.
_STEPS_OF_THE_BOUND = ("random_bound", "systematic_bound", "total_bound", "gum")


INDEPENDENT = Option(
    SWITCH, msg("The series are independent"), msg("The columns are separate series, not paired.")
)


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in re.split("[,;]", text))


@dataclass(frozen=True, kw_only=True)
class IndirectOptions(ModelOptions):
    groups: tuple[tuple[str, ...], ...] = option(
        (),
        OptionType(_names, "NAMES").repeated(),
        msg("Read by one instrument"),
        msg("Inputs, or columns read by one instrument, whose errors add linearly: E,R."),
        key="group",
        example="U1, U2",
    )
    correlations: Correlations = option(
        {},
        OptionType(parse_correlation, "A,B=R").repeated(once_each),
        msg("Correlations of the inputs"),
        msg("The correlation coefficient of two inputs, like a,b=0.8. May be repeated."),
        key="correlation",
        example="a,b=0.8",
    )
    outliers: Criterion = OUTLIERS.row(DirectOptions.outliers)
    independent: bool = INDEPENDENT.row(False)
    acceptance: Acceptance = included(Acceptance)
    reduction: bool = option(
        False,
        SWITCH,
        msg("Work out each row (reduction)"),
        msg("Work out the formula for each row, and treat those values as repeated readings."),
    )
    second_order: bool = option(
        False,
        SWITCH,
        msg("Second-order terms of u"),
        msg("Also give u with its second-order terms."),
    )


@dataclass
class Findings:
    """What is said along the way, in the order in which it arises."""

    steps: list[Step] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)
    rejected: dict[str, tuple[Rejection, ...]] = field(default_factory=dict)
    std_errors: dict[str, float] = field(default_factory=dict)
    """Of the means of those series that are not independent."""
    paired: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Batch:
    """Series that were read together, row by row."""

    series: tuple[Series, ...]

    @property
    def n(self) -> int:
        return len(self.series[0])

    @cached_property
    def may_be_sorted(self) -> bool:
        """Rows that were ranked by one column tell nothing of the order of any."""
        return any(map(may_be_sorted, self.series))

    @cached_property
    def means(self) -> dict[str, float]:
        return {one.name: one.origin + float(one.offsets.mean()) for one in self.series}

    @cached_property
    def deviations(self) -> Floats:
        shifted = np.array([one.offsets - one.offsets[0] for one in self.series])
        return np.asarray(shifted - shifted.mean(axis=1, keepdims=True))

    @cached_property
    def root(self) -> Floats:
        """The covariance of the means is root·rootᵀ."""
        triangle: Floats = np.asarray(np.linalg.qr(self.deviations.T, mode="r"))
        return triangle.T / math.sqrt(self.n * (self.n - 1) or 1)


@dataclass(frozen=True, eq=False)
class ErrorSource:
    """`effects` has a row for each argument, and a column of standard uncertainties for each part.

    The parts of a `linear` source add by their moduli; other parts add in quadrature.
    """

    name: Text
    role: Literal["random", "systematic", "finished"]
    effects: Floats
    distribution: Distribution = "normal"
    dof: float = math.inf
    linear: bool = False
    confirmed: bool = True
    batch: Batch | None = None
    joint: JointError | None = None
    """Of correlated inputs, which are one source."""
    widening: float = 1.0
    """Of a batch in the reduction method: the scatter of the rows' mean over their S/√n."""


def screen(
    series: Series, options: IndirectOptions, findings: Findings, *, ranked: bool = False
) -> list[int]:
    """Section 1 on one series, up to its estimates. Gives the numbers of the rows to drop."""
    settings = DirectOptions(
        significance=options.significance,
        outliers=options.outliers,
        handbook=options.handbook or ranked,
    )
    analysis = direct(replace(series, components=()), settings)
    steps = (step for step in analysis.steps if step.name not in _STEPS_OF_THE_BOUND)
    findings.steps += titled(series.name, steps)
    findings.warnings += [w for w in analysis.warnings if w != no_bound(series.name)]
    findings.rejected[series.name] = analysis.results[0].rejected or ()
    if (result := analysis.results[0]).std_error and "dependent" in result.details:
        findings.std_errors[series.name] = result.std_error
    return [rejection.number for rejection in findings.rejected[series.name]]


def are_paired(series: Sequence[Series]) -> bool:
    """Series with row numbers are, and so are plain ones of equal length."""
    return len({len(one) for one in series if one.numbers is None}) <= 1


def paired_rows(series: Sequence[Series], findings: Findings) -> Batch:
    aligned, left_out = align(series)
    findings.warnings += left_out
    return _batch(aligned)


def drop_rows(batch: Batch, rows: Sequence[int], findings: Findings) -> Batch:
    if rows and len(batch.series) > 1:
        findings.warnings.append(
            msg(
                "The readings are paired, so these rows are left out whole: {rows}.",
                rows=batch.series[0].listed(sorted(set(rows))),
            )
        )
    return _batch([without_rows(one, rows) for one in batch.series])


def _batch(series: Sequence[Series]) -> Batch:
    if not len(series[0]):
        names = [one.name for one in series]
        raise InputError(msg("No row has a reading in each of: {names}.", names=names))
    return Batch(tuple(series))


def _unpaired(series: Series, options: IndirectOptions, findings: Findings) -> Batch:
    if rows := sorted(screen(series, options, findings)):
        findings.warnings.append(
            msg("{name}: rows left out: {rows}.", name=series.name, rows=series.listed(rows))
        )
    return _batch([without_rows(series, rows)])


def screened_batches(
    series: Sequence[Series], options: IndirectOptions, findings: Findings
) -> list[Batch]:
    if options.independent or not are_paired(series) or len(series) < 2:
        if len(series) > 1:
            findings.notes.append(msg("The series are taken as independent, not paired by row."))
        return [_unpaired(one, options, findings) for one in series]
    batch = paired_rows(series, findings)
    rows = [
        row
        for one in batch.series
        for row in screen(one, options, findings, ranked=batch.may_be_sorted)
    ]
    batch = drop_rows(batch, rows, findings)
    findings.paired = [one.name for one in series]
    if rows:
        _estimate_again(batch, findings)
    return [batch]


def _estimate_again(batch: Batch, findings: Findings) -> None:
    """A series also loses its partners' rejected rows, and the working must show what is used."""
    for one in batch.series:
        (fresh,) = titled(one.name, [estimates_step(Sample.of(one, one.offsets))])
        findings.steps = [fresh if step.title == fresh.title else step for step in findings.steps]


def error_sources(
    names: Sequence[str],
    batches: Sequence[Batch],
    inputs: Sequence[Input],
    groups: Sequence[Sequence[str]],
    confidence: float,
    correlated: Sequence[tuple[list[Input], Floats]] = (),
) -> list[ErrorSource]:
    """`names` orders the rows of each source's effects."""

    def effects(parts: Sequence[tuple[str, float]]) -> Floats:
        matrix = np.zeros((len(names), len(parts)))
        for column, (name, u) in enumerate(parts):
            matrix[names.index(name), column] = u
        return matrix

    sources = []
    for batch in batches:
        if batch.n > 1:
            matrix = effects([(one.name, 1.0) for one in batch.series]) @ batch.root
            name = about([one.name for one in batch.series], msg("Scatter"))
            sources.append(ErrorSource(name, "random", matrix, dof=batch.n - 1, batch=batch))
    means = {name: mean for batch in batches for name, mean in batch.means.items()}
    for instrument in instruments_of([_grouped(s, groups) for b in batches for s in b.series]):
        parts = [(name, c.limit(means[name]) / math.sqrt(3)) for name, c in instrument.limits]
        source = ErrorSource(instrument.name, "systematic", effects(parts), "uniform", linear=True)
        sources.append(replace(source, confirmed=instrument.confirmed))
    for members, correlation in correlated:
        own = effects([(given.name, given.standard(confidence)) for given in members])
        sources.append(_correlated_source(members, correlation, own))
        inputs = [given for given in inputs if given not in members]
    for given in inputs:
        if given.u or given.limit:
            matrix = effects([(given.name, given.standard(confidence))])
            sources.append(ErrorSource(given.name, _role([given]), matrix, given.law, given.dof))
    for members in _finished_groups(inputs, groups):
        matrix = effects([(given.name, given.standard(confidence)) for given in members])
        label = " + ".join(given.name for given in members)
        sources.append(ErrorSource(label, "finished", matrix, linear=True))
    return sources


def _role(members: Sequence[Input]) -> Literal["random", "systematic", "finished"]:
    """Steps 8–9 are for uniform errors; any other law enters by its standard deviation."""
    if all(given.bound for given in members):
        return "finished"
    return "systematic" if all(given.law == "uniform" for given in members) else "random"


def _correlated_source(members: Sequence[Input], correlation: Floats, own: Floats) -> ErrorSource:
    """Welch–Satterthwaite does not hold among them, so the fewest degrees of freedom count."""
    role, effects = _role(members), own @ square_root(correlation)
    law: Distribution = "uniform" if role == "systematic" else "normal"
    dof = min(given.dof for given in members)
    joint = JointError(effects, law, dof, own=own, members=members, matrix=correlation)
    name = ", ".join(given.name for given in members)
    return ErrorSource(name, role, effects, law, dof, joint=joint)


def _grouped(series: Series, groups: Sequence[Sequence[str]]) -> Series:
    for group in groups:
        if series.name in group:
            joined = (replace(c, instrument=" + ".join(group)) for c in series.components)
            return replace(series, components=tuple(joined))
    return series


def _finished_groups(
    inputs: Sequence[Input], groups: Sequence[Sequence[str]]
) -> Iterator[list[Input]]:
    finished = {given.name: given for given in inputs if given.bound}
    for group in groups:
        if members := [finished.pop(name) for name in group if name in finished]:
            yield members
    yield from ([given] for given in finished.values())


@dataclass(frozen=True)
class Correlation:
    first: Series
    second: Series
    r: float

    @property
    def t(self) -> float:
        rest = 1 - self.r**2
        return abs(self.r) * math.sqrt((len(self.first) - 2) / rest) if rest > 1e-14 else math.inf

    def check(self, options: IndirectOptions) -> Check:
        """MI 2083: Student's test of r against zero."""
        limit = critical.student(1 - (options.significance or 0.05), len(self.first) - 2)
        r = Quantity(round(self.r, 4), digits=4)
        if self.t < limit:
            verdict = msg("r = {r}: no significant correlation.", r=r)
        elif options.independent:
            verdict = msg(
                "r = {r}: {first} and {second} are correlated row by row, yet are taken as "
                "independent. If they were read together, the bound is wrong.",
                r=r,
                first=self.first.name,
                second=self.second.name,
            )
        else:
            verdict = msg(
                "This is not a fault: {first} and {second} vary together (r = {r}), "
                "and the bound allows for it.",
                r=r,
                first=self.first.name,
                second=self.second.name,
            )
        statistic = self.t if math.isfinite(self.t) else None
        subject, title = f"{self.first.name}, {self.second.name}", msg("Test for correlation")
        check = Check("correlation", title, verdict, self.t < limit, statistic, limit)
        return replace(check, subject=subject, allowed_for=not options.independent)

    def equations(self) -> tuple[Equation, Equation]:
        a, b = Batch((self.first, self.second)).deviations
        return (
            Equation(
                f"r({symbol_for(self.first.name)}; {symbol_for(self.second.name)})",
                r"\frac{\sum (a_{i} - \bar{a}) (b_{i} - \bar{b})}"
                r"{\sqrt{\sum (a_{i} - \bar{a})^{2} \cdot \sum (b_{i} - \bar{b})^{2}}}",
                r"\frac{#}{\sqrt{# \cdot #}}",
                (float(a @ b), float(a @ a), float(b @ b)),
                Quantity(self.r),
            ),
            Equation(
                "t",
                r"\left|r\right| \cdot \sqrt{\frac{n - 2}{1 - r^{2}}}",
                r"# \cdot \sqrt{\frac{#}{1 - #^{2}}}",
                (abs(self.r), len(a) - 2, abs(self.r)),
                Quantity(self.t),
            ),
        )


def correlations(batches: Sequence[Batch]) -> Iterator[Correlation]:
    """Of every two series that have the same rows and some scatter."""
    columns = [pair for b in batches for pair in zip(b.series, b.deviations, strict=True)]
    for (first, a), (second, b) in itertools.combinations(columns, 2):
        same_rows = np.array_equal(row_numbers(first), row_numbers(second))
        if same_rows and len(a) > 2 and a.any() and b.any():
            r = float(a @ b / np.linalg.norm(a) / np.linalg.norm(b))
            yield Correlation(first, second, max(-1.0, min(1.0, r)))
