"""The commands that record a run and go back to it: run, resume, show, export, verify."""

import functools
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from daq.plan.certificate_details import CertificateDetails, read_details
from daq.plan.examples import bundled_plans, copy_example, example_text
from daq.plan.processing import RunSettings
from daq.plan.schema import MOST_READINGS
from daq.plan.setup import PLAN, Setup, load_plan, parse_plan, plan_path, with_operator
from daq.results.calibration_files import save_calibrations
from daq.results.process import amend_details, conclude, show_run
from daq.run.run import Run, RunOptions
from daq.storage.damage import DamagedRun
from daq.storage.verification import save_intact, verify_run
from daq.tables.runs import export_run
from processing.errors import InputError, MetrobenchError
from processing.messages import msg
from processing.option_types import whole_number
from processing.steps import Table
from ui.cli.command import Parsed, command, option, with_options
from ui.cli.output import Callback, Output, Typed, result_options, say
from ui.cli.terminal import table_lines
from ui.cli.watch import watch
from ui.locales import current, tr
from ui.preferences import preference, set_preference

_PATH = Parsed("file", Path)


def _address(text: str) -> tuple[str, str]:
    name, _, address = text.partition("=")
    if not address:
        raise InputError(msg("Write the instrument's name and its address, like dmm=COM4."))
    return name.strip(), address.strip()


_RECORDING_OPTIONS = (
    option(
        "--count",
        type=whole_number(1, MOST_READINGS),
        help=msg("Valid readings a channel, in place of the plan's count."),
    ),
    option(
        "--address",
        "addresses",
        type=Parsed("name=address", _address),
        multiple=True,
        help=msg("Another address for an instrument of the plan, like dmm=COM4."),
    ),
    option("--traffic", type=_PATH, help=msg("Log the wire traffic, for a bug report.")),
)


def _recording_options(*without: str) -> Callable[[Callback], Callback]:
    """Adds these and the result's options, and passes them on as `options` and `output`."""

    def decorate(callback: Callback) -> Callback:
        @result_options(RunSettings, without=without)
        @functools.wraps(callback)
        def collect(
            count: int | None,
            addresses: tuple[tuple[str, str], ...],
            traffic: Path | None,
            given: Typed,
            **others: Any,
        ) -> Any:
            options = RunOptions(
                count=count, processing=given, addresses=dict(addresses), traffic=traffic
            )
            return callback(options=options, **others)

        return with_options(_RECORDING_OPTIONS, collect)

    return decorate


def _see_through(started: Run, output: Output) -> None:
    """A run that failed still prints the result of what it stored."""
    watch(started)
    path, stored = str(started.path), bool(started.recording.sessions)
    if stored:
        say(msg("The readings are in {path}", path=path))
    if started.phase == "finished":
        output.deliver(*started.result())
        if started.recording.setup.plan.calibration:
            hint = msg(
                "For certificates and calibration files: metrobench show {path} --report "
                "certificates.pdf --save FOLDER",
                path=_quoted(path),
            )
            say(hint)
            _remind_of_manual_source(started)
        return
    delivered = stored and _deliver_so_far(started, output)
    if stored:
        say(msg("To go on with this run: metrobench resume {path}", path=_quoted(path)))
        _remind_of_manual_source(started)
    if started.hazard and getattr(started.failure, "message", None) != started.hazard:
        say(started.hazard)
    if started.failure:
        raise started.failure
    if not delivered:
        raise MetrobenchError(msg("Stopped by the operator before there was a result."))
    say(msg("Stopped by the operator."))


def _deliver_so_far(started: Run, output: Output) -> bool:
    try:
        processed = conclude(started.recording.snapshot())
    except InputError as error:
        say(error.message)
        return False
    try:
        output.deliver(*processed)
    except (InputError, OSError) as error:
        # What became of the run and its heat source must still be told.
        say(error.message if isinstance(error, InputError) else str(error))
    return True


def _remind_of_manual_source(started: Run) -> None:
    if started.calibration and started.bench and not started.bench.source:
        say(msg("This run does not control the heat source. Switch it off by hand."))


def _signed(plan: str, operator: str | None) -> Setup:
    setup = load_plan(plan)
    if operator is not None:
        with suppress(OSError):  # Settings are a convenience.
            set_preference("operator", operator)
    elif not setup.plan.operator:
        operator = preference("operator")
    if not (operator and isinstance(operator, str)):
        return setup
    say(msg("Operator: {name}", name=operator))
    return parse_plan(with_operator(setup.documents[PLAN], operator), plan, plan_path(plan).parent)


def _quoted(path: str) -> str:
    return f'"{path}"' if " " in path else path


