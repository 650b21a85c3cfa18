"""What the benchmarks share: figures, timing, and child processes whose memory is watched."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

from daq.plan.setup import plan_text

ROOT = Path(__file__).resolve().parents[1]
METROBENCH = (sys.executable, "-m", "ui")


class Figure(NamedTuple):
    work: str
    measured: str
    goal: str
    met: bool


class Cost(NamedTuple):
    seconds: float
    megabytes: float


@contextmanager
def scratch() -> Iterator[Path]:
    with TemporaryDirectory(prefix="metrobench-") as folder:
        yield Path(folder)


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def medians(rivals: dict[str, Callable[[], float]], rounds: int = 5) -> dict[str, float]:
    """The rivals take turns, so that a busy spell of the machine falls on all of them."""
    taken = [{name: measure() for name, measure in rivals.items()} for _ in range(rounds)]
    return {name: statistics.median(round_[name] for round_ in taken) for name in rivals}


def finish(*command: object) -> None:
    subprocess.run([str(part) for part in command], cwd=ROOT, check=True, capture_output=True)


def cost(*command: object) -> Cost:
    """The whole process: its time, and its largest resident size, sampled every 10 ms."""
    began, peak, quiet = time.perf_counter(), 0, subprocess.DEVNULL
    with psutil.Popen(
        [str(part) for part in command], cwd=ROOT, stdout=quiet, stderr=quiet
    ) as child:
        while child.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, child.memory_info().rss)
            time.sleep(0.01)
    if child.returncode:
        raise subprocess.CalledProcessError(child.returncode, child.args)
    return Cost(time.perf_counter() - began, peak / 1e6)


def growth(work: str, small: Cost, large: Cost) -> Figure:
    time_ratio, memory_ratio = large.seconds / small.seconds, large.megabytes / small.megabytes
    measured = f"{time_ratio:.1f}× the time, {memory_ratio:.1f}× the memory"
    return Figure(work, measured, "≤ 12×", max(time_ratio, memory_ratio) <= 12)


@contextmanager
def instant_meter(module: str = "instant_meter") -> Iterator[str]:
    """The address of a meter in a process of its own, which costs the rivals nothing."""
    command = [sys.executable, "-m", f"benchmarks.{module}"]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as meter:
        try:
            yield meter.stdout.readline().strip()
        finally:
            meter.kill()


def voltmeters(address: str, channels: int = 1, **acquisition: float) -> str:
    """A plan in which each channel has a 34461A of its own."""
    meter = {"model": "keysight-34461a", "address": address}
    volts = {"function": "dc-voltage", "range": 10}
    return plan_text(
        {
            "instruments": {f"dmm{n}": meter for n in range(channels)},
            "channels": {f"U{n}": {"instrument": f"dmm{n}", **volts} for n in range(channels)},
            "acquisition": acquisition,
        }
    )
