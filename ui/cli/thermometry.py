"""The commands `sensor` and `calibrate`."""

import click

from daq.procedures.calibrate import Calibrate
from daq.procedures.sensor import Conversion
from processing.messages import msg
from processing.options import build
from processing.record import RecordOptions
from ui.cli.command import command
from ui.cli.output import Output, Typed, result_options, say
from ui.cli.procedures import procedure_options, process


@command(
    "sensor",
    msg(
        "Convert between a thermometer's temperature and its signal. TYPE is a name such as K, "
        "ТХК, Pt100, 100П or 50M, or a calibration file."
    ),
    example="sensor K --signal 4.096 --cold-junction 20",
)
@click.argument("name", metavar="TYPE")
@result_options(Conversion, RecordOptions, without=["sensor"])
def sensor(name: str, given: Typed, output: Output) -> None:
    build(RecordOptions, given)
    output.deliver(*process(Conversion, given | {"sensor": name}, None))


@command(
    "calibrate",
    msg(
        "Calibrate a thermometer from a table of readings. FILE has the columns t (the "
        "reference, °C) and the sensor's signal; rows at one temperature are repeated readings."
    ),
    example="calibrate readings.csv --sensor K --class 2 --bound 0.005",
)
@click.argument("file")
@procedure_options(Calibrate)
def calibrate(file: str, given: Typed, output: Output) -> None:
    output.deliver(*process(Calibrate, given, file))
    if "save" in given:
        say(msg("Calibration saved as {path}", path=str(given["save"])))
