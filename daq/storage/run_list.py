"""What a list of runs says of each, found without loading their readings."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Literal, TypeAlias

import filelock

from daq.plan.setup import PLAN
from daq.storage.reader import reading
from daq.storage.records import SUFFIX
from drivers.documents import parse_toml
from processing.errors import InputError
from processing.messages import Message, Text

State: TypeAlias = Literal["recording", "interrupted", "stopped", "failed", "finished"]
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

    @property
    def resumable(self) -> bool:
        return self.state in ("interrupted", "stopped", "failed")


def summarise(path: Path) -> RunSummary:
    with reading(path) as file:
        header, events = file.header(), file.events()
    plan = parse_toml(header.documents[PLAN], str(path))
    kinds = [event.kind for event in events if event.kind in ("started", "resumed", *_ENDINGS)]
    state = _ENDINGS.get(kinds[-1]) if kinds else None
    return RunSummary(
        path,
        Message(plan["title"]) if plan.get("title") else path.stem,
        header.started.astimezone(),
        header.simulated,
        state or ("recording" if _is_held(path) else "interrupted"),
        tuple(plan.get("channels", ())),
        frozenset(plan),
    )


def list_runs(paths: Iterable[Path], folder: Path | None = None) -> list[RunSummary]:
    """These runs and those in `folder`, newest first. What cannot be read is passed over."""
    found = []
    in_folder = folder.glob(f"*{SUFFIX}") if folder else ()
    for path in dict.fromkeys(path.absolute() for path in (*paths, *in_folder)):
        with suppress(InputError, OSError):
            found.append(summarise(path))
    return sorted(found, key=lambda summary: summary.started, reverse=True)


def _is_held(path: Path) -> bool:
    """Whether a living program has the file open for recording."""
    lock = Path(f"{path}.lock")
    if lock.exists():
        try:
            with filelock.FileLock(lock, timeout=0):
                pass
        except OSError as error:
            return isinstance(error, filelock.Timeout)
    return False
