"""Shows any `Analysis`: the results in large type, and what stands behind them in tabs."""

from collections import Counter
from collections.abc import Callable, Sequence

from PyQt5.QtGui import QResizeEvent, QShowEvent
from PyQt5.QtWidgets import QTabWidget, QWidget

from daq.results.provenance import Processed
from processing.charts import Chart
from processing.messages import Message, Quantity, Text, msg
from processing.results import Analysis, Result
from processing.thermometry.analysis import CalibrationAnalysis
from processing.verdicts import verdict_lines
from ui.desktop.widgets import markup
from ui.desktop.widgets.basic import Chip, ShortLabel
from ui.desktop.widgets.chart import ChartView
from ui.desktop.widgets.document import DocumentView
from ui.desktop.widgets.headline import MOST_RESULTS, Headline, Statement
from ui.desktop.widgets.layout import card, column, row
from ui.desktop.widgets.run_list import WrappingList
from ui.locales import tr
from ui.summaries import handbook_figures

_USUAL_HEIGHT = 680
_BETWEEN = "   ·   "


def subject_of(chart: Chart) -> Text:
    """The quantity that a chart of one series is about."""
    named = (label for label in (chart.y_label, chart.x_label) if isinstance(label, str))
    return chart.title.values.get("name") or next(named, None)


def _figures(result: Result) -> str:
    """By their symbols alone; the summary names them."""
    sizes = {"S": result.std, "ε": result.random_bound, "Θ": result.systematic_bound}
    shown: dict[str, Text] = {"n": result.n} if result.n else {}
    shown |= {key: Quantity(x, result.unit, 3) for key, x in sizes.items() if x}
    own = (f"{symbol} = {tr(figure)}" for symbol, figure in shown.items())
    return _BETWEEN.join((*map(tr, handbook_figures([result], named=False)), *own))


def _further(count: int) -> Message:
    return msg("Further results, in the summary: {count}", count=count)


def _verdicts(analysis: CalibrationAnalysis) -> list[Statement]:
    """Bad news comes first, so that it is never among those that find no room."""
    verdicts = [
        Statement(msg("✕ {name}: not calibrated", name=one.name), "bad")
        for one in analysis.failures
    ]
    for one in analysis.calibrations:
        if one.outcome == "incomplete":
            verdicts.append(Statement(msg("{name}: incomplete, not passed", name=one.name), "bad"))
        elif one.passed is None:
            verdicts.append(Statement(msg("{name}: calibrated, no verdict", name=one.name)))
        elif one.passed:
            verdicts.append(Statement(msg("✓ {name}: passed", name=one.name), "good"))
        else:
            verdicts.append(Statement(msg("✕ {name}: FAILED", name=one.name), "bad"))
    return sorted(verdicts, key=lambda verdict: verdict.colour != "bad")


class Gallery(QWidget):
    """A list of charts, and the chosen one at full size."""

    def __init__(self) -> None:
        super().__init__()
        self.list, self.view = WrappingList(), ChartView()
        self._charts: Sequence[Chart] = ()
        self._titles: list[str] = []
        self.list.setFixedWidth(200)
        self.list.currentRowChanged.connect(self._draw)
        self.setLayout(row(self.list, (self.view, 1), margin=6))

    def show_charts(self, charts: Sequence[Chart]) -> None:
        self._charts = charts
        alike = Counter(tr(chart.title) for chart in charts)
        titles = [
            tr(msg("{title} ({subject})", title=chart.title, subject=subject_of(chart)))
            if alike[tr(chart.title)] > 1 and subject_of(chart)
            else tr(chart.title)
            for chart in charts
        ]
        if titles != self._titles:
            chosen = self._titles[self.list.currentRow()] if self._titles else ""
            self._titles = titles
            self.list.clear()
            self.list.addItems(titles)
            self.list.setCurrentRow(titles.index(chosen) if chosen in titles else 0)
        self.list.setVisible(len(charts) > 1)
        self._draw()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._draw()

    def _draw(self) -> None:
        if self.isVisible():
            index = self.list.currentRow()
            self.view.show_chart(self._charts[index] if 0 <= index < len(self._charts) else None)


