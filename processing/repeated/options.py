"""The tables of processing options. `direct`, `show`, `run` and a plan all take DirectOptions."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from processing import bounds
from processing.errors import InputError, require_choice
from processing.messages import Text, msg
from processing.montecarlo import MonteCarlo
from processing.option_types import SIGNIFICANCE, SWITCH, OptionType, one_of, whole_number
from processing.options import ADVANCED, AUTOMATIC, Option, included, option
from processing.record import RecordOptions
from processing.repeated.corrections import Correction
from processing.repeated.criteria import Criterion
from processing.repeated.histogram import BIN_RULES, MOST_BINS, BinRule
from processing.repeated.normality import Test
from processing.repeated.repeatability import Repeatability
from processing.tolerance_options import Acceptance

Method: TypeAlias = Literal[bounds.Method, "max-deviation"]
_CRITERIA: dict[Criterion, Text] = {
    "grubbs": msg("Grubbs' criterion"),
    "three-sigma": msg("Three-sigma rule"),
    "charlier": msg("Charlier's criterion"),
    "chauvenet": msg("Chauvenet's criterion"),
    "romanovsky": msg("Romanovsky's criterion"),
    "nu-max": msg("One-sided criterion ν max"),
    "kurtosis": msg("Outlier limit from the kurtosis"),
    "dixon": msg("Dixon's criterion"),
    "none": msg("Do not test"),
}
_THREE_SIGMA = {
    three + gap + sigma: "three-sigma"
    for three in ("3", "three")
    for gap in ("", *"-_ ")
    for sigma in ("sigma", "σ")
}
_TESTS: dict[Test, Text] = {
    "auto": AUTOMATIC,
    "composite": msg("Composite criterion"),
    "chi-square": msg("Pearson's χ²"),
    "chi-square-midpoints": msg("Pearson's χ², by midpoints"),
    "omega-square": "ω²",
    "shapiro-wilk": msg("Shapiro–Wilk"),
    "kolmogorov": msg("Kolmogorov's criterion"),
    "romanovsky": msg("Romanovsky's criterion"),
    "none": msg("Do not test"),
}
_METHODS: dict[Method, Text] = {
    "gost-8.736": msg("GOST R 8.736"),
    "gost-8.207": msg("GOST 8.207"),
    "gost-8.207-table": msg("GOST 8.207, K from a table"),
    "quadrature": msg("Sum in quadrature"),
}

OUTLIERS = Option(
    one_of(_CRITERIA, _THREE_SIGMA),
    msg("Outliers"),
    msg("The criterion for outliers: {choices}. By default {default}."),
)
SIGNIFICANCE_LEVEL = Option(
    SIGNIFICANCE,
    msg("Significance level q"),
    msg("Significance q of the tests; by default 0.01 for outliers and drift, else 0.05."),
    unset=AUTOMATIC,
)
_METHOD = Option(
    one_of(_METHODS), msg("How the errors add up"), msg("How the errors add up: {choices}.")
)


def _bins(text: str) -> str | int:
    if text[:1].isalpha():
        return require_choice(text.lower(), BIN_RULES)
    return int(whole_number(1, MOST_BINS).parse(text))


HANDBOOK = Option(
    SWITCH,
    msg("The handbook's formulas as printed"),
    msg("State what the handbook's formulas give, whatever the checks find."),
)


@dataclass(frozen=True, kw_only=True)
class BoundOptions(RecordOptions):
    """Of every procedure that adds a random and a systematic error up."""

    method: Method = _METHOD.row("gost-8.736")
    significance: float | None = SIGNIFICANCE_LEVEL.row()
    handbook: bool = HANDBOOK.row(False)

    @property
    def composition(self) -> bounds.Method:
        """How errors are summed. The largest deviation has a meaning for direct results only."""
        return "gost-8.736" if self.method == "max-deviation" else self.method


@dataclass(frozen=True, kw_only=True)
class ModelOptions(BoundOptions):
    normal_quantile: bool = option(
        False,
        SWITCH,
        msg("Normal quantile, not Student's"),
        msg("Use the normal quantile in place of Student's."),
    )
    monte_carlo: MonteCarlo | None = included(
        MonteCarlo,
        optional=True,
        switch=Option(
            SWITCH,
            msg("Check by Monte Carlo"),
            msg("Check the result by Monte Carlo."),
            key="monte_carlo",
        ),
    )


@dataclass(frozen=True, kw_only=True)
class DirectOptions(ModelOptions):
    """`significance` is not that of the composite criterion. `fiducial_value` is XN."""

    method: Method = _METHOD.row(
        BoundOptions.method, type=one_of(_METHODS | {"max-deviation": msg("Largest deviation")})
    )
    bins: BinRule | int = option(
        "odd",
        OptionType(_bins, "BINS", "number"),
        msg("Bins of the histogram"),
        msg("The number of bins, or a rule for it: {choices}.", choices=BIN_RULES),
        unset=AUTOMATIC,
    )
    outliers: Criterion = OUTLIERS.row("grubbs")
    normality: tuple[Test, ...] = option(
        ("auto",),
        one_of(_TESTS).repeated(),
        msg("Test of normality"),
        msg("The test of normality: {choices}. May be repeated."),
    )
    q1: float = option(
        0.02,
        SIGNIFICANCE,
        msg("Composite criterion, q1"),
        msg("q of the composite criterion's part 1; {default}."),
        group=ADVANCED,
    )
    q2: float = option(
        0.02,
        SIGNIFICANCE,
        msg("Composite criterion, q2"),
        msg("q of the composite criterion's part 2; {default}."),
        group=ADVANCED,
    )
    correction: Correction = included(Correction)
    remove_drift: bool = option(
        False,
        SWITCH,
        msg("Remove a linear drift"),
        msg("Take a linear drift out of the readings."),
    )
    repeatability: Repeatability | None = option(
        None,
        OptionType(Repeatability.parse, '"S dof=N"'),
        msg("Known repeatability"),
        msg("The standard deviation of one reading, known from earlier work: “0.002 dof=30”."),
        group=ADVANCED,
        example="0.002 dof=30",
    )
    settled: bool = option(
        False,
        SWITCH,
        msg("Leave out the warm-up"),
        msg("Find the end of a warm-up, and use the readings after it. A run waits for that."),
    )
    acceptance: Acceptance = included(Acceptance)
    fiducial_value: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.monte_carlo and self.method == "max-deviation":
            raise InputError(
                msg("Monte Carlo needs a confidence level; max-deviation has none."),
                "conflict",
                "monte_carlo",
            )
        if self.repeatability and self.method == "max-deviation":
            problem = msg("The largest deviation makes no use of a known repeatability.")
            raise InputError(problem, "conflict", "repeatability")
