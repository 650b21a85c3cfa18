"""The options that every command with a result takes, and the delivery of that result."""

import functools
import json
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import click

from daq.results.provenance import Provenance
from processing.errors import InputError
from processing.messages import Text, msg
from processing.option_types import SWITCH, OptionType
from processing.options import build, option, options_of
from processing.results import Analysis
from ui.cli.command import flag_of, with_options
from ui.cli.streams import OutputLost
from ui.cli.terminal import analysis_text
from ui.json_view import analysis_json
from ui.locales import current, tr

REPORT_SUFFIXES = (".pdf", ".docx", ".html")


Callback: TypeAlias = Callable[..., Any]
Typed: TypeAlias = dict[str, object]


def _report_path(text: str, suffixes: tuple[str, ...] = REPORT_SUFFIXES) -> Path:
    path = Path(text)
    if path.suffix.lower() not in suffixes:
        raise InputError(msg("The name must end in one of: {endings}.", endings=suffixes))
    if not path.parent.is_dir():
        raise InputError(msg("There is no folder {path}. Create it first.", path=str(path.parent)))
    return path


REPORT_PATH = OptionType(_report_path, "FILE")


@dataclass(frozen=True)
class Output:
    steps: bool = option(False, SWITCH, None, msg("Show the worked solution."))
    as_json: bool = option(False, SWITCH, None, msg("Print the result as JSON."), key="json")
    report: Path | None = option(
        None,
        OptionType(functools.partial(_report_path, suffixes=(*REPORT_SUFFIXES, ".xml")), "FILE"),
        None,
        msg("Write a report: .pdf, .docx or .html; for a calibration also .xml (DCC)."),
    )
    short: bool = option(False, SWITCH, None, msg("Write the report in its one-page form."))

    def deliver(self, analysis: Analysis, provenance: Provenance) -> None:
        """Print first: a report that cannot be written must not cost the user the result."""
        if self.as_json:
            document = analysis_json(analysis, provenance, current(), steps=self.steps)
            text = json.dumps(document, ensure_ascii=False, allow_nan=False, indent=2)
        else:
            text = analysis_text(analysis, provenance, current(), steps=self.steps)
        with suppress(OutputLost):  # It is told once the files are written.
            click.echo(text)
        if self.report:
            from ui.laboratory import load_laboratory
            from ui.missing_details import before_issue
            from ui.report import write_report

            digital = self.report.suffix.lower() == ".xml"
            lacking = before_issue(analysis, provenance, load_laboratory(), digital=digital)
            for line in () if self.short else lacking:
                say(line)
            for path in write_report(
                self.report, analysis, provenance, current(), short=self.short
            ):
                say(msg("Report saved as {path}", path=str(path)))


def say(text: Text) -> None:
    """Progress and messages go to stderr, so that stdout holds the result alone."""
    click.echo(tr(text), err=True)


def result_options(*tables: type, without: Collection[str] = ()) -> Callable[[Callback], Callback]:
    """Adds the tables' flags and Output's. The command gets `output`, and `given`: text by key."""
    rows = [row for table in (*tables, Output) for row in options_of(table).values()]
    rows = [row for row in rows if row.help and row.key not in without]

    def decorate(callback: Callback) -> Callback:
        @functools.wraps(callback)
        def collect(**arguments: Any) -> Any:
            given: Typed = {}
            for row in rows:
                if (value := arguments.pop(row.key)) not in (None, False, ()):
                    keys = (row.key, row.followed_by)
                    given |= dict(zip(keys, value, strict=True)) if keys[1] else {row.key: value}
            shown = {key: given.pop(key, None) for key in options_of(Output)}
            return callback(given=given, output=build(Output, shown), **arguments)

        return with_options([*map(flag_of, rows)], collect)

    return decorate
