"""Endurance: 100,000 readings through faults, and a week of 20 channels with 50 kills."""

import json
import random
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import psutil

from benchmarks.harness import ROOT, Figure, scratch
from daq.plan.setup import parse_plan, plan_text
from daq.run.run import Run
from daq.storage.reader import reading
from tests.daq.soaks import fault_soak

CHANNELS, INTERVAL, KILLS = 20, 5, 50
SWEEPS = 7 * 24 * 3600 // INTERVAL
# The kills fall in the first half, which leaves one long session in which to watch for leaks.
KILLED_UNTIL = SWEEPS // 2
WEEK = {
    "instruments": {"scanner": {"model": "keysight-daq970a", "timeout": 0.2}},
    "channels": {
        f"U{n}": {"instrument": "scanner", "input": 101 + n, "function": "dc-voltage", "range": 10}
        for n in range(CHANNELS)
    },
    "acquisition": {"count": SWEEPS, "interval": INTERVAL},
    "simulation": {"speed": 2000, "faults": 0.002},
}


def record(path: Path) -> None:
    """The child: records, and prints the latest reading of each channel that a view could show."""
    week = parse_plan(plan_text(WEEK))
    run = Run.resume(path) if path.exists() else Run.start(week, path, simulate=True, seed=1)
    while not run.wait(0.02):
        readings = [log.readings for log in run.recording.logs.values()]
        if all(map(len, readings)) and run.phase != "connecting":
            latest = [(int(one.sweeps[-1]), float(one.values[-1])) for one in readings]
            print(json.dumps(latest), flush=True)
    run.result()


def session(path: Path, until: int | None, shown: list) -> list[tuple[int, int, int, int]]:
    """Returns samples of the sweep reached, threads, open handles and resident bytes."""
    samples, command = [], [sys.executable, "-m", "benchmarks.soak", path]
    with psutil.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, text=True) as child:
        for number, line in enumerate(child.stdout):
            if not line.endswith("\n"):
                break
            shown.append(json.loads(line))
            sweep = shown[-1][0][0]
            if until is not None and sweep >= until:
                time.sleep(random.uniform(0, 0.02))
                child.kill()
            elif number % 50 == 0 and sweep < 0.99 * SWEEPS:
                handles = child.num_handles() if sys.platform == "win32" else child.num_fds()
                samples.append((sweep, child.num_threads(), handles, child.memory_info().rss))
    if until is None and child.returncode:
        raise subprocess.CalledProcessError(child.returncode, command)
    return samples


def week(path: Path) -> Iterator[Figure]:
    shown: list = []
    for until in sorted(random.Random(0).sample(range(100, KILLED_UNTIL), KILLS)):
        session(path, until, shown)
    samples = np.array(session(path, None, shown), float)
    with reading(path) as file:
        table = np.concatenate(list(file.records())).reshape(-1, CHANNELS)
        faults = sum(event.kind == "fault" for event in file.events())
    numbered = (np.arange(1, len(table) + 1) == table["sweep"].T).all()
    in_order = numbered and (np.diff(table["time"][:, 0]) > 0).all()
    lost = sum(
        table["value"][sweep - 1, place] != value
        for latest in shown
        for place, (sweep, value) in enumerate(latest)
    )
    measured = (
        f"{table.size:,} readings, {faults} faults, {KILLS} kills: {lost} of "
        f"{len(shown) * CHANNELS:,} sampled as shown were lost; "
        + ("no sweep missing, doubled or out of order" if in_order else "SWEEPS OUT OF ORDER")
    )
    yield Figure("A week of 20 channels", measured, "none lost or doubled", in_order and not lost)
    _, early, _, late = (np.median(part, axis=0) for part in np.array_split(samples, 4))
    per_reading = (late[3] - early[3]) / ((late[0] - early[0]) * CHANNELS)
    measured = (
        f"threads {early[1]:.0f} → {late[1]:.0f}, handles {early[2]:.0f} → {late[2]:.0f}, memory "
        f"{early[3] / 1e6:.0f} → {late[3] / 1e6:.0f} MB ({per_reading:.0f} bytes a reading)"
    )
    level = late[1] <= early[1] and late[2] <= early[2] and per_reading < 50
    yield Figure("Its last session", measured, "level, but for the readings kept", level)


def figures() -> Iterator[Figure]:
    with scratch() as folder:
        for model, link in (("keysight-34461a", "tcp"), ("hp-34401a", "serial-socket")):
            tally = fault_soak(folder / model, 100_000, 0.01, model, link)
            measured = f"{tally.stored:,} readings, {tally.faults} faults, {tally.wrong} wrong"
            yield Figure(f"1 % mixed faults, {model}", measured, "none wrong", not tally.wrong)
        yield from week(folder / "week.run")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
