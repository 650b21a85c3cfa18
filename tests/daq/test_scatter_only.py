"""A record says so where an instrument's limit of error is not known."""

import pytest

from daq.plan.setup import plan_text
from daq.results.process import show_run
from tests.daq.benches import start

VOLTS = {"function": "dc-voltage", "range": 10}


def records(tmp_path, models, channels, **sections):
    instruments = {name: {"model": model} for name, model in models.items()}
    plan = {"instruments": instruments, "channels": channels, "acquisition": {"count": 5}}
    with start(plan_text(plan | sections), tmp_path / "a.run", simulate=True) as run:
        run.wait()
    analysis = show_run(tmp_path / "a.run").analysis
    return {result.name: result.text for result in analysis}, " ".join(map(str, analysis.warnings))


def test_only_what_rests_on_the_instrument_is_marked(tmp_path):
    found, _ = records(
        tmp_path,
        {"known": "keysight-34461a", "unknown": "generic-scpi"},
        {"A": {"instrument": "known", **VOLTS}, "B": {"instrument": "unknown", **VOLTS}},
        derived={"C": "2*A", "D": "A+B", "F": "2*D"},
    )
    assert {name: text.partition("P = 0.95")[2] for name, text in found.items()} == {
        **dict.fromkeys("AC", ""),
        **dict.fromkeys("DF", " (without instrument error)"),
        "B": " (scatter only)",
    }


@pytest.mark.parametrize("own", [{}, {"transducer": "Pt100"}, {"accuracy": {"constant": 0.1}}])
def test_a_readout_that_is_not_told_its_sensor_asks_for_it(tmp_path, own):
    channel = {"instrument": "m", "input": "A", **own}
    found, warnings = records(tmp_path, {"m": "lakeshore-336"}, {"t": channel})
    assert ("scatter only" in found["t"]) == ("Pt100, DT-670" in warnings) == (not own)
