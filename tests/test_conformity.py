"""A result against a tolerance: JCGM 106."""

import numpy as np
import pytest
from scipy import stats

import metrobench as mb
from processing.tolerance_options import ToleranceLimits

X = [10.06, 10.09, 10.05, 10.10, 10.08, 10.07]


@pytest.mark.parametrize(
    ("text", "limits"),
    [
        ("9.9..10.1", (9.9, 10.1, "", "")),
        ("9,9-10,1 В", (9.9, 10.1, "V", "")),
        ("-5…-3", (-5, -3, "", "")),
        ("10±1%", (9.9, 10.1, "", "")),
        ("-10 +- 1 %", (-10.1, -9.9, "", "")),
        ("R1 = 1 kΩ ± 5 Ω", (0.995, 1.005, "kΩ", "R1")),
        ("(10 ± 0.1) mV", (9.9, 10.1, "mV", "")),
        ("45% ± 2%", (43, 47, "%", "")),
        ("±2 mV", (-2, 2, "mV", "")),
        ("500 mV..1 V", (0.5, 1, "V", "")),
        ("<=5 mA", (-np.inf, 5, "mA", "")),
        ("R>1e6", (1e6, np.inf, "", "R")),
        ("3..", (3, np.inf, "", "")),
    ],
)
def test_a_tolerance_is_read_as_people_write_it(text, limits):
    assert ToleranceLimits.parse(text) == limits


@pytest.mark.parametrize(
    "text", ["10", "1%", "10.1..9.9", "..", "10±", "0±1%", "±1%", "1..2..3", "1 V..2 A"]
)
def test_what_is_no_tolerance_is_refused(text):
    with pytest.raises(mb.InputError, match="not a tolerance"):
        ToleranceLimits.parse(text)


def test_the_zener_diode_of_jcgm_106():
    """7.3.3: −5.47 V with u = 0.05 V conforms to an upper limit of −5.40 V with p = 0.92."""
    voltage = mb.Input("v", -5.47, "V", u=0.05)
    found = mb.indirect("y = v", [voltage], tolerance="<-5.40")["y"].conformity
    assert (found.passed, round(found.probability, 2)) == (True, 0.92)


def test_the_rules_differ_near_a_limit():
    simple = mb.direct(X, tolerance="9.9..10.09")["x"].conformity
    law = stats.t(5, np.mean(X), stats.sem(X))
    assert simple.probability == pytest.approx(law.cdf(10.09) - law.cdf(9.9))
    assert simple.passed
    assert mb.direct(X, tolerance="9.9..10.09", rule="guarded")["x"].conformity.passed is False
    assert mb.direct(X, tolerance="9.9..10.1", rule="guarded")["x"].conformity.passed
    assert mb.direct(X, tolerance="9.9..10.07")["x"].conformity.passed is False


def test_a_tolerance_in_another_unit_is_converted(cli, tmp_path):
    (tmp_path / "u.csv").write_text("U (mV)\n" + "\n".join(map(str, X)), encoding="utf-8")
    in_volts, own = (
        cli("direct", tmp_path / "u.csv", "--tolerance", text, "--json").json["results"][0][
            "conformity"
        ]
        for text in ("0.01 V ± 1%", "9.9..10.1")
    )
    assert in_volts == own
    assert (own["low"], own["high"], own["passed"]) == (9.9, 10.1, True)
    printed = cli("direct", tmp_path / "u.csv", "--tolerance", "10±0.5%").out
    assert (
        "FAILED; probability of conformity 1.1 %\nTolerance 9.95…10.05 mV. Simple rule" in printed
    )
    assert "different quantities" in cli("direct", tmp_path / "u.csv", "--tolerance", "<1 A").err
    kelvins = mb.Series.of([293.1, 293.2], "T", "K")
    assert mb.direct(kelvins, tolerance="20±1 °C")["T"].conformity[:2] == (292.15, 294.15)


def test_among_several_results_a_tolerance_names_its_own(cli, tmp_path):
    inputs = [mb.Input("a", 2, u=0.1)]
    with pytest.raises(mb.InputError, match="like p=10±1%"):
        mb.indirect("p = 2*a; q = 3*a", inputs, tolerance="1..5")
    p, q = mb.indirect("p = 2*a; q = 3*a", inputs, tolerance="q=1..5")
    assert (p.conformity, q.conformity.passed) == (None, False)
    run = ("run", "power", "--simulate", "--count", 5, "--out", tmp_path / "a.run", "--json")
    assert "Did you mean “P”" in cli(*run, "--tolerance", "PP>0").err
    judged = {
        r["name"] for r in cli(*run, "--tolerance", "P>0").json["results"] if "conformity" in r
    }
    assert judged == {"P"}
    unfit = cli("show", tmp_path / "a.run", "--tolerance", "P>0 V", "--json").json
    assert any("No verdict" in warning for warning in unfit["warnings"])


@pytest.mark.parametrize(
    ("formula", "law", "low", "high"),
    [
        ("y = a^2", stats.chi2(1), -1, 1.5),
        ("y = exp(a)", stats.lognorm(1), 0.5, 3),
        ("y = abs(a)", stats.halfnorm(), 0, 0.3),
        ("y = exp(a)", stats.lognorm(1), 0.4, ""),
    ],
)
def test_after_a_failed_linearisation_the_probability_is_that_of_the_true_law(
    formula, law, low, high
):
    found = mb.indirect(formula, ["a=0 u=1"], tolerance=f"{low}..{high}")["y"].conformity
    assert found.probability == pytest.approx(law.cdf(high or np.inf) - law.cdf(low), abs=0.002)
