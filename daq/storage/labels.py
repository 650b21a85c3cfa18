"""A sample's label: a note of its run, and the name of the run's file."""

import re
from collections.abc import Mapping
from datetime import datetime
from itertools import count
from pathlib import Path

from daq.storage.records import SUFFIX
from daq.storage.writer import writing
from processing.errors import OptionError
from processing.messages import msg

LABEL = "sample"
_LONGEST_LABEL = 200
_LONGEST_STEM = 50
_STAMPS = re.compile(r"(-\d{8}-\d{6}(-\d+)?)+$")
# What Windows forbids in a name, or a shell would trip over.
_UNFIT = re.compile(r"[^\w.,+=№#()-]+")


def label_in(notes: Mapping[str, object]) -> str:
    return str(notes.get(LABEL) or "")


def checked_label(text: str) -> str:
    label = " ".join(text.split())
    if not 0 < len(label) <= _LONGEST_LABEL:
        raise OptionError(LABEL, msg("A label has 1 to {most} characters.", most=_LONGEST_LABEL))
    return label


def relabel(path: Path, label: str) -> None:
    """The file keeps its name, and its earlier labels."""
    notes = {LABEL: checked_label(label)}
    with writing(path) as writer:
        writer.append_notes(notes)


def next_label(label: str) -> str:
    """Its last number goes up by one, and keeps its width: R-09, R-10."""
    if not (found := re.fullmatch(r"(.*?)([0-9]+)([^0-9]*)", label)):
        return f"{label} 2" if label else "1"
    return f"{found[1]}{int(found[2]) + 1:0{len(found[2])}}{found[3]}"


def file_stem(name: str) -> str:
    """As any system can store it, and without a time that `free_name` has added."""
    return _UNFIT.sub("-", _STAMPS.sub("", name)).replace(".", "_")[:_LONGEST_STEM].strip("-_")


def free_name(name: str, folder: Path = Path()) -> Path:
    stem = f"{file_stem(name) or 'run'}-{datetime.now():%Y%m%d-%H%M%S}"
    names = (folder / f"{stem}{f'-{n}' if n > 1 else ''}{SUFFIX}" for n in count(1))
    return next(path for path in names if not path.exists())
