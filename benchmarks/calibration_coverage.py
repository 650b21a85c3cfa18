"""How often a simulated calibration's U holds the sensor's hidden error.

Each trial is a whole run of a bundled plan or a variant of it, through the drivers, the loop
and the run file, on a bench that has every error that the plan states. Run it as
`python -m benchmarks.calibration_coverage [--runs N]`.
"""

import argparse
import sys
import tomllib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from daq.plan.examples import example_text
from daq.plan.setup import parse_plan, plan_text
from daq.run.run import Run

FLOOR = 0.93
PLANS = ("thermocouple", "rtd", "hysteresis", "indicator", "transmitter")


def plan_of(name: str) -> dict[str, Any]:
    """The last three are the bath of `rtd` with other sensors in it."""
    plan = tomllib.loads(example_text(name if name == "thermocouple" else "rtd"))
    plan["simulation"]["speed"] = 1e6
    section, sensors = plan["calibration"], plan["calibration"]["sensors"]
    if name not in PLANS[:2]:
        section["stability"]["interval"] = 50
        plan["simulation"]["sensors"] = {}
    if name == "hysteresis":
        section["set_points"] = [0, 75, 150, 75, 0]
        for one, width in zip(sensors, (0.02, 0.1, 0.4), strict=True):
            plan["simulation"]["sensors"][one] = {"hysteresis": width}
    if name in ("indicator", "transmitter"):
        del section["influences"]["self_heating"], section["influences"]["leads"]
        del plan["instruments"]["scanner"]
        plan["instruments"]["typed"] = {"model": "manual"}
    if name == "indicator":
        for one, step in zip(sensors, (0.01, 0.1, 1), strict=True):
            typed = {"instrument": "typed", "resolution": step, "tolerance": 1 + step}
            plan["channels"][one] = {"sensor": "indicator", **typed}
    if name == "transmitter":
        plan["instruments"]["ammeter"] = {"model": "keysight-34465a"}
        readers = (
            {"instrument": "ammeter", "function": "dc-current", "range": 0.1},
            {"instrument": "typed", "resolution": 0.01},
            {"instrument": "typed", "resolution": 0.001, "accuracy": {"percent_of_reading": 0.02}},
        )
        for one, reader in zip(sensors, readers, strict=True):
            plan["channels"][one] = {"sensor": "4-20mA 0..150", "tolerance": "0.5% span", **reader}
    return plan


class Trial(NamedTuple):
    """`misses` are |found − hidden| as parts of U, one for each sensor and point."""

    plan: str
    misses: list[float]
    out_of_class: list[str]


def trial(seed: int, plans: tuple[str, ...] = PLANS[:2]) -> Trial:
    name = plans[seed % len(plans)]
    with TemporaryDirectory(prefix="metrobench-") as folder:
        run = Run.start(
            parse_plan(plan_text(plan_of(name))), Path(folder, "a.run"), simulate=True, seed=seed
        )
        calibrations = run.result().analysis.calibrations
    hidden_error = run.bench.simulation.hidden_error
    misses = [
        abs(point.deviation - hidden_error(one.name, point.t)) / point.expanded
        for one in calibrations
        for point in one.points
    ]
    return Trial(name, misses, [one.name for one in calibrations if not one.passed])


def coverage(trials: list[Trial]) -> float:
    held = [miss <= 1 for one in trials for miss in one.misses]
    return sum(held) / len(held)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100)
    with ProcessPoolExecutor() as pool:
        trials = list(
            pool.map(partial(trial, plans=PLANS), range(max(parser.parse_args().runs, len(PLANS))))
        )
    print("| Plan | Runs | Points | Within U | Runs with just one sensor out of class |")
    print("|---|---|---|---|---|")
    for name in (*PLANS, "all"):
        own = [one for one in trials if name in (one.plan, "all")]
        points = sum(len(one.misses) for one in own)
        single = sum(len(one.out_of_class) == 1 for one in own)
        print(f"| {name} | {len(own)} | {points} | {coverage(own):.1%} | {single} |")
    return int(any(coverage([t for t in trials if t.plan == name]) < FLOOR for name in PLANS))


if __name__ == "__main__":
    sys.exit(main())
