"""Every line of every worked solution must come to the value that it prints.

Its substitution is worked out, exactly and from the digits printed. Its formula must have the shape
of the substitution, and is worked out from the symbols printed before it. New lines are checked as
they are. A new procedure, or a branch that no case takes, needs an entry in `cases`.
"""

import ast
import itertools
import sys
from contextlib import suppress
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from scipy import stats

import processing
from processing import (
    CompareOptions,
    Component,
    DirectOptions,
    IndirectOptions,
    Input,
    MonteCarlo,
    Series,
    combined,
    compare,
    direct,
    factorial,
    indirect,
    joint,
    sensor,
)
from processing.experiments.groups import Group
from processing.experiments.weights import tempered_shares
from processing.messages import Quantity
from processing.repeated.corrections import Correction
from processing.repeated.criteria import CRITERIA
from processing.repeated.normality import Test
from processing.repeated.options import Method
from processing.repeated.sample import Sample
from processing.steps import Equation
from processing.thermometry.analysis import analyse
from processing.thermometry.calibration import calibrate
from processing.thermometry.conversion import Converter
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.influences import Influences
from processing.thermometry.points import Comparison, PointReadings
from processing.thermometry.rules import Rules
from processing.thermometry.tolerances import tolerance_class
from tests.processing.latex import UnreadError, evaluate, pairs, parse

LIMITS = (
    Component("meter", 0.02, 0.001, of_full_scale=(0.002, 10)),
    Component("leads", 0.03, 0.002),
    Component("heat", 0.01),
)
# These mean different things in different steps, so a value holds only within its step.
LOCAL = (r"\nu", "t", "z", "r", "k")
# In these steps, these symbols do not stand for what they did before.
REDEFINED = {
    "outliers": ("x_{i}", r"\bar{x}", "S"),
    "normality": ("P",),
    "systematic_bound": ("a", "b"),
    "fit": ("n",),
}


def series(values, name="x", limits=0):
    return Series.of(values, name, components=LIMITS[:limits])


def direct_cases(random):
    def run(values, limits=1, **options):
        return direct(series(values, limits=limits), DirectOptions(**options))

    x = random.normal(5, 0.1, 24)
    given = {"x_{i}": x, r"x_{\max}": x.max(), r"x_{\min}": x.min(), "n": len(x)}
    given |= {r"\bar{x}": x.mean(), "S": x.std(ddof=1)}
    given |= {f"m_{{{k}}}": np.mean((x - x.mean()) ** k) for k in (2, 3, 4)}
    for method, limits in itertools.product(get_args(Method), range(4)):
        yield (
            run(x, limits, method=method, fiducial_value=10, outliers="none"),
            given
            | {
                "X_{N}": 10,
                "x": x.mean(),
                r"\Theta_{i}": np.array([c.limit(x.mean()) for c in LIMITS[:limits]]),
            },
        )
    for criterion in CRITERIA:
        yield run(x, outliers=criterion, confidence=0.99, normal_quantile=True), {"P": 0.99}
    for criterion in ("charlier", "chauvenet", "kurtosis"):
        even = np.linspace(4, 6, 24)
        yield run(even, outliers=criterion), {"n": 24, r"\mathrm{Ex}": stats.kurtosis(even)}
    yield run(np.append(x, 9)), {}
    yield run(x[:1], 3), {}
    yield run(x.cumsum()[::-1] % 7 + np.arange(24) / 2), {}
    for known in ("0.1 dof=30", "0.001 dof=30"):
        yield direct(series(x, limits=1), repeatability=known), {}
    yield run(10 + x / 1e5, 0), {}
    yield run(x / 1000, 3, method="gost-8.207"), {}
    for n in (45, 300):
        yield run(random.normal(5, 0.1, n), normality=get_args(Test)), {}
    yield run(random.normal(size=60).cumsum(), monte_carlo=MonteCarlo(10_000)), {}
    correction = Correction(0.1, 1.02, ((0, 0.01), (10, 0.03)))
    yield run(x + np.arange(24) / 50, correction=correction, remove_drift=True), {}


