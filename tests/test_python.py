"""`import metrobench`, as a script or a notebook uses it."""

import importlib
import pickle
import subprocess
import sys
from dataclasses import replace

import GTC
import numpy as np
import pytest
from scipy import stats

import metrobench as mb

X = [1.01, 1.02, 0.99, 1.00, 1.03]
T = mb.Series.of([0, 50, 100, 200], "t", "°C")
R = mb.Series.of([100.000, 119.397, 138.506, 176.224], "R", "Ω")  # IEC 60751, the last 1 °C high


def test_it_has_every_public_name_of_every_package():
    for package in map(importlib.import_module, ("processing", "drivers", "daq", "ui")):
        assert all(getattr(mb, name) is getattr(package, name) for name in package.__all__)
    assert {"calibrate", "Correction", "Provenance", "Run"} < set(dir(mb))
    stub = importlib.resources.files(mb).joinpath("__init__.pyi").read_text(encoding="utf-8")
    assert [name for name in mb.__all__ if f"{name} as {name}" not in stub] == []


def test_a_short_job_loads_no_heavy_library():
    job = "import metrobench, sys; metrobench.direct([1, 2, 4]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", job], capture_output=True, check=True).stdout
    assert b"processing" in loaded.split()
    assert not {b"pydantic", b"PyQt5", b"matplotlib", b"click"} & set(loaded.split())


def test_a_list_and_keywords_are_enough():
    result = mb.direct(X, confidence=0.99)["x"]
    assert result.bound == pytest.approx(stats.t.ppf(0.995, 4) * stats.sem(X))
    assert mb.direct(np.array(X), digits=3, correction=1)["x"].text == "(2.0100 ± 0.0196), P = 0.95"
    assert mb.direct(X, correction=mb.Correction(1, 2))["x"].value == pytest.approx(3.02)
    assert mb.accuracy_class(0.5, 150).limit(1) == pytest.approx(0.75)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"confidance": 0.99}, "Did you mean “confidence”"),
        ({"confidence": 95}, "^confidence: A probability"),
        ({"normality": ["shapiro"]}, "^normality: .*shapiro-wilk"),
    ],
)
def test_a_mistaken_keyword_is_refused_by_its_name(changes, said):
    with pytest.raises(mb.InputError, match=said):
        mb.direct(X, **changes)


def test_a_result_is_an_input():
    side = mb.direct(mb.Series.of(X, "l", "m"))["l"]
    assert mb.indirect("p = 4*l", [side])["p"].bound == pytest.approx(4 * side.bound)
    at_another_level = mb.indirect("p = 4*l", [side], confidence=0.99)["p"]
    assert at_another_level.bound == pytest.approx(4 * stats.t.ppf(0.995, 4) * stats.sem(X))
    with pytest.raises(mb.InputError, match="no bound"):
        mb.indirect("p = 4*x", mb.direct([1.0]))


@pytest.mark.parametrize("seed", range(3))
def test_results_of_one_fit_keep_their_correlation(seed):
    x = np.arange(101.0, 109)
    y = 2 * x + np.random.default_rng(seed).normal(0, 0.1, len(x))
    fit = mb.joint("y = a + b*x", [mb.Series.of(x, "x"), mb.Series.of(y, "y")])
    a, b = GTC.type_a.line_fit(x, y).a_b
    for formula, true in (("z = a + 103*b", a + 103 * b), ("z = a - 103*b", a - 103 * b)):
        z = mb.indirect(formula, [pickle.loads(pickle.dumps(fit["a"])), fit["b"]])["z"]
        assert (z.gum.u, z.gum.dof) == pytest.approx((true.u, 6))
        assert z.bound == pytest.approx(stats.t.ppf(0.975, 6) * true.u)
    low, high = (replace(fit.curve.predict({"x": at}), name=f"y{at}") for at in (107, 108))
    assert mb.indirect("d = y108 - y107", [low, high])["d"].gum.u == pytest.approx(b.u)
    told = mb.indirect("z = a + 103*b", fit, correlations={("b", "a"): 0})["z"]
    assert told.bound == pytest.approx(np.hypot(fit["a"].bound, 103 * fit["b"].bound))


