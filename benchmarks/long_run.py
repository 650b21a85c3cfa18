"""What a long run costs: each live update, memory, the file, and opening it again."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from benchmarks.harness import (
    METROBENCH,
    Cost,
    Figure,
    cost,
    growth,
    instant_meter,
    medians,
    scratch,
    voltmeters,
)
from daq.plan.setup import parse_plan
from daq.run.live import PERIOD, LiveResult
from daq.storage.recording import Recording
from daq.storage.records import RECORD, Header

UPDATES = 60


def grow(recording: Recording, count: int) -> None:
    """Readings made up in memory, for benchmarks that are not about taking them."""
    records = np.zeros(count, RECORD)
    records["sweep"] = recording.sweeps + np.arange(1, count + 1)
    records["time"], records["range"] = records["sweep"] / 1000, 10
    records["value"] = np.random.default_rng(recording.sweeps).normal(5, 3e-4, count).round(5)
    recording.add_records(records)


def live_update(readings: int) -> float:
    """Processor time for each update, with its share of the full procedure."""
    setup = parse_plan(voltmeters("", count=10**9))
    recording = Recording(Path("none.run"), Header(datetime.now(UTC), "", True, 0, {}), setup)
    grow(recording, readings)
    live = LiveResult(recording)
    while not live.estimate.results:
        live.update()
    began = time.process_time()
    for _ in range(UPDATES):
        grow(recording, 1)
        live.update()
        time.sleep(PERIOD)
    live.close()
    return (time.process_time() - began) / UPDATES


def recorded(folder: Path, address: str, count: int, channels: int = 1) -> tuple[Path, Cost]:
    plan, run = folder / "plan.toml", folder / f"{count}x{channels}.run"
    plan.write_text(voltmeters(address, channels, count=count, burst=500), encoding="utf-8")
    return run, cost(*METROBENCH, "run", plan, "--out", run)


def figures() -> Iterator[Figure]:
    seconds = medians({"short": lambda: live_update(10**3), "long": lambda: live_update(10**6)}, 3)
    ratio = seconds["long"] / seconds["short"]
    measured = f"{1000 * seconds['long']:.2f} ms: {ratio:.2f}× its cost at 10³"
    yield Figure("Live update at 10⁶ readings", measured, "≤ 1.5×", ratio <= 1.5)
    with instant_meter() as address, scratch() as folder:
        (_, million), (run, ten_million) = (recorded(folder, address, 10**n) for n in (6, 7))
        size, reopened = run.stat().st_size / 1e6, cost(*METROBENCH, "show", run)
        largest = max(ten_million.megabytes, size, reopened.megabytes)
        measured = f"{ten_million.megabytes:.0f} MB of memory, {size:.0f} MB on disk"
        yield Figure("A run of 10⁷ readings", measured, "under 500 MB", largest < 500)
        measured = f"{reopened.seconds:.1f} s, {reopened.megabytes:.0f} MB"
        yield Figure("Reopening it with its result", measured, "under 10 s", reopened.seconds < 10)
        yield growth("Ten times the readings, to 10⁷", million, ten_million)
        costs = (recorded(folder, address, 100_000, channels)[1] for channels in (2, 20))
        yield growth("Ten times the channels, to 20", *costs)
