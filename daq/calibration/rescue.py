"""What the guardian does once the run's process has died."""

from collections.abc import Mapping
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from daq.calibration.source import ControlledSource
from daq.plan.setup import stored_setup
from daq.storage.recording import Recording
from daq.storage.records import Event
from daq.storage.writer import writing
from drivers.clock import Clock
from drivers.interface import Connection
from processing.messages import msg

# The port or the connection of a dead process may take a moment to come free.
_PATIENCE = 10.0


def rescue(orders: Mapping[str, Any]) -> None:
    """The source comes first, and does not depend on the run file, which may be gone."""
    setup = stored_setup(orders["documents"], orders["path"])
    source = ControlledSource(setup, orders["name"], Connection(**orders["connection"]), Clock())
    source.left_at = orders["left_at"]
    with closing(source):
        kind, outcome = source.make_safe(_PATIENCE)
    path = Path(orders["path"])
    with writing(path) as writer:
        recording = Recording.load(path)
        started = recording.header.started
        if started.isoformat() == orders["started"] and recording.sessions <= orders["session"]:
            when = max((datetime.now(UTC) - started).total_seconds(), recording.last_time)
            told = msg("The program was cut off, and its guardian process took over.")
            writer.append_event(Event(when, "notice", told, source.name))
            writer.append_event(Event(when, kind, outcome, source.name))
