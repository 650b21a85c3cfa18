"""How often a simulated calibration's U holds the sensor's hidden error.

Each trial is a whole run of a bundled plan, through the drivers, the loop and the run file, on a
bench that has every error that the plan states. Run it as
`python -m benchmarks.calibration_coverage [--runs N]`.
"""

import argparse
import sys
import tomllib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from daq.plan.examples import example_text
from daq.plan.setup import parse_plan, plan_text
from daq.run.run import Run

FLOOR = 0.93
PLANS = ("thermocouple", "rtd")


class Trial(NamedTuple):
    """`misses` are |found − hidden| as parts of U, one for each sensor and point."""

    plan: str
    misses: list[float]
    out_of_class: list[str]


def trial(seed: int) -> Trial:
    name = PLANS[seed % len(PLANS)]
    plan = tomllib.loads(example_text(name))
    plan["simulation"]["speed"] = 1e6
    with TemporaryDirectory(prefix="metrobench-") as folder:
        run = Run.start(
            parse_plan(plan_text(plan)), Path(folder, "a.run"), simulate=True, seed=seed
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
    parser.add_argument("--runs", type=int, default=200)
    with ProcessPoolExecutor() as pool:
        trials = list(pool.map(trial, range(max(parser.parse_args().runs, len(PLANS)))))
    print("| Plan | Runs | Points | Within U | Runs with just one sensor out of class |")
    print("|---|---|---|---|---|")
    for name in (*PLANS, "all"):
        own = [one for one in trials if name in (one.plan, "all")]
        points = sum(len(one.misses) for one in own)
        single = sum(len(one.out_of_class) == 1 for one in own)
        print(f"| {name} | {len(own)} | {points} | {coverage(own):.1%} | {single} |")
    return int(coverage(trials) < FLOOR)


if __name__ == "__main__":
    sys.exit(main())
