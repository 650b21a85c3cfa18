"""The file in which a student's work is kept."""

import json
from pathlib import Path
from typing import Literal

from pydantic import Field

from daq.storage.whole_files import write_whole
from drivers import documents
from drivers.documents import Section
from processing.errors import InputError
from processing.messages import msg
from processing.worksheets.marking import Verdict

FORMAT = 2
SUFFIX = ".lesson"


class Attempt(Section):
    """`text` is what was typed for the question named by `key`, and `value` what it stood for.

    A step that was `shown` has no text.
    """

    key: str
    text: str
    verdict: Verdict | Literal["shown"]
    value: float


class Taken(Section):
    """An experiment whose readings have been taken. `hints` are the questions that had one."""

    readings: dict[str, list[float]]
    attempts: list[Attempt]
    hints: list[str] = Field(default_factory=list)


class ProgressFile(Section):
    format: Literal[1, 2] = 2
    lesson: str
    variant: int
    student: str = ""
    experiments: list[Taken]


def read_progress(path: Path) -> ProgressFile:
    text = documents.read_text(path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or "format" not in data:
        raise InputError(
            msg("{path} is not a saved lesson, or is damaged. Choose another file.", path=str(path))
        )
    documents.check_format(data, FORMAT, str(path))
    return documents.validate(ProgressFile, data, str(path))


def write_progress(path: Path, progress: ProgressFile) -> None:
    """The file is replaced whole, so a crash leaves the last answer or the one before."""
    write_whole(path, progress.model_dump_json(indent=1))