def comparison_cases(random):
    for sizes, wider, shift in itertools.product([(9, 12), (8, 11, 14), (9,) * 4], (0, 9), (0, 40)):
        x = [random.normal(5 + shift * j, 1 + wider * j, n) for j, n in enumerate(sizes)]
        n, means = np.array(sizes), np.array([one.mean() for one in x])
        std = np.array([one.std(ddof=1) for one in x])
        weights = n / std**2
        columns = {"n_{j}": n, "S_{j}": std, r"\bar{x}_{j}": means}
        columns |= {r"S_{\bar{x}j}": weights**-0.5, "w_{j}": weights / weights.sum()}
        given = {k.replace("j", str(j + 1)): v[j] for k, v in columns.items() for j in (0, 1)}
        given |= columns | {r"\nu_{j}": n - 1, r"\bar{x}": np.concatenate(x).mean()}
        given |= {"L": len(x), "n": n.sum(), r"\bar{x}_{p}": np.average(means, weights=weights)}
        given |= {"p_{j}": weights, "p": weights, r"S_{\max}": std.max(), r"S_{\min}": std.min()}
        ranks = np.split(np.concatenate(x).argsort().argsort() + 1, n.cumsum()[:-1])
        given |= {"R_{j}": np.array([one.sum() for one in ranks]), "R_{1}": ranks[0].sum()}
        named = [series(one, name, 1) for one, name in zip(x, "ABCD", strict=False)]
        yield compare(named, CompareOptions(ranks=True, handbook=True)), given
        shares = tempered_shares([Group.of(Sample.of(one, one.offsets)) for one in named])
        yield compare(named), given | {"g_{j}": np.array(shares)}
    a, b = np.array(list(itertools.product((1.0, 3.0), (10.0, 20.0))) * 3).T
    y = 2 * a + random.normal(0, 0.1, 12)
    given = {"N": 4, "n": 3, "X_{1}": a[:4] - 2, "X_{2}": (b[:4] - 15) / 5}
    given |= {r"\bar{y}_{j}": y.reshape(3, 4).mean(0), "S_{j}": y.reshape(3, 4).std(0, ddof=1)}
    yield factorial([series(a, "a"), series(b, "b")], series(y, "y", 2)), given


def model_cases(random):
    u = random.normal(5, 0.02, 8)
    pair = [series(u, "V", 2), series(u / 2 + random.normal(0, 0.005, 8), "I", 1)]
    inputs = [Input("a", 2, u=0.01, dof=9), Input("b", -3, limit=0.02), Input("c", 4, bound=0.1)]
    for options in ({}, {"independent": True}, {"second_order": True}):
        yield indirect("y = V^2/I", pair, IndirectOptions(**options)), {}
    wandering = [series(5 + random.normal(0, 0.01, 60).cumsum(), name, 1) for name in "VI"]
    for options in ({}, {"independent": True}, {"reduction": True}):
        yield indirect("y = V^2/I", wandering, IndirectOptions(**options)), {}
    formula = "y = sqrt(V)*exp(-a/c) - b^2*ln(I) + sin(pi/c)/cos(b)"
    means = {one.name: one.values.mean() for one in pair} | {one.name: one.value for one in inputs}
    yield indirect(formula, [*pair, *inputs]), means
    yield indirect("y = V*a", [pair[0], inputs[0]]), {}
    yield (
        indirect("y = x^2", [Input("x", 0, u=1)], IndirectOptions(monte_carlo=MonteCarlo(10_000))),
        {},
    )
    x = np.arange(1.0, 13)
    table = [series(x, "x", 1), series(2 * np.exp(x / 9) + random.normal(0, 0.05, 12), "y", 2)]
    for formula in ("y = a + b*x", "y = a + b*x + c*x^2", "y = a*exp(b*x)"):
        yield joint(formula, table, predict=[{"x": 4.5}]), {"n": 12}
    for known in ({"y": 0.1}, {"y": 0.001}, {"x": 0.2, "y": 0.1}):
        yield joint("y = a + b*x", table, uncertainty=known, predict=[{"y": 4, "n": 2}]), {"n": 12}
    laws = [Input(name, 2, limit=0.1) for name in "ab"] + [Input(n, 3, bound=0.1) for n in "cd"]
    for stated in (["a,b=0.5", "c,d=-0.3"], ["a,c=0.9"]):
        yield indirect("y = a*b + c - d", laws, correlation=stated), {}
    yield direct(pair[0], correction=-500, correction_factor=100), {}
    values = series(np.array([1, 2, 3, -1]) + random.normal(0, 0.01, 4), "l", 1)
    rows = ["a", "b", "a + b", "a - b"]
    yield combined(rows, values, weights=series([1, 2, 3, 4], "w")), {"n": 4, "m": 2}


def thermometer_cases(random):
    for name, grade, junction, rule in (("Pt100", "A", 0, "guarded"), ("K", "2", 22, "simple")):
        tested = sensor(name)
        points = [
            PointReadings(
                random.normal(t, 0.02, 6),
                tested.signal(random.normal(t + 0.1, 0.02, 6), junction),
                meter=LIMITS[:1],
                cold_junction=junction,
            )
            for t in (50, 150, 250, 350, 400)
        ]
        comparison = Comparison(
            tolerance=tolerance_class(tested, grade),
            influences=Influences(reference_uncertainty=0.05, uniformity=0.02),
            rules=Rules(decision=rule),
        )
        yield analyse([calibrate(tested, points, comparison, fit=FitChoice())]), {}
        converter = Converter(tested, junction)
        yield converter.to_signal(120), {}
        yield converter.to_temperature(tested.signal(80)), {}


def cases():
    """Each analysis, with the values of those symbols that only its tables or its data give."""
    for make in (direct_cases, comparison_cases, model_cases, thermometer_cases):
        yield from make(np.random.default_rng(11))


