"""Typed readings: units, queries, taking an entry back, and the operator's word on stability."""

import csv
import io
import statistics
import time

import pytest

from daq.plan.setup import parse_plan, plan_text
from daq.results.process import show_run
from daq.run.run import Run, RunOptions
from daq.storage.recording import Recording

DIAL = {"instrument": "dial", "unit": "V", "range": 15, "accuracy": {"class": 0.5}}
# IEC 60584-1: type K gives 8.138 mV at 200 °C, and 40 µV more for each degree there.
OVEN = {
    "channels": {
        "ref": {"instrument": "dial", "unit": "°C", "accuracy": {"constant": 0.05}},
        "K1": {"instrument": "dial", "sensor": "K", "accuracy": {"constant": 0.002}},
    },
    "calibration": {
        "reference": "ref",
        "sensors": ["K1"],
        "set_points": [200],
        "cycles": 2,
        "stability": {"drift": 0.02, "spread": 0.2, "window": 600},
    },
}


def typed_plan(count=3, **channels):
    return {"channels": channels or {"U": DIAL}, "acquisition": {"count": count}}


def text_of(plan):
    return plan_text({"instruments": {"dial": {"model": "manual"}}, **plan})


def until(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return found


def give(run, *values):
    for value in values:
        run.answer(until(lambda: run.question), value)
    until(lambda: run.question or run.stability_wait or run.wait(0))


@pytest.fixture
def start(tmp_path):
    return lambda plan: Run.start(parse_plan(text_of(plan)), tmp_path / "a.run")


@pytest.mark.parametrize(
    ("channel", "unit", "sound", "impossible"),
    [
        (DIAL, "V", ["12,2", "15", "-3", "900 мВ"], ["122", "-15.1", "1 kV"]),
        (DIAL | {"unit": "°C", "range": "200..600"}, "°C", ["250", "700 K"], ["25", "601"]),
        ({"instrument": "dial", "sensor": "K"}, "mV", ["8.1", "0.008 V"], ["200.3"]),
        ({"instrument": "dial", "sensor": "Pt100"}, "Ω", ["138.5 Ом"], ["1385", "1.385"]),
    ],
)
def test_a_prompt_has_its_unit_and_doubts_what_cannot_be(start, channel, unit, sound, impossible):
    with start(typed_plan(U=channel)) as run:
        question = until(lambda: run.question)
        assert question.unit == unit
        assert not any(question.doubt(question.reading(text)) for text in sound)
        assert all(question.doubt(question.reading(text)) for text in impossible)


def test_an_entry_is_typed_again_within_its_sweep_after_it_and_after_the_end(start, cli):
    with start(typed_plan(2, U=DIAL, W=DIAL)) as run:
        for wrong, right in ((9, 1), (8, 2), (7, 3), (6, 4)):
            give(run, wrong)
            run.retype(run.last_entry, right)
        assert [one.value for one in run.result().analysis.results] == [2, 3]
    assert [one.value for one in show_run(run.path).analysis.results] == [2, 3]
    told = [str(e.message) for e in Recording.load(run.path).events if e.kind == "retyped"]
    assert told[1] == "Reading 1 of W was typed as 8 V, taken back, and typed as 2 V."
    assert len(told) == 4
    assert cli("verify", run.path).status == 0
    cli("export", run.path, "--out", run.path.with_suffix(".csv"))
    with run.path.with_suffix(".csv").open(encoding="utf-8-sig") as file:
        assert [float(row["value"]) for row in csv.DictReader(file)] == [1, 2, 3, 4]


def test_a_calibration_goes_on_at_the_operators_word_and_with_the_corrected_entries(start):
    with start(OVEN) as run:
        give(run, 0, 150)
        assert "Next reading in 2:" in until(
            lambda: "Next" in (told := str(run.stability_wait.message)) and told
        )
        run.vouch_for_stability()
        give(run, 160)
        until(lambda: "not near 200 °C" in str(run.recording.events[-1].message))
        run.vouch_for_stability()
        give(run, 200)
        until(lambda: run.calibration.phase == "reading")
        give(run, 200)
        assert "about 8.138" in str(run.question.doubt(200.3))
        assert run.question.doubt(18.178)
        assert not run.question.doubt(8.178)
        give(run, 8.718)
        run.retype(run.last_entry, 8.178)
        assert run.question.doubt(202)
        give(run, 202)
        run.retype(run.last_entry, 200)
        give(run, 200, 8.178, 200)
        assert run.wait(30)
    analysis = show_run(run.path).analysis
    assert analysis.calibrations[0].points[0].deviation == pytest.approx(1, abs=0.02)
    assert any("200 °C stability rests on the operator's word" in str(w) for w in analysis.warnings)
    assert not any("kept within" in str(note) for note in analysis.notes)


def test_the_live_result_and_its_warnings_count_the_same_readings(tmp_path):
    with Run.start(
        parse_plan(text_of(typed_plan(9))), tmp_path / "a.run", RunOptions(charts=True)
    ) as run:
        for n, value in enumerate((12.1, 12.2, 12.3, 12.2), 1):
            give(run, value)
            now = until(lambda n=n: (now := run.standing).results and now.results[0].n == n and now)
            assert now.processed.analysis.results[0].n == n


class Keyboard(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stdin", "lines", "values"),
    [
        (Keyboard, ["122", "12,2", "13.2", "undo", "12300 mV", "15.1", "15.1"], [12.2, 12.3, 15.1]),
        (io.StringIO, ["122", "undo", "12,2", "5 A", "12.3", "15.1"], [12.2, 12.3, 15.1]),
    ],
)
def test_the_terminal_queries_and_takes_back(cli, tmp_path, monkeypatch, stdin, lines, values):
    (tmp_path / "p.toml").write_text(text_of(typed_plan()), encoding="utf-8")
    monkeypatch.setattr("sys.stdin", stdin("\n".join(lines) + "\n"))
    outcome = cli("run", tmp_path / "p.toml", "--out", tmp_path / "a.run", "--outliers", "none")
    assert "122 V is beyond the range, which ends at 15 V." in outcome.err
    assert "taken back" in outcome.err
    assert show_run(tmp_path / "a.run").analysis["U"].value == pytest.approx(
        statistics.fmean(values)
    )


def test_the_terminal_hears_the_word_while_it_waits(cli, tmp_path, monkeypatch):
    (tmp_path / "p.toml").write_text(text_of(OVEN), encoding="utf-8")
    monkeypatch.setattr("sys.stdin", Keyboard("\n200\n\nstable\n200\n" + "200\n8.178\n200\n" * 2))
    monkeypatch.setattr("ui.cli.watch.has_typed", lambda: True)
    outcome = cli("run", tmp_path / "p.toml", "--out", tmp_path / "a.run")
    assert "Stable in 10:00 at the earliest" in outcome.err
    assert "Reading 1 of K1, mV: " in outcome.err
    assert "operator's word" in outcome.out


def test_the_terminal_remembers_the_operator(cli, tmp_path):
    def operator(file, *flags):
        cli("run", "emf", "--simulate", "--count", 4, "--out", tmp_path / file, *flags)
        return show_run(tmp_path / file).provenance.operator

    assert operator("a.run", "--operator", 'И. "Петров"') == operator("b.run") == 'И. "Петров"'
    assert operator("c.run", "--operator", "") == operator("d.run") == ""
