"""The menus and their shortcuts."""

from collections.abc import Callable
from functools import partial
from importlib import metadata
from typing import TypeAlias

from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QApplication, QMenu, QMenuBar, QShortcut

from processing.messages import Message, msg, msg_in
from ui import summaries
from ui.desktop import dialogs
from ui.desktop.manual import show_manual
from ui.desktop.pages.learn.critical import show_critical_values
from ui.desktop.pages.learn.page import LearnPage
from ui.desktop.pages.measure.page import MeasurePage
from ui.desktop.pages.process.page import ProcessPage
from ui.desktop.pages.setup.page import SetupPage
from ui.desktop.run_watcher import RunPage
from ui.desktop.shell import MainWindow
from ui.desktop.widgets.basic import slot
from ui.desktop.widgets.take_out import copy_table
from ui.locales import current, tr

Item: TypeAlias = tuple[Message, str, Callable[[], object]] | None


def add_menus(window: MainWindow) -> None:
    bar = QMenuBar(window)
    for title, items in _menus(window).items():
        menu = QMenu(tr(title), bar)
        for item in items:
            menu.addAction(_action(menu, item))
        bar.addMenu(menu)
    window.setMenuBar(bar)
    QShortcut(QKeySequence("F1"), window, partial(_help, window))


def _action(menu: QMenu, item: Item) -> QAction:
    action = QAction(menu)
    action.setSeparator(item is None)
    if item:
        text, keys, act = item
        action.setText(tr(text))
        action.setShortcut(QKeySequence(keys))
        action.triggered.connect(slot(act))
    return action


def _menus(window: MainWindow) -> dict[Message, list[Item]]:
    shell = window.shell

    def setup() -> SetupPage:
        return shell.page("setup", SetupPage)

    def paste() -> None:
        shell.page("process", ProcessPage).paste()

    def pause() -> None:
        for page in window.pages.values():
            if isinstance(page, RunPage):
                page.watcher.toggle_pause()

    def next_sample() -> None:
        measure = window.pages.get("measure")
        on_setup = isinstance(window.page, SetupPage)
        if isinstance(measure, MeasurePage) and measure.watcher.recording and not on_setup:
            measure.next_sample()
        else:
            setup().start_sample()

    def switch_theme() -> None:
        window.set_theme("light" if shell.memory["theme"] == "dark" else "dark")

    kinds = (dialogs.TABLES, dialogs.PLANS, dialogs.RUNS)
    everything = dialogs.FileKind(
        msg("Tables, plans and runs"), tuple({s: 0 for kind in kinds for s in kind.suffixes})
    )
    pages: list[Item] = [
        (entry.title, f"Ctrl+{number}", partial(shell.go, entry.key))
        for number, entry in enumerate(shell.entries.values(), 1)
    ]
    return {
        msg("&File"): [
            (msg("New plan"), "Ctrl+N", lambda: setup().new_plan()),
            (msg("Open…"), "Ctrl+O", lambda: shell.choose_file([everything], shell.open_file)),
            (msg("Save the plan"), "Ctrl+S", lambda: setup().save()),
            (msg("Save the plan as…"), "Ctrl+Shift+S", lambda: setup().save_as()),
            None,
            (msg("Save a report…"), "Ctrl+P", window.save_report),
            None,
            (msg("Quit"), "Ctrl+Q", window.close),
        ],
        msg("&Edit"): [
            (msg("Copy the result"), "Ctrl+Shift+C", partial(_copy_result, window)),
            (msg("Paste a table"), "Ctrl+V", paste),
        ],
        msg("&Run"): [
            (msg("Start the plan"), "F5", lambda: setup().start_plan()),
            (msg("Next sample"), "F8", next_sample),
            (msg("Pause or continue"), "F6", pause),
            (msg_in("run", "Stop"), "F7", window.stop_runs),
        ],
        msg("&View"): [
            *pages,
            None,
            (msg("Light or dark"), "Ctrl+D", switch_theme),
            (msg("Full screen"), "F11", partial(_switch_full_screen, window)),
        ],
        msg("&Help"): [
            (Message("{item}\tF1", {"item": msg("Manual")}), "", partial(show_manual, window)),
            (msg("Critical values…"), "F2", partial(_look_up, window)),
            (msg("About Metrobench"), "", partial(_about, window)),
        ],
    }


def _copy_result(window: MainWindow) -> None:
    processed, clipboard = window.page.processed, QApplication.clipboard()
    if not (processed and clipboard):
        window.tell(msg("There is no finished result on this page yet."))
        return
    lines = [result.named_record(current()) for result in processed.analysis.results]
    if processed.analysis.kind == "samples":
        copy_table(window.page, processed.analysis.tables[0])
        return
    lines += [tr(summaries.SIMULATED)] * processed.provenance.simulated
    clipboard.setText("\n".join(lines))
    window.tell(msg("The result is copied."))


def _help(window: MainWindow) -> None:
    """Beside a lesson's question, the key gives a hint."""
    page = window.page
    if isinstance(page, LearnPage) and page.work_view and page.work_view.questions.isVisible():
        page.work_view.questions.hint.click()
    else:
        show_manual(window)


def _look_up(window: MainWindow) -> None:
    page = window.page
    if isinstance(page, LearnPage) and page.work_view:
        page.work_view.look_up()
    else:
        show_critical_values(window.shell)


def _switch_full_screen(window: MainWindow) -> None:
    (window.showNormal if window.isFullScreen() else window.showFullScreen)()


def _about(window: MainWindow) -> None:
    purpose = msg("Repeated readings, turned into a stated result by GOST, with the GUM beside it.")
    text = f"Metrobench {metadata.version('metrobench')}\n\n{tr(purpose)}"
    dialogs.message_box(window, text).open()
