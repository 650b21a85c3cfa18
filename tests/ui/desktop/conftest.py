import pytest

from tests.ui.desktop.user import Operator


@pytest.fixture
def open_window(qtbot):
    """Opens windows, each worked by an Operator, and closes them whatever they are doing."""
    opened = []

    def open_one(**options):
        opened.append(Operator(qtbot, **options))
        return opened[-1]

    yield open_one
    for user in opened:
        user.leave()


@pytest.fixture
def user(open_window):
    return open_window()
