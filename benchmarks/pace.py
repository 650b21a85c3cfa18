"""A run on a slow serial line, against a loop that only asks READ?."""

from collections.abc import Iterator
from pathlib import Path

import serial

from benchmarks.harness import Figure, instant_meter, scratch, timed
from daq.plan.setup import parse_plan, plan_text
from daq.run.run import Run

READINGS = 300
GOAL = 0.8


def bare_loop(address: str) -> float:
    with serial.serial_for_url(address, timeout=5) as port:

        def read() -> float:
            port.write(b"READ?\n")
            return float(port.readline())

        return READINGS / timed(lambda: [read() for _ in range(READINGS)])


def metrobench(address: str, path: Path, full_scale: float | str) -> float:
    """From opening the instrument to the final result."""
    channel = {"instrument": "dmm", "function": "dc-voltage", "range": full_scale, "nplc": 1}
    plan = {
        "instruments": {"dmm": {"model": "hp-34401a", "address": address}},
        "channels": {"U": channel},
        "acquisition": {"count": READINGS},
    }
    setup = parse_plan(plan_text(plan))
    return READINGS / timed(lambda: Run.start(setup, path).result())


def figures() -> Iterator[Figure]:
    with instant_meter("paced_meter") as address, scratch() as folder:
        bare = bare_loop(address)
        for name, full_scale in (("fixed range", 10.0), ("autorange", "auto")):
            rate = metrobench(address, folder / name, full_scale)
            measured = f"{rate:.1f}/s: {rate / bare:.2f} of a bare loop's {bare:.1f}/s"
            yield Figure(f"9600 baud, 1 NPLC, {name}", measured, f"≥ {GOAL}", rate / bare >= GOAL)
