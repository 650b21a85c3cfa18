"""The options that every command with a result takes, and the delivery of that result."""

import functools
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from daq.results.provenance import Provenance
from processing.errors import InputError
from processing.messages import Text, msg
from processing.record import MAX_DIGITS, Rounding
from processing.results import Analysis
from ui.cli.command import PROBABILITY, Parsed, option, whole_number, with_options
from ui.cli.terminal import analysis_text
from ui.json_view import analysis_json
from ui.locales import current, tr

REPORT_SUFFIXES = (".pdf", ".docx", ".html")


@dataclass(frozen=True)
class Output:
    """`confidence` is None when the user gave none, so that a plan's own value can stand."""

    confidence: float | None
    rounding: Rounding
    steps: bool
    as_json: bool
    report: Path | None
    short: bool

    def deliver(self, analysis: Analysis, provenance: Provenance) -> None:
        """Print first: a report that cannot be written must not cost the user the result."""
        if self.as_json:
            document = analysis_json(analysis, provenance, current(), steps=self.steps)
            click.echo(json.dumps(document, ensure_ascii=False, allow_nan=False, indent=2))
        else:
            click.echo(analysis_text(analysis, provenance, current(), steps=self.steps))
        if self.report:
            from ui.report import write_report

            for path in write_report(
                self.report, analysis, provenance, current(), short=self.short
            ):
                say(msg("Report saved as {path}", path=str(path)))


def say(text: Text) -> None:
    """Progress and messages go to stderr, so that stdout holds the result alone."""
    click.echo(tr(text), err=True)


def _report_path(text: str) -> Path:
    path = Path(text)
    if path.suffix.lower() not in REPORT_SUFFIXES:
        raise InputError(msg("The name must end in one of: {endings}.", endings=REPORT_SUFFIXES))
    if not path.parent.is_dir():
        raise InputError(msg("There is no folder {path}. Create it first.", path=str(path.parent)))
    return path


REPORT_PATH = Parsed("file", _report_path)
_OPTIONS = (
    option("--confidence", type=PROBABILITY, help=msg("Confidence level P; 0.95 by default.")),
    option(
        "--digits",
        type=whole_number(1, MAX_DIGITS),
        help=msg(
            "Significant digits of the bound; by default two if it starts with 1–3, else one."
        ),
    ),
    option("--half-even", is_flag=True, help=msg("Round a dropped 5 to the even digit, not up.")),
    option("--steps", is_flag=True, help=msg("Show the worked solution.")),
    option("--json", "as_json", is_flag=True, help=msg("Print the result as JSON.")),
    option("--report", type=REPORT_PATH, help=msg("Write a report: .pdf, .docx or .html.")),
    option("--short", is_flag=True, help=msg("Write the report in its one-page form.")),
)


def result_options(callback: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the common options, and passes them to the command as one `output` argument."""

    @functools.wraps(callback)
    def collect(
        *,
        confidence: float | None,
        digits: int | None,
        half_even: bool,
        steps: bool,
        as_json: bool,
        report: Path | None,
        short: bool,
        **others: Any,
    ) -> Any:
        output = Output(confidence, Rounding(digits, half_even), steps, as_json, report, short)
        return callback(output=output, **others)

    return with_options(_OPTIONS, collect)
