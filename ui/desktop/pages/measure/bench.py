"""The live view of a run: its trace, two more plots, and the budget and checks beside them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PyQt5.QtWidgets import QWidget

from daq.run.live_trace import trace_chart
from daq.storage.recording import Recording
from processing.charts import Chart, Line
from processing.messages import msg
from processing.results import Analysis, Result
from ui.desktop.pages.measure.events import events_markup
from ui.desktop.shell import Shell
from ui.desktop.widgets import markup
from ui.desktop.widgets.analysis import subject_of
from ui.desktop.widgets.chart import ChartView
from ui.desktop.widgets.document import DocumentView
from ui.desktop.widgets.editors import Choice
from ui.desktop.widgets.layout import column, holder, row, split

_SECONDS_BETWEEN_ROUNDS = 0.5
_MOST_BUDGETS = 4
_MOST_WARNINGS = 6
_LAST_EVENTS = 4
_SETTLING_SPAN = 50


class BenchView(QWidget):
    """A refresh draws the trace and at most one of the other parts, so that none takes long."""

    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.channel, self.trace = Choice({}), ChartView()
        self.small, self.findings = (ChartView(), ChartView()), DocumentView(margin=8)
        self._waiting: list[Callable[[], None]] = []
        self._drawn: object = None
        self._traced: object = None
        self._round_began = 0.0
        pair = holder(row(*((view, 1) for view in self.small), spacing=0))
        plots = split((self.trace, 250), (pair, 220), upright=True)
        side = holder(column(self.channel.widget, (self.findings, 1), spacing=0, margin=4))
        parts = split((plots, 850), (side, 370))
        shell.remember_layout("bench", parts)
        shell.remember_layout("bench plots", plots)
        self.setLayout(column(parts))

    def begin(self, recording: Recording | None) -> None:
        names = list(recording.logs) if recording else []
        self.channel.set(None)
        self.channel.offer({name: msg("Channel {name}", name=name) for name in names})
        self.channel.set(next(iter(names), None))
        self.channel.widget.setVisible(len(names) > 1)

    def forget_result(self) -> None:
        self._waiting, self._drawn, self._traced = [], None, None
        self.findings.show_markup(str)
        for view in (self.trace, *self.small):
            view.show_chart(None)

    def refresh(
        self,
        recording: Recording,
        results: Sequence[Result],
        analysis: Analysis | None,
        *,
        at_once: bool = False,
    ) -> None:
        name = self.channel.get()
        own = None if recording.points else next((r for r in results if r.name == name), None)
        if at_once or (recording.revision, own) != self._traced:
            self._traced = (recording.revision, own)
            self.trace.show_chart(trace_chart(recording, name, own))
        due = not self._waiting and time.monotonic() > self._round_began + _SECONDS_BETWEEN_ROUNDS
        if analysis and (at_once or (due and (id(analysis), len(recording.events)) != self._drawn)):
            self._begin_round(recording, analysis, name)
        while self._waiting:
            self._waiting.pop()()
            if not at_once:
                break

    def _begin_round(self, recording: Recording, analysis: Analysis, name: str) -> None:
        self._drawn, self._round_began = (id(analysis), len(recording.events)), time.monotonic()
        charts = [*_beside_the_trace(analysis.charts, name), None, None]
        self._waiting = [
            *(
                partial(_show_or_hide, v, chart)
                for v, chart in zip(self.small, charts, strict=False)
            ),
            partial(self.findings.show_markup, partial(_findings, recording, analysis, name)),
        ]


def _show_or_hide(view: ChartView, chart: Chart | None) -> None:
    view.setVisible(chart is not None)
    view.show_chart(chart)


def _beside_the_trace(charts: Sequence[Chart], name: str) -> Sequence[Chart]:
    """A channel's histogram and settling bounds; for an experiment, its own plots."""
    own = [c for c in charts if c.name in ("histogram", "settling") and subject_of(c) == name]
    own = [_latter_part(chart) if chart.name == "settling" else chart for chart in own]
    return own or (() if any(chart.name == "trace" for chart in charts) else charts)


def _latter_part(chart: Chart) -> Chart:
    """In a long run the wide bounds of the first readings would flatten all the rest."""
    lines = (line for line in chart.layers if isinstance(line, Line))
    late = ((line, line.x > line.x[-1] / _SETTLING_SPAN) for line in lines)
    return replace(chart, layers=tuple(replace(a, x=a.x[kept], y=a.y[kept]) for a, kept in late))


def _findings(recording: Recording, analysis: Analysis, name: str) -> str:
    """Those of this channel, and of whatever is worked out from the channels."""
    others = set(recording.logs) - {name}
    budgets = [result for result in analysis.results if result.name not in others]
    checks = [check for check in analysis.checks if check.subject not in others]
    return "".join(
        (
            markup.warnings(analysis.warnings[:_MOST_WARNINGS]),
            *map(markup.budget, budgets[:1]),
            markup.checks(checks, brief=True),
            *map(markup.budget, budgets[1:_MOST_BUDGETS]),
            markup.heading(msg("Events")),
            events_markup(recording, recording.events[-_LAST_EVENTS:]),
        )
    )
