"""What happened during a run, newest first."""

from collections.abc import Sequence
from datetime import timedelta

from daq.storage.recording import Recording
from daq.storage.records import Event, EventKind
from ui.desktop.theme import colours
from ui.desktop.widgets.document import DocumentView
from ui.desktop.widgets.markup import words

_MOST_EVENTS = 200
_BAD: tuple[EventKind, ...] = ("fault", "failed", "source-unsafe")
_DOUBTFUL: tuple[EventKind, ...] = ("warning", "notice", "sensor-failed", "point-unstable")


def events_markup(recording: Recording, events: Sequence[Event]) -> str:
    c, rows = colours(), []
    tones = dict.fromkeys(_BAD, c.bad) | dict.fromkeys(_DOUBTFUL, c.warning)
    for event in reversed(events):
        time = (recording.header.started + timedelta(seconds=event.time)).astimezone()
        told = words(event.message).replace(",", ",&#8203;" if event.kind == "identity" else ",")
        rows.append(
            f'<tr><td class="muted"><nobr>{time:%H:%M:%S}&nbsp;&nbsp;</nobr></td>'
            f'<td style="color: {tones.get(event.kind, c.text)}">{told}</td></tr>'
        )
    return f'<table cellspacing="0" cellpadding="2">{"".join(rows)}</table>'


class EventsView(DocumentView):
    def show_recording(self, recording: Recording | None) -> None:
        self.show_markup(
            lambda: events_markup(recording, recording.events[-_MOST_EVENTS:]) if recording else ""
        )
