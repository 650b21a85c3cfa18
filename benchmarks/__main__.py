"""Runs the benchmarks that are named, or all but the long ones, and prints a table."""

import argparse
import importlib
import os
import platform
import sys

QUICK = ("acquisition", "pace", "files", "monte_carlo", "long_run", "window")
LONG = ("soak",)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(QUICK + LONG))
    names = parser.parse_args().names or QUICK
    if unknown := set(names) - {*QUICK, *LONG}:
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Work | Measured | Goal | |\n|---|---|---|---|")
    missed = 0
    for name in names:
        for figure in importlib.import_module(f"benchmarks.{name}").figures():
            verdict = "met" if figure.met else "MISSED"
            print(f"| {figure.work} | {figure.measured} | {figure.goal} | {verdict} |", flush=True)
            missed += not figure.met
    return int(bool(missed))


sys.exit(main())
