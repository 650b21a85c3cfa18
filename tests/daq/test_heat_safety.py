"""Nothing reheats unasked, and every ending leaves an independent mock block off and cool."""

import os
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pytest

from daq.calibration.guardian import wait_for_rescue
from daq.results.calibration import source_left_running
from daq.run.run import Run
from daq.storage.recording import Recording
from drivers.profile import load_profile
from tests.daq.benches import posix_only, start, until
from tests.daq.mock_block import MockBlock
from tests.signals import APART, send

HOT, SAFE = ("on", 550), ("off", 50)
COMMAND = ["-m", "ui", "run", "p.toml", "--out", "a.run", "--lang", "en"]
START = """
import os, sys, time, metrobench
run = metrobench.Run.start(metrobench.load_plan("p.toml"), "a.run")
while not (run.calibration and run.calibration.window): time.sleep(0.01)
"""
WINDOW = """
import sys
from daq.plan.setup import load_plan
from ui.desktop import application, run_watcher, window
run_watcher.free_name = lambda *_: "a.run"
run_watcher.make_folder = lambda _: None
show = window.Window.show
def show_and_start(self):
    show(self)
    self.shell.start_run(load_plan("p.toml"), simulate=False)
window.Window.show = show_and_start
sys.exit(application.run_application())
"""


@pytest.fixture
def block(request):
    with closing(MockBlock(serial=getattr(request, "param", False))) as mock:
        yield mock


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.run"


def story(path):
    return "\n".join(f"{event.kind}: {event.message}" for event in Recording.load(path).events)


def heating(block, path, **settings):
    run = start(block.plan(**settings), path)
    until(lambda: run.wait(0) or (run.calibration and run.calibration.window))
    assert (run.failure, block.left) == (None, HOT)
    return run


@contextmanager
def program(block, path, arguments, **settings):
    path.with_name("p.toml").write_text(block.plan(**settings), encoding="utf-8")
    options = {"cwd": path.parent, "stderr": subprocess.PIPE, **APART}
    env = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    # The tests themselves may have been started with these signals ignored.
    usual = {n: signal.signal(n, lambda *_: None) for n in (signal.SIGINT, signal.SIGTERM)}
    usual |= {n: signal.signal(n, lambda *_: None) for n in (1, 3) if sys.platform != "win32"}
    child = subprocess.Popen([sys.executable, *arguments], env=env, encoding="utf-8", **options)
    for number, handler in usual.items():
        signal.signal(number, handler)
    with child:
        try:
            yield child
        finally:
            child.kill()


def until_polled(block, times=3):
    until(lambda: block.heard.count("SOUR:SENS:DATA?") >= times)


@pytest.mark.parametrize("settings", ["", "safe_temperature = 60"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"on": False}, "switched off at its panel"),
        ({"set_point": 200.0}, "became 200 °C"),
        ({"set_point": 600.0}, "became 600 °C"),
        ({"on": False, "set_point": 50.0}, "or restarted"),
        ({"tripped": True}, "cut-out of Fluke 9144 has tripped"),
        ({"unit": "F"}, "“F”"),
    ],
)
def test_a_change_at_the_source_stops_the_run_and_is_not_undone(
    block, path, change, cause, settings
):
    run = heating(block, path, more=settings)
    run.pause()
    until(lambda: run.recording.events[-1].kind == "paused")
    vars(block).update(change)
    block.heard.clear()
    run.proceed()
    run.wait()
    assert (cause in str(run.failure), run.hazard) == (True, None)
    assert set(block.orders) <= {"SOUR:SPO 50.00", "SOUR:SPO 60.00", "OUTP:STAT 0"}
    assert block.left == (("on", 60) if settings and "on" not in change else SAFE)


@pytest.mark.parametrize("change", [{"on": False}, {"set_point": 200.0}])
def test_a_change_while_the_operator_is_waited_for_is_not_undone(block, path, change):
    typed = '[instruments.eye]\nmodel = "manual"\n[channels.R]\ninstrument = "eye"\nunit = "Ω"'
    measured = '[channels.R]\ninstrument = "dmm"\nfunction = "resistance-4w"\nrange = 1000'
    plan = block.plan(window=0.5).replace(measured, typed).replace("[550]", "[550, 600]")
    with start(plan, path) as run:
        run.answer(until(lambda: run.question), 297.49)
        last = until(lambda: run.question)
        vars(block).update(change)
        block.heard.clear()
        run.answer(last, 297.49)
        assert run.wait(30)
    assert "at the panel" in str(run.failure).replace("its panel", "the panel")
    assert block.orders == ["SOUR:SPO 50.00", "OUTP:STAT 0"]


def test_a_source_that_comes_back_switched_off_stays_off_until_the_run_is_resumed(block, path):
    run = heating(block, path, timeout=0.3, window=1)
    block.deaf = True
    until(lambda: run.link_faults)
    block.on = block.deaf = False
    run.wait()
    assert ("restarted" in str(run.failure), block.orders.count("OUTP:STAT 1")) == (True, 1)
    assert Run.resume(path).result().analysis.calibrations[0].points[0].set_point == 550
    assert (block.left, block.switched_off_at) == (SAFE, [50, 50])


