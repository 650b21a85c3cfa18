"""The `samples` command."""

from pathlib import Path

import click

from daq.plan.processing import RunSettings
from daq.results.samples import measured_sample, runs_in, samples_result
from daq.tables.samples import export_samples
from processing.messages import msg
from ui.cli.command import Parsed, command, option
from ui.cli.output import Output, Typed, result_options, say
from ui.locales import current


@command(
    "samples",
    msg("A table of samples: each run's label, result and verdict. RUN may be a folder."),
    'samples R1.run R2.run --tolerance "100±1%" --report resistors.pdf',
)
@click.argument("paths", metavar="RUN...", nargs=-1, required=True, type=Parsed("file", Path))
@option(
    "--out", type=Parsed("file", Path), help=msg("Also save the table as a .csv or .xlsx file.")
)
@result_options(RunSettings)
def samples(paths: tuple[Path, ...], out: Path | None, given: Typed, output: Output) -> None:
    found = [measured_sample(path, given) for path in runs_in(paths)]
    output.deliver(*samples_result(found))
    if out:
        export_samples(found, out, current())
        say(msg("Saved as {path}", path=str(out)))
