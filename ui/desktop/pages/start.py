"""The Start page: what to do, examples that run on a simulated bench, and recent runs."""

from collections.abc import Sequence
from functools import partial

from PyQt5.QtCore import QModelIndex, Qt
from PyQt5.QtGui import QShowEvent

from daq.plan.examples import bundled_plans
from daq.storage.run_list import RunSummary, list_runs
from processing.messages import Message, msg, msg_in
from ui.desktop import dialogs, icons
from ui.desktop.shell import Page, Shell
from ui.desktop.tasks import Latest
from ui.desktop.theme import colours
from ui.desktop.widgets.basic import Banner, Button, Label, Tile
from ui.desktop.widgets.examples import ExampleList
from ui.desktop.widgets.layout import STRETCH, card, column, row
from ui.desktop.widgets.run_list import RunList, began

# Those whose page is in the window's list are shown.
_INVITATIONS = {
    "setup": (
        msg_in("action", "Measure"),
        msg("Connect an instrument, or type its readings, and watch the result settle."),
    ),
    "calibrate": (
        msg_in("action", "Calibrate"),
        msg("Compare thermometers with a reference, and issue certificates."),
    ),
    "process": (
        msg_in("action", "Process a file"),
        msg("Open or paste a table, and get the result with its worked steps."),
    ),
    "learn": (
        msg_in("action", "Learn"),
        msg("Work through lessons on a simulated bench, with your answers checked."),
    ),
}


class StartPage(Page):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell)
        self._listing = Latest(shell.tasks)
        self.offer, self.recent = Banner(), RunList()
        self.examples = ExampleList(shell, bundled_plans)
        self.tiles = {key: self._tile(key) for key in _INVITATIONS if key in shell.entries}
        self._no_runs = Label(
            msg("The runs that you record will be listed here."), "muted", wrap=True
        )
        self._no_runs.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.recent.clicked.connect(self._open_recent)
        self.recent.activated.connect(self._open_recent)
        self.recent.hide()
        self._lay_out()
        shell.run_changed.connect(self._list_recent)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._list_recent()

    def _lay_out(self) -> None:
        purpose = msg(
            "From repeated readings to a stated result, with the instrument's error in it."
        )
        browse = partial(self.shell.choose_file, [dialogs.RUNS], self.shell.open_file)
        recent = column(
            row(Label(msg("Recent runs"), "heading"), STRETCH, Button(msg("Open…"), browse)),
            (self.recent, 1),
            (self._no_runs, 1),
            margin=14,
        )
        self.setLayout(
            column(
                row(
                    Label("Metrobench", "title"),
                    (Label(purpose, "muted", wrap=True), 1),
                    spacing=18,
                ),
                self.offer,
                row(*((tile, 1) for tile in self.tiles.values()), spacing=12),
                (row((self.examples, 5), (card(recent), 2), spacing=12), 1),
                spacing=12,
            )
        )

    def _tile(self, key: str) -> Tile:
        title, explanation = _INVITATIONS[key]
        tile, icon = Tile(title, partial(self.shell.go, key)), Label()
        icon.setPixmap(icons.pixmap(key, colours().fill, 28))
        head = row(icon, (Label(title, "heading"), 1), spacing=10)
        tile.setLayout(
            column(head, Label(explanation, "muted", wrap=True), STRETCH, spacing=6, margin=14)
        )
        return tile

    def _list_recent(self) -> None:
        if self.isVisible():
            paths = self.shell.memory.paths("recent_runs")
            self._listing.run(partial(list_runs, paths), self._show_recent)

    def _show_recent(self, runs: Sequence[RunSummary]) -> None:
        self.recent.show_runs(runs)
        self.recent.setVisible(bool(runs))
        self._no_runs.setVisible(not runs)
        declined = self.shell.memory.paths("not_resumed")
        cut_short = [run for run in runs if run.state == "interrupted" and run.path not in declined]
        self.offer.hide()
        if cut_short:
            run = max(cut_short, key=_may_be_hot)
            resume = (msg("Resume"), partial(self.shell.resume_run, run))
            decline = (msg("Not now"), partial(self._decline, run))
            self.offer.say("bad" if _may_be_hot(run) else "warning", _offer(run), resume, decline)

    def _decline(self, run: RunSummary) -> None:
        self.shell.memory.add_path("not_resumed", run.path)
        self._show_recent(self.recent.runs)

    def _open_recent(self, index: QModelIndex) -> None:
        self.shell.go("runs").open_file(self.recent.runs[index.row()].path)


def _may_be_hot(run: RunSummary) -> bool:
    return "calibration" in run.sections and not run.simulated


def _offer(run: RunSummary) -> Message:
    offer = msg(
        "The run “{title}” of {time} was cut short. Its readings are safe, and it can go on.",
        title=run.title,
        time=began(run),
    )
    if _may_be_hot(run):
        return msg("CHECK THE HEAT SOURCE: it may still be on. {offer}", offer=offer)
    return offer
