"""A card of bundled plans, each of which runs simulated or opens in Set-up."""

from collections.abc import Callable, Sequence
from functools import partial

from PyQt5.QtWidgets import QFrame

from daq.plan.examples import Example
from daq.plan.setup import load_plan, plan_path
from processing.messages import msg
from ui.desktop.shell import Shell
from ui.desktop.widgets.basic import Button, Label
from ui.desktop.widgets.layout import STRETCH, column, row
from ui.desktop.widgets.run_list import TwoLineList


class ExampleList(QFrame):
    """`find` is called on a task's thread."""

    def __init__(self, shell: Shell, find: Callable[[], Sequence[Example]]) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._shell, self._find = shell, find
        self.list = TwoLineList()
        self.try_it = Button(msg("Run simulated"), self._run, "primary")
        self.edit = Button(msg("Open in Set-up"), self._edit)
        self.list.activated.connect(self._run)
        title = Label(msg("Try it with no hardware"), "heading")
        head = row(title, STRETCH, self.edit, self.try_it)
        self.setLayout(column(head, (self.list, 1), margin=14))
        shell.tasks.run(find, self._show)

    def _show(self, examples: Sequence[Example]) -> None:
        for example in examples:
            self.list.add(example.title, example.description)
        self.list.setCurrentRow(0)

    def _chosen(self) -> Callable[[], str]:
        """The list may not have come yet; the buttons must work from the first moment."""
        place = max(self.list.currentRow(), 0)
        return lambda: self._find()[place].name

    def _run(self) -> None:
        name, start = self._chosen(), partial(self._shell.start_run, simulate=True)
        self._shell.tasks.run(lambda: load_plan(name()), start)

    def _edit(self) -> None:
        name = self._chosen()
        self._shell.tasks.run(lambda: plan_path(name()), self._shell.open_file)
