"""Line icons on a 24-unit square, drawn in any colour."""

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QPainter, QPixmap
from PyQt5.QtSvg import QSvgRenderer

_OUTLINES = {
    "start": "M3 11l9-8 9 8M5.5 9.5V20H10v-6h4v6h4.5V9.5",
    "setup": "M4 6h16M4 12h16M4 18h16M9 3.5v5M16 9.5v5M8 15.5v5",
    "measure": "M4.5 19a9.5 9.5 0 1 1 15 0zM12 14.5l4-6M6.5 13h.5M9 8.5l.3.3",
    "calibrate": "M9 14V5a2.5 2.5 0 0 1 5 0v9a4.3 4.3 0 1 1-5 0zM11.5 9v8M17 6h3M17 10h3",
    "process": "M4 4h16v16H4zM4 9h16M4 14.5h16M10 4v16",
    "runs": "M3 4h18v5H3zM5 9v11h14V9M10 13h4",
    "learn": "M2 9l10-5 10 5-10 5zM6 11.5V17c3 3 9 3 12 0v-5.5M22 9v6",
    "settings": "M12 2.5l8.2 4.75v9.5L12 21.5l-8.2-4.75v-9.5z"
    "M8.7 12a3.3 3.3 0 1 0 6.6 0 3.3 3.3 0 1 0-6.6 0",
}
_SHARPNESS = 3


def pixmap(name: str, colour: str, size: int = 24) -> QPixmap:
    picture = (
        f'<svg viewBox="0 0 24 24"><path d="{_OUTLINES[name]}" fill="none" stroke="{colour}" '
        'stroke-width="1.7" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    image = QPixmap(_SHARPNESS * size, _SHARPNESS * size)
    image.fill(Qt.GlobalColor.transparent)
    painter = QPainter(image)
    QSvgRenderer(picture.encode()).render(painter)
    painter.end()
    image.setDevicePixelRatio(_SHARPNESS)
    return image