def test_a_formula_in_two_steps_has_the_uncertainty_of_one():
    given = [mb.Series.of(X, "U", "V", [mb.Component("meter", 0.01)]), "I = 2 A u=0.03"]
    both = mb.indirect("P = U*I; R = U/I", given)
    squared = mb.indirect("z = P*R", [both])["z"]
    assert squared.gum.u == pytest.approx(mb.indirect("z = U^2", given)["z"].gum.u)


def test_an_unknown_correlation_is_not_taken_for_none():
    fit = mb.joint("R = a + b*t", [T, replace(R, components=(mb.Component("meter", 0.5),))])
    assert mb.indirect("z = 2*b", fit)["z"].bound == pytest.approx(2 * fit["b"].bound)
    with pytest.raises(mb.InputError, match="one calculation"):
        mb.indirect("alpha = b/a", fit)
    assert mb.indirect("alpha = b/a", fit, groups=[["a", "b"]])["alpha"].bound


def analyses():
    yield mb.direct(X, monte_carlo=mb.MonteCarlo(10_000))
    yield mb.indirect("y = R/(t + 1)", [T, R])
    yield mb.joint("R = a + b*t", [T, R])
    yield mb.combined(["a", "b", "a + b", "a - b"], mb.Series.of([1, 2, 3.1, -0.9]))
    yield mb.compare([X, X[::-1]])
    yield mb.factorial([mb.Series.of([0, 1, 0, 1], "p")], mb.Series.of([1, 3, 1.1, 3.2], "y"))
    yield mb.calibrate([T, R], "Pt100", "A", bound=0.002, fit="auto").analysis


def test_every_analysis_is_pickled_whole_and_shown_briefly(tmp_path):
    with mb.Run.start(mb.load_plan("power"), tmp_path / "a.run", simulate=True) as run:
        of_a_run = run.result()
    assert len(repr(of_a_run)) < 1500
    assert pickle.loads(pickle.dumps(of_a_run)).provenance.simulated
    for analysis in (*analyses(), of_a_run.analysis):
        copy, first = pickle.loads(pickle.dumps(analysis)), analysis.results[0]
        assert (copy.results, copy.steps) == (analysis.results, analysis.steps)
        assert [chart.name for chart in copy.charts] == [chart.name for chart in analysis.charts]
        assert (first.name in analysis, "nothing" in analysis) == (True, False)
        assert first.text in repr(analysis)
        assert len(repr(analysis).splitlines()) < 20
        assert f"<td>{first.text}</td>" in analysis._repr_html_()
    assert pickle.loads(pickle.dumps(mb.joint("R = a + b*t", [T, R]))).curve.predict({"t": 1}).bound


def test_one_reading_has_no_plot():
    assert [len(mb.direct(X[:n]).charts) > 0 for n in (1, 2)] == [False, True]


def test_a_name_stays_text_in_a_notebook():
    assert "&lt;b&gt;x" in mb.direct(mb.Series.of(X, "<b>x"))._repr_html_()


def test_an_error_crosses_to_another_process():
    with pytest.raises(mb.InputError) as caught:
        mb.direct(X, bins=0)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.option) == (str(caught.value), "bins")


def test_a_calibration_and_its_certificate(tmp_path):
    analysis, provenance = mb.calibrate([T, R], "Pt100", "A", bound=0.002)
    assert [point["passed"] for point in analysis.details["points"]] == [True, True, True, False]
    assert mb.write_report(tmp_path / "a.html", analysis, provenance)[0].is_file()
    [written] = mb.write_report(tmp_path / "b.html", mb.direct(X), mb.Provenance(), "ru")
    assert "P = 0,95" in written.read_text(encoding="utf-8").replace("\xa0", " ")


def test_leaving_the_block_ends_the_run(tmp_path):
    endless = mb.RunOptions(count=10**8)
    run = mb.Run.start("emf", tmp_path / "a.run", endless, simulate=True)
    with pytest.raises(KeyError), run:
        raise KeyError
    assert (run.wait(0), run.phase) == (True, "stopped")
