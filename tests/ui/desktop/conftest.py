import pytest

from tests.ui.desktop.user import Operator


@pytest.fixture
def open_window(qtbot, monkeypatch):
    """Opens windows, each worked by an Operator, and closes them whatever they are doing."""
    opened = []
    for page in ("setup", "process"):
        monkeypatch.setattr(f"ui.desktop.pages.{page}.page._PAUSE_IN_TYPING_MS", 1)

    def open_one(**options):
        opened.append(Operator(qtbot, **options))
        return opened[-1]

    yield open_one
    for user in opened:
        user.leave()


@pytest.fixture
def user(open_window):
    return open_window()
