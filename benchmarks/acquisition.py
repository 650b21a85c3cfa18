"""Readings a second from an instant meter: stored and processed live, against the peers."""

import contextlib
import io
import itertools
from collections.abc import Iterator
from pathlib import Path

import pyvisa
from pymeasure.experiment import Procedure, Results, Worker
from pymeasure.instruments import Instrument
from qcodes.dataset import Measurement, initialise_or_create_database_at, new_experiment
from qcodes.instrument import VisaInstrument

from benchmarks.harness import Figure, instant_meter, medians, scratch, timed, voltmeters
from daq.plan.setup import parse_plan
from daq.run.run import Run

READINGS = 30_000
LINE_ENDS = {"read_termination": "\n", "write_termination": "\n"}


def metrobench(address: str, path: Path, count: int, burst: int) -> float:
    """From opening the instrument to the final result."""
    setup = parse_plan(voltmeters(address, count=count, burst=burst))
    return count / timed(lambda: Run.start(setup, path).result())


def bare_pyvisa(address: str) -> float:
    with pyvisa.ResourceManager("@py").open_resource(address, **LINE_ENDS) as meter:
        return READINGS / timed(lambda: [float(meter.query("READ?")) for _ in range(READINGS)])


class _Voltmeter(Instrument):
    voltage = Instrument.measurement("READ?", "The voltage.")


def pymeasure(address: str, path: Path) -> float:
    """A Procedure on a Worker that records to CSV, as its tutorial has it."""
    meter = _Voltmeter(address, "dmm", includeSCPI=False, visa_library="@py", **LINE_ENDS)

    class Repeated(Procedure):
        DATA_COLUMNS = ["Number", "Voltage"]  # noqa: RUF012

        def execute(self) -> None:
            for number in range(READINGS):
                self.emit("results", {"Number": number, "Voltage": meter.voltage})

    worker = Worker(Results(Repeated(), str(path)))
    seconds = timed(lambda: (worker.start(), worker.join(timeout=600)))
    meter.adapter.close()
    if len(path.read_text(encoding="utf-8").splitlines()) < READINGS:
        raise RuntimeError("PyMeasure did not record every reading")
    return READINGS / seconds


def qcodes(address: str, path: Path) -> float:
    """A Measurement that adds each result to its database."""
    initialise_or_create_database_at(path)
    meter = VisaInstrument("dmm", address, terminator="\n", visalib="@py", device_clear=False)
    voltage = meter.add_parameter("voltage", get_cmd="READ?", get_parser=float)
    measurement = Measurement(new_experiment("rate", "meter")).register_parameter(voltage)

    def record() -> None:
        with contextlib.redirect_stdout(io.StringIO()), measurement.run() as saver:
            for _ in range(READINGS):
                saver.add_result((voltage, voltage()))

    with contextlib.closing(meter):
        return READINGS / timed(record)


def figures() -> Iterator[Figure]:
    with instant_meter() as address, scratch() as folder:
        names = (folder / str(number) for number in itertools.count())
        rate = medians(
            {
                "single": lambda: metrobench(address, next(names), READINGS, 1),
                "PyMeasure": lambda: pymeasure(address, next(names)),
                "QCoDeS": lambda: qcodes(address, next(names)),
                "pyvisa": lambda: bare_pyvisa(address),
                "burst": lambda: metrobench(address, next(names), 20 * READINGS, 500),
            }
        )
    for work, own, peer, goal in (
        ("One query a reading", "single", "PyMeasure", 1.4),
        ("One query a reading", "single", "QCoDeS", 2),
        ("Bursts of 500", "burst", "PyMeasure", 25),
    ):
        ratio = rate[own] / rate[peer]
        measured = (
            f"{rate[own]:,.0f}/s: {ratio:.2f}× {peer}'s {rate[peer]:,.0f}/s "
            f"(a bare pyvisa loop makes {rate['pyvisa']:,.0f}/s)"
        )
        yield Figure(work, measured, f"≥ {goal}× {peer}", ratio >= goal)
