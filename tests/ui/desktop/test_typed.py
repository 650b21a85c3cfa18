"""Typed readings in the window, by the keyboard."""

import pytest
from PyQt5.QtCore import Qt

from tests.ui.desktop.user import DIAL


def test_a_slip_is_queried_and_the_last_entry_can_be_typed_again(user, tmp_path):
    page = user.start(tmp_path, DIAL | {"acquisition": {"count": 3}})
    bar = page.question
    user.give("122")
    assert bar.unit.text() == "V"
    assert "122 V is beyond the range" in bar.mistake.text()
    user.give("12200 мВ", "21.3")
    user.until(lambda: "21.3 V" in bar.take_back.text())
    user.press(Qt.Key_F4)
    assert bar.prompt.text() == "Reading 2 of U: type it again"
    user.press(Qt.Key_Escape)
    assert bar.prompt.text() == "Reading 3 of U"
    user.click(bar.take_back)
    user.give("12.3", "31")
    user.press(Qt.Key_Return)  # The operator insists.
    assert user.result()["U"].value == pytest.approx((12.2 + 12.3 + 31) / 3)
    user.press(Qt.Key_F4)
    user.give("12.4")
    assert user.result()["U"].value == pytest.approx(12.3)
    user.press(Qt.Key_P, Qt.ControlModifier)
    user.name_file(tmp_path / "protocol.html")
    protocol = " ".join((tmp_path / "protocol.html").read_text(encoding="utf-8").split())
    assert "typed as 21.3 V, taken back, and typed as 12.3 V" in protocol
