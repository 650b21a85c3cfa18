"""What a list of runs says of each, found without loading their readings."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeAlias

from daq.plan.setup import PLAN
from daq.storage.access import is_held
from daq.storage.damage import DamagedRun
from daq.storage.labels import label_in
from daq.storage.outcome import NotedOutcome, outcome_in
from daq.storage.reader import reading
from daq.storage.records import SUFFIX, ending_of
from drivers.documents import parse_toml
from processing.errors import InputError
from processing.messages import Message, Text

State: TypeAlias = Literal["recording", "interrupted", "stopped", "failed", "finished", "damaged"]
_ENDINGS: dict[str, State] = {"stopped": "stopped", "failed": "failed", "finished": "finished"}


@dataclass(frozen=True)
class RunSummary:
    """`sections` are the top-level keys of its plan. A run is "interrupted" after a crash."""

    path: Path
    title: Text
    started: datetime
    simulated: bool
    state: State
    channels: tuple[str, ...]
    sections: frozenset[str]
    notes: Mapping[str, Any] = field(default_factory=dict, hash=False)
    outcome: NotedOutcome = field(default=NotedOutcome(), compare=False)

    @property
    def label(self) -> str:
        return label_in(self.notes)

    @property
    def resumable(self) -> bool:
        return self.state in ("interrupted", "stopped", "failed")


def summarise(path: Path) -> RunSummary:
    with reading(path) as file:
        header, ending, notes = file.header(), ending_of(file.events()), file.notes()
        outcome = outcome_in(notes, file.seal.checksum if file.seal else "")
    plan = parse_toml(header.documents[PLAN], str(path))
    return RunSummary(
        path,
        Message(plan["title"]) if plan.get("title") else path.stem,
        header.started.astimezone(),
        header.simulated,
        _ENDINGS[ending.kind] if ending else "recording" if is_held(path) else "interrupted",
        tuple(plan.get("channels", ())),
        frozenset(plan),
        notes,
        outcome,
    )


def list_entry(path: Path) -> RunSummary:
    """A damaged run stays in a list, under its file's name and time."""
    try:
        return summarise(path)
    except DamagedRun:
        written = datetime.fromtimestamp(path.stat().st_mtime).astimezone()
        return RunSummary(path, path.stem, written, False, "damaged", (), frozenset())


def list_runs(paths: Iterable[Path], folder: Path | None = None) -> list[RunSummary]:
    """These runs and those in `folder`, newest first. What is not a run is passed over."""
    found = []
    in_folder = folder.glob(f"*{SUFFIX}") if folder else ()
    for path in dict.fromkeys(path.absolute() for path in (*paths, *in_folder)):
        with suppress(InputError, OSError):
            found.append(list_entry(path))
    return sorted(found, key=lambda summary: summary.started, reverse=True)
