"""Plans, simulated meters and child processes for tests of whole runs."""

import csv
import io
import itertools
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest

from daq.plan.setup import parse_plan, plan_text
from daq.run.run import Run, RunOptions
from daq.tables.runs import export_run
from drivers.clock import Clock
from drivers.interface import ChannelSetup
from drivers.profile import load_profile
from drivers.simulated import Behaviour, simulate_meter
from tests.signals import APART

posix_only = pytest.mark.skipif(
    sys.platform == "win32", reason="Windows has no such signal, limit or file operation"
)
EXACT = {"noise": 0.0, "hidden_error": False}


def voltmeter_plan(address="", model="keysight-34461a", instrument=None, channel=None, **sections):
    return plan_text(
        {
            "instruments": {"dmm": {"model": model, "address": address, **(instrument or {})}},
            "channels": {
                "U": {"instrument": "dmm", "function": "dc-voltage", "range": 10, **(channel or {})}
            },
            **sections,
        }
    )


def counter(start=5.0, step=1e-4):
    """A signal that tells each conversion from every other."""
    numbers = itertools.count()
    return lambda: start + step * next(numbers)


@contextmanager
def voltmeter(signal, model="keysight-34461a", transport=None, full_scale=10, **behaviour):
    with simulate_meter(
        load_profile(model),
        [ChannelSetup("dc-voltage", full_scale)],
        [signal],
        seed=1,
        clock=Clock(),
        behaviour=Behaviour(keep_log=True, **behaviour),
        transport=transport,
    ) as simulator:
        yield simulator


def start(text, path, simulate=False, seed=1, **options):
    return Run.start(parse_plan(text), path, RunOptions(**options), simulate=simulate, seed=seed)


def rows_of(path):
    text = io.StringIO()
    export_run(path, text)
    return list(csv.DictReader(io.StringIO(text.getvalue())))


def values_of(path, channel="U"):
    rows = rows_of(path)
    return [float(r["value"]) for r in rows if (r["channel"], r["status"]) == (channel, "ok")]


def until(condition, patience=60):
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return found


def metrobench(*arguments, **options):
    return subprocess.Popen(
        [sys.executable, "-m", "ui", *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        **APART | options,
    )