@command(
    "run",
    msg("Take readings by a plan, and state the result. PLAN is a file or a bundled name."),
    "run emf --simulate",
)
@click.argument("plan")
@option("--simulate", is_flag=True, help=msg("Use simulated instruments; no address is touched."))
@option(
    "--seed",
    type=whole_number(0),
    help=msg("Repeats a simulation, and the order of a factorial experiment."),
)
@option("--out", type=_PATH, help=msg("The run file; by default named after the plan and time."))
@option(
    "--sample",
    metavar="LABEL",
    help=msg("The sample's label. The run keeps it, and is named after it."),
)
@option(
    "--operator",
    metavar="NAME",
    help=msg(
        "Who measures. It is remembered for plans that name nobody; an empty name forgets it."
    ),
)
@_recording_options("seed")
def run(
    plan: str,
    simulate: bool,
    seed: int | None,
    out: Path | None,
    sample: str | None,
    operator: str | None,
    options: RunOptions,
    output: Output,
) -> None:
    _see_through(
        Run.start(
            _signed(plan, operator), out, options, simulate=simulate, seed=seed, sample=sample
        ),
        output,
    )


@command("resume", msg("Go on with a run that was stopped or killed."), "resume cell.run")
@click.argument("path", metavar="RUN", type=_PATH)
@_recording_options()
def resume(path: Path, options: RunOptions, output: Output) -> None:
    _see_through(Run.resume(path, options), output)


@command(
    "show",
    msg("Process a stored run again. Its readings are not changed."),
    "show cell.run --steps",
)
@click.argument("path", metavar="RUN", type=_PATH)
@option(
    "--save",
    type=Parsed("folder", Path),
    help=msg("Save each calibrated sensor's curve as a .toml file in this folder."),
)
@option("--overwrite", is_flag=True, help=msg("Replace those files if they exist."))
@option(
    "--details",
    type=_PATH,
    help=msg("A .toml file with details for a calibration's certificates. The run keeps them."),
)
@option(
    "--as-found",
    type=_PATH,
    help=msg("The calibration run before adjustment, for the same certificates. This is kept too."),
)
@result_options(RunSettings)
def show(
    path: Path,
    *,
    save: Path | None,
    overwrite: bool,
    details: Path | None,
    as_found: Path | None,
    given: Typed,
    output: Output,
) -> None:
    if details or as_found:
        stated = read_details(details) if details else CertificateDetails()
        if as_found:
            beside = as_found.resolve().parent == path.resolve().parent
            named = as_found.name if beside else str(as_found.resolve())
            stated = stated.model_copy(update={"as_found": named})
        amend_details(path, stated)
    processed = show_run(path, **given)
    output.deliver(*processed)
    for saved in save_calibrations(processed, save, overwrite=overwrite) if save else ():
        say(msg("Calibration saved as {path}", path=str(saved)))


@command("export", msg("Write a run's readings as CSV or xlsx."), "export cell.run --out cell.xlsx")
@click.argument("path", metavar="RUN", type=_PATH)
@option(
    "--out",
    type=_PATH,
    help=msg("A .csv or .xlsx file for a spreadsheet in your language; else plain CSV to stdout."),
)
def export(path: Path, out: Path | None) -> None:
    if out is None:
        export_run(path, sys.stdout)
        return

    def report(percent: int) -> None:
        """At a terminal, each line is written over by the next."""
        text = tr(msg("Saving: {percent} %", percent=percent))
        click.echo(text + ("\r" if sys.stderr.isatty() else "\n"), nl=False, err=True)

    export_run(path, out, spreadsheet=current(), progress=report)
    say(msg("Saved as {path}", path=str(out)))


@command("verify", msg("Check a run file for damage and edits."), "verify cell.run")
@click.argument("path", metavar="RUN", type=_PATH)
@option(
    "--intact", type=_PATH, help=msg("Save all that comes before the damage as this new run file.")
)
def verify(path: Path, intact: Path | None) -> None:
    try:
        found = verify_run(path)
    except DamagedRun as damage:
        if not (intact and damage.salvable):
            raise
        saved = msg(
            "{problem} The intact part is saved as {path} (readings: {count}).",
            problem=damage.finding,
            path=str(intact),
            count=save_intact(path, intact),
        )
        raise InputError(saved) from damage
    click.echo("\n".join(map(tr, found.findings)))
    if intact:
        say(msg("No damage was found, so no intact part was saved."))


@command(
    "examples",
    msg("List the bundled plans. With a NAME, print that plan, to start your own from."),
    "examples emf --out cell.toml",
)
@click.argument("name", required=False)
@option("--out", type=_PATH, help=msg("Save the plan as this file."))
def examples(name: str | None, out: Path | None) -> None:
    if name is None:
        rows = tuple((example.name, example.title) for example in bundled_plans())
        table = Table(msg("Bundled plans"), (msg("Name"), msg("What it measures")), rows)
        click.echo("\n".join(table_lines(table, current())))
        say(msg("Try one: metrobench run emf --simulate"))
    elif out:
        copy_example(name, out)
        say(msg("Saved as {path}", path=str(out)))
    else:
        click.echo(example_text(name), nl=False)
