"""What a page may ask of the window, and what the window asks of a page."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from PyQt5.QtCore import QByteArray, QObject, pyqtSignal
from PyQt5.QtWidgets import QMainWindow, QSplitter, QWidget

from daq.plan.setup import Setup
from daq.results.provenance import Processed
from daq.storage.run_list import RunSummary
from daq.tables.runs import export_run
from processing.errors import InputError, MetrobenchError, about_file
from processing.messages import Message, Text, msg
from ui.desktop import dialogs
from ui.desktop.dialogs import FileKind
from ui.desktop.memory import Memory
from ui.desktop.tasks import Tasks
from ui.desktop.wording import WindowLanguage
from ui.locales import current, speak, tr

_OPENED_BY = {".run": "runs", ".toml": "setup", ".lesson": "learn"}
_ONE_PAGE = FileKind(msg("One-page protocol, PDF"), (".pdf",))
_REPORTS = (
    FileKind(msg("Full report, PDF"), (".pdf",)),
    FileKind(msg("Full report, Word"), (".docx",)),
    FileKind(msg("Full report, web page"), (".html",)),
    _ONE_PAGE,
)
_DIGITAL = FileKind(msg("Digital Calibration Certificate"), (".xml",))
Kind = TypeVar("Kind", bound="Page")


class Page(QWidget):
    """It is made when it is first shown. The menus call whichever of these it overrides."""

    def __init__(self, shell: "Shell") -> None:
        super().__init__()
        self.shell = shell

    @property
    def processed(self) -> Processed | None:
        """The result on show, for a report or the clipboard."""
        return None

    @property
    def busy(self) -> bool:
        """While it is, no other run starts, and the window waits before it closes."""
        return False

    @property
    def hazard(self) -> Message | None:
        """What its last run left unsafe, such as a heat source that may still be on."""
        return None

    def save_report(self) -> None:
        self.shell.save_report(self.processed)

    def closing_question(self) -> Message | None:
        """What closing the window would cost."""
        return None

    def saver(self) -> dialogs.Saver | None:
        """What would save the work that `closing_question` is about."""
        return None

    def stop(self) -> None:
        """End whatever makes the page busy."""

    def open_file(self, path: Path) -> None:
        raise NotImplementedError

    def open_part(self, path: Path, rows: list[str]) -> None:
        raise NotImplementedError

    def open_samples(self, paths: Sequence[Path]) -> None:
        raise NotImplementedError

    def open_plan_of(self, run: Path) -> None:
        raise NotImplementedError

    def start(self, setup: Setup, *, simulate: bool, sample: str | None = None) -> None:
        raise NotImplementedError

    def start_plan(self, sample: str | None = None) -> None:
        raise NotImplementedError

    def resume(self, path: Path) -> None:
        raise NotImplementedError


@dataclass(frozen=True)
class PageEntry:
    """`key` also names its icon. The last page that names a section of a plan runs it."""

    key: str
    title: Message
    make: Callable[["Shell"], Page]
    runs_section: str = ""


class MainWindow(QMainWindow):
    """The part of the window that pages and menus see."""

    shell: "Shell"
    pages: dict[str, Page]

    @property
    def page(self) -> Page:
        raise NotImplementedError

    @property
    def busy(self) -> bool:
        raise NotImplementedError

    def show_page(self, key: str) -> Page:
        raise NotImplementedError

    def tell(self, text: Text, opens: Path | None = None) -> None:
        raise NotImplementedError

    def save_report(self) -> None:
        raise NotImplementedError

    def warn(self, text: Text) -> None:
        raise NotImplementedError

    def stop_runs(self) -> None:
        raise NotImplementedError

    def set_theme(self, name: str) -> None:
        raise NotImplementedError


class Shell(QObject):
    failed = pyqtSignal(object)
    """Any thread may emit an exception here, to have it shown."""
    run_changed = pyqtSignal(Path)
    """A run began or ended, or one of its readings was excluded or taken back."""
    plan_taken_up = pyqtSignal(bool)
    """The plan in Set-up was loaded, changed or started. True for that of a calibration."""
    _exported = pyqtSignal(int)

    def __init__(self, window: MainWindow, entries: Sequence[PageEntry]) -> None:
        super().__init__(window)
        speak(WindowLanguage(current().code, current().catalogue))
        self.window = window
        self.entries = {entry.key: entry for entry in entries}
        self.tasks = Tasks(self, self.failed.emit)
        self.memory = Memory(self.failed.emit)
        self.splitters: dict[str, QSplitter] = {}
        self._exported.connect(self._show_progress)

    def go(self, key: str) -> Page:
        return self.window.show_page(key)

    def page(self, key: str, kind: type[Kind]) -> Kind:
        """Goes there, for a caller that needs more of it than every page has."""
        page = self.go(key)
        assert isinstance(page, kind)
        return page

    def open_file(self, path: Path) -> None:
        """On the page that is for its kind."""
        self.go(_OPENED_BY.get(path.suffix.lower(), "process")).open_file(path)

    def start_run(self, setup: Setup, *, simulate: bool, sample: str | None = None) -> None:
        if page := self._page_for(setup.plan.model_fields_set):
            page.start(setup, simulate=simulate, sample=sample)

    def refuses_a_run(self) -> bool:
        """If it does, it says why."""
        if self.window.busy:
            self.failed.emit(InputError(msg("A run is in progress. Stop it first.")))
        return self.window.busy

    def resume_run(self, summary: RunSummary) -> None:
        if page := self._page_for(summary.sections):
            page.resume(summary.path)

    def remember_layout(self, name: str, splitter: QSplitter) -> None:
        self.splitters[name] = splitter
        if isinstance(state := self.memory["layout"].get(name), str):
            splitter.restoreState(QByteArray.fromBase64(state.encode()))

    def choose_file(self, kinds: Sequence[FileKind], chosen: Callable[[Path], object]) -> None:
        def remember(path: Path) -> None:
            self.memory["last_folder"] = str(path.parent)
            chosen(path)

        dialogs.choose_file(self.window, self._folder, kinds, remember)

    def choose_folder(self, chosen: Callable[[Path], None]) -> None:
        dialogs.choose_folder(self.window, self._folder, chosen)

    def save_file(
        self,
        name: str,
        kinds: Sequence[FileKind],
        write: Callable[[Path, FileKind], Sequence[Path]],
        saved: Callable[[Path], object] = lambda _: None,
    ) -> None:
        """Asks where, calls `write` in the background, and names the files that it returns."""

        def written(paths: Sequence[Path]) -> None:
            self.window.tell(msg("Saved as {path}", path=[*map(str, paths)]), opens=paths[0])
            saved(paths[0])

        def chosen(path: Path, kind: FileKind) -> None:
            self.memory["last_folder"] = str(path.parent)
            self.window.tell(msg("Saving {path}…", path=str(path)))
            self.tasks.run(lambda: write(path, kind), written, writes=True)

        dialogs.choose_target(self.window, self._folder / name, kinds, chosen)

    def save_report(self, processed: Processed | None) -> None:
        if processed is None:
            self.window.tell(msg("There is no finished result on this page yet."))
            return

        def write(path: Path, kind: FileKind) -> list[Path]:
            from daq.results.process import with_as_found
            from ui.report import write_report

            self.memory.flush()  # The report reads the laboratory's details from the disk.
            return write_report(path, *with_as_found(processed), current(), short=kind is _ONE_PAGE)

        source = Path(processed.provenance.source.partition(", ")[0]).stem
        if processed.analysis.kind == "samples":
            source = tr(processed.analysis.title)
        kinds = (*_REPORTS, _DIGITAL) if processed.analysis.kind == "calibration" else _REPORTS
        self.save_file(source or processed.analysis.kind, kinds, write)

    def export_readings(self, run: Path) -> None:
        def write(path: Path, _kind: FileKind) -> list[Path]:
            export_run(run, path, spreadsheet=current(), progress=self._exported.emit)
            return [path]

        self.save_file(run.stem, dialogs.SPREADSHEETS, write)

    def _show_progress(self, percent: int) -> None:
        self.window.tell(msg("Saving: {percent} %", percent=percent))

    @property
    def _folder(self) -> Path:
        return Path(self.memory["last_folder"] or self.memory.runs_folder)

    def _page_for(self, sections: Collection[str]) -> Page | None:
        if self.refuses_a_run():
            return None
        return self.go([key for key, e in self.entries.items() if e.runs_section in sections][-1])


def explain(error: BaseException) -> Message:
    if isinstance(error, MetrobenchError):
        return error.message
    return about_file(error) or msg(
        "An unexpected error occurred: {error}. Stored readings are safe.",
        error=f"{type(error).__name__}: {error}",
    )
