"""The live view of a calibration: the reference, each sensor's deviations, points and verdicts."""

from collections.abc import Iterator, Sequence
from functools import partial

from PyQt5.QtWidgets import QWidget

from daq.calibration.progress import CalibrationProgress, PointState
from daq.run.live_trace import reference_chart, stability_chart
from daq.storage.recording import Recording
from processing.charts import Chart
from processing.messages import Message, msg, msg_in
from processing.results import Analysis
from processing.thermometry.analysis import CalibrationAnalysis
from processing.thermometry.thermometer import celsius
from ui.desktop.pages.measure.events import events_markup
from ui.desktop.shell import Shell
from ui.desktop.theme import colours
from ui.desktop.widgets import markup
from ui.desktop.widgets.chart import ChartView
from ui.desktop.widgets.document import DocumentView
from ui.desktop.widgets.editors import Choice
from ui.desktop.widgets.layout import column, holder, row, split

_SIDE_BY_SIDE = 3
_MOST_WARNINGS = 6
_LAST_EVENTS = 4
_STATES: dict[PointState, tuple[str, str, Message]] = {
    "waiting": ("○", "muted", msg_in("point", "to do")),
    "current": ("►", "accent", msg_in("point", "in progress")),
    "done": ("●", "text", msg_in("point", "done")),
    "unstable": ("✕", "bad", msg_in("point", "not stable, left out")),
}


class CalibrationBench(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.reference, self.stability = ChartView(), ChartView()
        self.deviations = [ChartView() for _ in range(_SIDE_BY_SIDE)]
        self.sensors, self.findings = Choice({}), DocumentView(margin=8)
        self._progress: CalibrationProgress | None = None
        self._analysis: Analysis | None = None
        self.sensors.edited.connect(self._draw_deviations)
        upper = holder(row((self.reference, 1), (self.stability, 1), spacing=0))
        self._lower = holder(row(*((view, 1) for view in self.deviations), spacing=0))
        plots = split((upper, 200), (self._lower, 240), upright=True)
        side = holder(column(self.sensors.widget, (self.findings, 1), spacing=0, margin=4))
        parts = split((plots, 900), (side, 320))
        shell.remember_layout("calibration", parts)
        self.setLayout(column(parts))

    def begin(self) -> None:
        self._progress = self._analysis = None
        self.findings.show_markup(str)
        for view in (self.reference, self.stability):
            view.show_chart(None)
        self._draw_deviations()

    def refresh(
        self, recording: Recording, progress: CalibrationProgress, analysis: Analysis | None
    ) -> None:
        section = recording.setup.plan.calibration
        assert section
        if not self._progress or progress.curve is not self._progress.curve:
            self.reference.show_chart(reference_chart(progress))
            self.stability.show_chart(stability_chart(progress, section.stability))
        self._progress = progress
        if analysis is not self._analysis:
            self._analysis = analysis
            self._draw_deviations()
        self.findings.show_markup(partial(_findings, recording, progress, analysis))

    def _draw_deviations(self) -> None:
        """Three sensors at a time; a list chooses which, if there are more."""
        analysis = self._analysis
        found = analysis.calibrations if isinstance(analysis, CalibrationAnalysis) else ()
        names = [one.name for one in found]
        starts = range(0, len(names), _SIDE_BY_SIDE)
        first = self.sensors.get() if self.sensors.get() in starts else 0
        self.sensors.set(None)
        self.sensors.offer(
            {n: msg("Plots of {names}", names=names[n : n + _SIDE_BY_SIDE]) for n in starts}
        )
        self.sensors.set(first)
        self.sensors.widget.setVisible(len(starts) > 1)
        charts = _deviation_charts(analysis)[first:]
        self._lower.setVisible(bool(charts))
        for place, view in enumerate(self.deviations):
            view.setVisible(place < len(charts))
            view.show_chart(charts[place] if place < len(charts) else None)


def _deviation_charts(analysis: Analysis | None) -> Sequence[Chart]:
    return [chart for chart in analysis.charts if chart.name == "deviations"] if analysis else []


def _findings(
    recording: Recording, progress: CalibrationProgress, analysis: Analysis | None
) -> str:
    judged = analysis if analysis and "done" in progress.states else None
    return "".join(
        (
            markup.heading(msg_in("calibration", "Points")),
            f'<table cellspacing="0" cellpadding="2">{"".join(_points(progress))}</table>',
            markup.checks(judged.checks, brief=True) if judged else "",
            markup.warnings(judged.warnings[:_MOST_WARNINGS]) if judged else "",
            markup.heading(msg("Events")),
            events_markup(recording, recording.events[-_LAST_EVENTS:]),
        )
    )


def _points(progress: CalibrationProgress) -> Iterator[str]:
    for t, state in zip(progress.set_points, progress.states, strict=True):
        cut_short = state == "current" and progress.phase in ("securing", "ended")
        sign, colour, name = _STATES["waiting" if cut_short else state]
        yield (
            f'<tr style="color: {getattr(colours(), colour)}"><td>{sign}&nbsp;</td>'
            f'<td align="right"><nobr>{markup.words(celsius(t))}&nbsp;&nbsp;</nobr></td>'
            f"<td>{markup.words(name)}</td></tr>"
        )