def as_printed(number):
    shown = number if isinstance(number, Quantity) else Quantity(number)
    return float("{}e{}".format(*shown.split()))


def trees(line, read=lambda number: getattr(number, "value", number)):
    """The symbol, formula and substitution; None for one that is empty or cannot be read."""
    numbers = [read(number) for number in line.numbers]
    texts = (line.symbol, line.formula, line.substitution)
    assert "".join(texts).count("#") == len(numbers), line
    for text in texts:
        own, numbers = numbers[: text.count("#")], numbers[text.count("#") :]
        try:
            yield parse(text, own)
        except UnreadError:
            yield None


def worked_out(tree, known):
    with suppress(UnreadError):
        return None if tree is None else evaluate(tree, known)


def differ(found, expected):
    return found is not None and found != pytest.approx(expected, rel=1e-7, abs=1e-12)


def has_sum(tree):
    return isinstance(tree, tuple) and (tree[0] == r"\sum" or any(map(has_sum, tree[1:])))


class Audit:
    """`faults` are in words. `seen` and `checked` hold the distinct lines of each kind."""

    def __init__(self):
        self.faults = []
        self.seen = {"substitution": set(), "formula": set()}
        self.checked = {"substitution": set(), "formula": set()}

    def read(self, analysis, given):
        known = {}
        for step in analysis.steps:
            known = {parse(name, ()): x for name, x in ({"P": 0.95} | given).items()} | known
            for name in (*LOCAL, *REDEFINED.get(step.name, ())):
                known.pop(parse(name, ()), None)
            for line in step.equations:
                if line.value is not None:
                    self._line(f"{analysis.kind}, {step.name}", line, known)

    def _line(self, place, line, known):
        def fault(what):
            self.faults.append(
                f"{place}: {line.symbol} = {line.formula or line.substitution}: {what}"
            )

        (symbol, formula, substitution), value = trees(line), line.value.value
        for kind, tree, symbols in (
            ("substitution", substitution, {}),
            ("formula", formula, known),
        ):
            found, text = worked_out(tree, symbols), getattr(line, kind)
            if text:
                self.seen[kind].add((line.symbol, text))
            if found is not None:
                self.checked[kind].add((line.symbol, text))
            if differ(found, value):
                fault(f"the {kind} gives {found}, not {value}")
        by_hand = worked_out([*trees(line, as_printed)][-1], {})
        if by_hand is not None and by_hand != pytest.approx(value, rel=0.01, abs=1e-12):
            fault(f"the digits that are printed give {by_hand}, not {value}")
        if formula and substitution:
            for part, number in pairs(formula, substitution):
                if isinstance(number, tuple) and number[0] == "#":
                    if differ(worked_out(part, known), number[1]):
                        fault(f"{number[1]} is put in for {part}")
                elif not has_sum(part) or part[0] in "+-*/":
                    fault(f"{number} does not have the shape of {part}")
        if symbol:
            # JCGM 100, G.4.1: k is read at the whole number below.
            known[symbol] = (
                np.floor(value + 1e-9) if line.symbol == r"\nu_{\mathrm{eff}}" else value
            )


@pytest.fixture(scope="module")
def solutions():
    """The cases, and the places in the source that wrote their lines."""
    places, original = set(), Equation.__init__

    def noting(self, *arguments, **named):
        caller = sys._getframe(1)
        places.add((Path(caller.f_code.co_filename).resolve(), caller.f_lineno))
        original(self, *arguments, **named)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Equation, "__init__", noting)
        return list(cases()), places


@pytest.fixture(scope="module")
def audit(solutions):
    found = Audit()
    for analysis, given in solutions[0]:
        found.read(analysis, given)
    return found


def test_every_line_comes_to_its_printed_value(audit):
    assert not audit.faults, "\n".join(audit.faults)


def test_the_working_of_a_reduction():
    audit, x = Audit(), np.random.default_rng(11).normal(5, 0.02, (2, 8))
    pair = [series(x[0], "V", 2), series(x[1], "I", 1)]
    audit.read(indirect("y = V^2/I", pair, IndirectOptions(reduction=True)), {})
    assert not audit.faults, "\n".join(audit.faults)


@pytest.mark.parametrize(
    ("kind", "fewest", "share"), [("substitution", 115, 0.9), ("formula", 85, 0.4)]
)
def test_most_lines_could_be_worked_out(audit, kind, fewest, share):
    seen, checked = audit.seen[kind], audit.checked[kind]
    assert len(checked) >= max(fewest, share * len(seen)), "\n".join(
        map(" = ".join, sorted(seen - checked))
    )


def test_the_cases_reach_nearly_every_line_that_the_source_can_write(solutions):
    written = {
        (path, node.lineno)
        for path in Path(processing.__file__).resolve().parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Equation"
    }
    missed = sorted(f"{path.name}:{line}" for path, line in written - solutions[1])
    assert len(missed) <= 0.1 * len(written), f"Add a case for {missed}"
