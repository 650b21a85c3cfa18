"""The Qt application: scaling, Qt's own translations, signals and unexpected errors."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import PyQt5
from PyQt5.QtCore import QLocale, Qt, QTimer, QTranslator
from PyQt5.QtWidgets import QApplication

from daq.run.endings import on_ending_signals
from ui import locales
from ui.desktop.window import Window

# Qt's own idea of this folder is garbled where the path has non-Latin letters.
_QT = Path(PyQt5.__file__).parent / "Qt5"
_SIGNAL_CHECK_MS = 100
_SMALLEST_FONT = 10


def run_application(file: Path | None = None) -> int:
    application = make_application()
    window = Window()
    with reporting_errors(window), _closing_on_signals(window):
        window.show()
        if file:
            QTimer.singleShot(0, lambda: window.shell.open_file(file))
        return application.exec_()


def make_application() -> QApplication:
    """The one application, made if there is none yet, speaking the language in use."""
    application = QApplication.instance()
    if not isinstance(application, QApplication):
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_UseHighDpiPixmaps)
        # An X server may report under 96 dpi, and Qt cannot draw at a scale below one.
        policies = Qt.HighDpiScaleFactorRoundingPolicy
        QApplication.setHighDpiScaleFactorRoundingPolicy(
            policies.RoundPreferFloor if sys.platform == "linux" else policies.PassThrough
        )
        QApplication.addLibraryPath(str(_QT / "plugins"))
        application = QApplication(["metrobench"])
    application.setApplicationName("Metrobench")
    font = application.font()
    font.setPointSizeF(max(font.pointSizeF(), _SMALLEST_FONT))
    application.setFont(font)
    _translate_qt(application, locales.current().code)
    return application


def _translate_qt(application: QApplication, code: str) -> None:
    QLocale.setDefault(QLocale(code))
    translator = application.findChild(QTranslator) or QTranslator(application)
    application.removeTranslator(translator)
    if translator.load(f"qtbase_{code}", str(_QT / "translations")):
        application.installTranslator(translator)


@contextmanager
def reporting_errors(window: Window) -> Iterator[None]:
    """An error that nothing caught becomes a message. PyQt would abort, and the run with it."""
    earlier = sys.excepthook, threading.excepthook
    sys.excepthook = lambda _kind, error, _trace: window.shell.failed.emit(error)
    threading.excepthook = lambda caught: window.shell.failed.emit(caught.exc_value)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = earlier


@contextmanager
def _closing_on_signals(window: Window) -> Iterator[None]:
    # Python handles a signal only while it runs, which an idle event loop never lets it do.
    heartbeat = QTimer(window)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start(_SIGNAL_CHECK_MS)
    with on_ending_signals(lambda: QTimer.singleShot(0, window.shut_down)):
        yield
