"""What the Calibrate page shows before a run: the ways to begin one."""

from collections.abc import Callable, Sequence
from functools import partial

from PyQt5.QtWidgets import QWidget

from daq.plan.examples import bundled_plans
from processing.messages import Message, msg
from ui.desktop import dialogs
from ui.desktop.pages.process.page import ProcessPage
from ui.desktop.pages.setup.draft import Draft
from ui.desktop.pages.setup.page import SetupPage
from ui.desktop.shell import Shell
from ui.desktop.widgets.basic import Button, Label, Tile
from ui.desktop.widgets.examples import ExampleList
from ui.desktop.widgets.layout import STRETCH, column, row


class PlanChooser(QWidget):
    """`back` returns to the last run, and is hidden while there is none."""

    def __init__(self, shell: Shell, back: Callable[[], object]) -> None:
        super().__init__()
        self._shell = shell
        self.back = Button(msg("Back to the last run"), back)
        self.examples = ExampleList(shell, lambda: [e for e in bundled_plans() if e.calibration])
        tiles = row(*((_tile(*way), 1) for way in self._ways()), spacing=12)
        head = row(Label(msg("Calibrate thermometers"), "title"), STRETCH, self.back)
        self.setLayout(column(head, tiles, (self.examples, 1), spacing=12))
        self.back.hide()

    def _ways(self) -> Sequence[tuple[Message, Message, Callable[[], object]]]:
        shell = self._shell
        return (
            (
                msg("New plan"),
                msg("Describe your reference, sensors, heat source and points in Set-up."),
                lambda: shell.page("setup", SetupPage).new_plan(Draft.of_calibration),
            ),
            (
                msg("Open a plan…"),
                msg("Check a saved plan in Set-up, and start it from there."),
                partial(shell.choose_file, [dialogs.PLANS], shell.open_file),
            ),
            (
                msg("From a table"),
                msg("Calibrate from readings that you already have in a file."),
                lambda: shell.page("process", ProcessPage).choose("calibrate"),
            ),
            (
                msg("Stored runs"),
                msg("Resume an earlier calibration, or issue its certificates."),
                partial(shell.go, "runs"),
            ),
        )


def _tile(title: Message, explanation: Message, act: Callable[[], object]) -> Tile:
    tile = Tile(title, act)
    texts = Label(title, "heading"), Label(explanation, "muted", wrap=True)
    tile.setLayout(column(*texts, STRETCH, spacing=6, margin=14))
    return tile