class AnalysisView(QWidget):
    """A page adds lines of its own to `top`, strips to `between`, and tabs by `add_tab`.

    The charts of what it is given must have been made already: see `tasks.with_charts`.
    """

    def __init__(self) -> None:
        super().__init__()
        self.processed: Processed | None = None
        self.headline, self.figures = Headline(), ShortLabel(role="muted")
        self.simulated, self.doubts, self.failures = Chip(), Chip(), Chip()
        self.summary, self.gallery, self.steps = DocumentView(), Gallery(), DocumentView()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.summary, tr(msg("Summary")))
        self.tabs.addTab(self.gallery, tr(msg("Plots")))
        self.tabs.addTab(self.steps, tr(msg("Worked steps")))
        self.figures.setMinimumHeight(self.fontMetrics().height() + 8)
        marks = row((self.figures, 1), self.failures, self.doubts, self.simulated)
        self.top, self.between = column(self.headline, marks, spacing=4), column()
        self.top.setContentsMargins(18, 8, 18, 12)
        self.setLayout(column(card(self.top), self.between, (self.tabs, 1), spacing=8))

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self.headline.magnify(max(1.0, self.height() / _USUAL_HEIGHT))

    def offer_rows(self, take: Callable[[list[str]], None]) -> None:
        """`take` gets the rows that the user drags across on the trace."""
        self.gallery.view.offers_rows = True
        self.gallery.view.rows_chosen.connect(take)

    def add_tab(self, index: int, widget: QWidget, title: Message) -> None:
        self.tabs.insertTab(index, widget, tr(title))

    def show_processed(self, processed: Processed) -> None:
        self.show_details(processed)
        self.show_results(processed.analysis.results, processed.analysis.title)

    def show_results(self, results: Sequence[Result], placeholder: Text = None) -> None:
        self.headline.show_results(results, placeholder)
        if len(results) == 1:
            terms = (verdict_lines(results[0]) or ())[1:]
            self.figures.say(_BETWEEN.join((_figures(results[0]), *map(tr, terms))))
        elif (more := len(results) - MOST_RESULTS) > 0:
            self.figures.say(_further(more))
        elif printed := handbook_figures(results):
            self.figures.say(_BETWEEN.join(map(tr, printed)))
        else:
            self.figures.say(self.processed.analysis.title if results and self.processed else None)

    def show_verdicts(self, analysis: Analysis) -> None:
        """A calibration's, one for each sensor, in place of its many results."""
        assert isinstance(analysis, CalibrationAnalysis)
        verdicts = _verdicts(analysis)
        self.headline.show_statements(verdicts[:MOST_RESULTS])
        more = len(verdicts) - MOST_RESULTS
        self.figures.say(_further(more) if more > 0 else analysis.title)

    def show_details(self, processed: Processed) -> None:
        self.processed = processed
        analysis, count = processed.analysis, len(processed.analysis.warnings)
        self.simulated.mark_simulated(processed.provenance.simulated)
        self.doubts.mark("warning", msg("Warnings: {count}", count=count) if count else None)
        failed = sum(check.failed for check in analysis.checks)
        self.failures.mark("bad", msg("Checks failed: {count}", count=failed) if failed else None)
        self.summary.show_markup(lambda: markup.summary(processed))
        self.steps.show_markup(lambda: markup.steps(analysis))
        self.gallery.show_charts(analysis.charts)

    def await_result(self) -> None:
        """What is on show is out of date: it fades, and can no longer go into a report."""
        self.processed = None
        self.headline.fade()

    def clear(self, placeholder: Text = None) -> None:
        self.processed = None
        self.show_results((), placeholder)
        for chip in (self.simulated, self.doubts, self.failures):
            chip.hide()
        self.summary.show_markup(str)
        self.steps.show_markup(str)
        self.gallery.show_charts(())