def test_a_source_that_cannot_tell_of_its_cut_out_is_used_and_that_is_said(block, path):
    block.knows_trip = False
    start(block.plan(window=0.3, timeout=0.3), path).result()
    assert "cannot tell if its cut-out trips" in story(path)


def test_no_alarm_about_a_source_that_was_never_commanded(block, path):
    block.deaf = True
    run = start(block.plan(timeout=0.05), path)
    run.wait()
    assert ("does not answer" in str(run.failure), run.hazard, block.orders) == (True, None, [])


def test_a_second_run_leaves_the_source_to_the_first(block, path):
    with heating(block, path):
        second = start(block.plan(), path.with_name("b.run"))
        second.wait()
        assert ("Another run" in str(second.failure), block.left) == (True, HOT)


def test_a_slow_pattern_ends_the_run_and_not_the_program(block, path):
    pattern = r"(\d|\d\d|\d\d?\d?)+V|[+-]\d\.\d{8}E[+-]\d\d"
    profile = path.with_name("slow.toml")
    text = f"extends = 'hp-34401a'\n[replies]\nreading = '{pattern}'"
    profile.write_text(text, encoding="utf-8")
    assert load_profile(str(profile)).file.replies.reading == pattern
    plan = (
        block.plan().replace('"hp-34401a"', f"'{profile}'") + "[acquisition]\nrecovery_time = 0.1"
    )
    run = start(plan, path)
    until_polled(block)
    block.meter_reply = "1" * 80
    run.wait()
    assert ("takes too long" in str(run.failure), block.left) == (True, SAFE)


@pytest.mark.parametrize(
    ("arguments", "ending"),
    [
        *((COMMAND, name) for name in ("SIGINT", "SIGQUIT", "SIGTERM", "SIGHUP")),
        *((["-c", WINDOW], name) for name in ("SIGQUIT", "SIGHUP")),
        (["-c", START + "run.wait()"], "SIGINT"),
        (["-c", START + "run.result()"], "SIGTERM"),
        (["-c", START + "try: run.result()\nfinally: run.stop(); run.wait()"], "SIGINT"),
        (["-c", START + "with run: time.sleep(100)"], "SIGINT"),
        (["-c", START + "time.sleep(100)"], "SIGQUIT"),
        (["-c", START + "time.sleep(100)"], "SIGHUP"),
        (["-c", START + "1 / 0"], None),
        (["-c", START + "sys.exit(3)"], None),
        (["-c", START], None),
    ],
)
def test_every_ending_that_a_process_can_see(block, path, arguments, ending):
    with program(block, path, arguments) as child:
        if ending:
            until_polled(block)
            send(child, ending)
        child.communicate(timeout=60)
    assert (block.left, block.switched_off_at) == (SAFE, [50])
    assert story(path).splitlines()[-2:] == [
        "source-safe: block is switched off, with its set point at 50 °C. "
        "It may still be hot or cold.",
        "stopped: Stopped by the operator.",
    ]


def test_a_script_that_never_asks_is_still_told_of_a_hazard(block, path):
    with program(block, path, ["-c", START + "time.sleep(1)"], timeout=0.2) as child:
        until_polled(block)
        block.deaf = True
        assert "CHECK THE HEAT SOURCE" in child.communicate(timeout=60)[1]


@pytest.mark.parametrize("block", [False, pytest.param(True, marks=posix_only)], indirect=True)
def test_the_guardian_makes_the_source_safe_and_records_it(block, path):
    with program(block, path, COMMAND) as child:
        until_polled(block)
        os.killpg(child.pid, signal.SIGKILL) if hasattr(os, "killpg") else child.kill()
    until(lambda: block.left == SAFE)
    wait_for_rescue(path)
    assert "guardian process took over.\nsource-safe: block is switched off" in story(path)
    assert not [*source_left_running(Recording.load(path).snapshot())]


@posix_only
def test_the_guardian_needs_no_run_file(block, path):
    with program(block, path, ["-c", START + "os.remove('a.run'); os._exit(1)"]):
        until(lambda: block.switched_off_at)
    assert block.left == SAFE


def test_a_guardian_that_gets_no_answer_raises_the_alarm(block, path):
    with program(block, path, COMMAND, timeout=0.3):
        until_polled(block)
        block.deaf = True
    until(lambda: time.sleep(0.5) or "source-unsafe: CHECK THE HEAT SOURCE" in story(path))


@pytest.mark.parametrize("delay", [0, 0.3])
@pytest.mark.parametrize("same_run", [True, False])
def test_the_guardian_does_not_fight_the_next_run(block, path, same_run, delay):
    with program(block, path, COMMAND, window=2):
        until_polled(block)
    time.sleep(delay)
    run = Run.resume(path) if same_run else start(block.plan(window=2), path.with_name("b.run"))
    assert (len(run.result().analysis.calibrations), block.left) == (1, SAFE)


def test_a_guardian_that_dies_is_replaced_and_then_missed_aloud(block, path):
    with heating(block, path) as run:
        guardian, seen = run.bench.source._guardian, set()
        while not any("guardian" in str(event.message) for event in run.recording.events):
            if process := guardian._process:
                seen.add(process)  # Not its number, which Windows soon uses again.
                process.kill()
            time.sleep(0.05)
    # On Windows the second may be killed while it is still being briefed, and is missed at once.
    assert len(seen) in ((2, 3) if sys.platform == "win32" else (3,))
    assert block.left == SAFE
