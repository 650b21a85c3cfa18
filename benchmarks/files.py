"""`metrobench direct` as a whole process, against a script that only calls GTC, and export."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.harness import (
    METROBENCH,
    Figure,
    cost,
    finish,
    growth,
    instant_meter,
    medians,
    scratch,
    timed,
    voltmeters,
)
from daq import export_run

GTC_SCRIPT = """
import sys
from GTC import type_a
with open(sys.argv[1]) as file:
    next(file)
    print(type_a.estimate([float(line) for line in file]))
"""


def table(folder: Path, rows: int) -> Path:
    path = folder / f"{rows}.csv"
    readings = np.random.default_rng(rows).normal(5, 3e-4, rows)
    np.savetxt(path, readings, "%.6f", header="U (V)", comments="")
    return path


def against_gtc(path: Path, rows: int) -> Figure:
    seconds = medians(
        {
            "own": lambda: timed(lambda: finish(*METROBENCH, "direct", path, "--bound", "2e-4")),
            "GTC": lambda: timed(lambda: finish(sys.executable, "-c", GTC_SCRIPT, path)),
        }
    )
    measured = f"{seconds['own']:.2f} s; GTC {seconds['GTC']:.2f} s"
    met = seconds["own"] <= seconds["GTC"]
    return Figure(f"`direct`, {rows:,} readings", measured, "no slower than GTC", met)


def export(folder: Path, rows: int) -> Figure:
    plan, run = folder / "plan.toml", folder / "long.run"
    with instant_meter() as address:
        plan.write_text(voltmeters(address, count=rows, burst=500), encoding="utf-8")
        finish(*METROBENCH, "run", plan, "--out", run)
    seconds = medians(
        {
            kind: partial(timed, partial(export_run, run, folder / f"long.{kind}"))
            for kind in ("xlsx", "csv")
        }
    )
    ratio = seconds["xlsx"] / seconds["csv"]
    measured = f"{seconds['xlsx']:.2f} s, {ratio:.1f}× CSV"
    return Figure(f"Export to xlsx, {rows:,} readings", measured, "≤ 3× CSV", ratio <= 3)


def figures() -> Iterator[Figure]:
    with scratch() as folder:
        for rows in (20, 1_000_000):
            yield against_gtc(table(folder, rows), rows)
        costs = (cost(*METROBENCH, "direct", table(folder, rows)) for rows in (400_000, 4_000_000))
        yield growth("Ten times the rows, to 4,000,000", *costs)
        yield export(folder, 100_000)
