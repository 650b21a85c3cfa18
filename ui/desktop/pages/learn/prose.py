"""A lesson's theory and tasks as rich text, with the displayed formulas typeset."""

import re
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from html import escape

import numpy as np
from numpy.typing import NDArray
from PyQt5.QtCore import QBuffer
from PyQt5.QtGui import QColor, QImage

from processing.messages import Message
from processing.steps import Equation
from ui.desktop.tasks import Latest, Tasks
from ui.desktop.theme import colours
from ui.desktop.widgets.document import DocumentView
from ui.equations import equation_html, equation_parts
from ui.locales import current
from ui.report.document import Prose
from ui.report.prose import Passage, Phrase, passages

Ink = NDArray[np.uint8]
_FORMULA_TO_TEXT = 1.2
_TYPESETTING = threading.Lock()  # matplotlib has one parser for all threads.


def formula_html(*sides: str) -> str:
    """On one line, for a label or a sentence."""
    return equation_html(Equation(" = ".join(filter(None, sides)).replace("#", "")), current())


class ProseView(DocumentView):
    """A formula stands on one line until it has been typeset, or if it cannot be."""

    def __init__(self, tasks: Tasks) -> None:
        super().__init__(margin=16)
        self._typesetting = Latest(tasks)

    def show_prose(self, paragraphs: Sequence[Message], before: str = "") -> None:
        found = _passages(paragraphs)
        ratio = self.devicePixelRatioF()

        def show(inks: Mapping[str, Ink]) -> None:
            self.show_markup(lambda: before + "".join(_html(one, inks, ratio) for one in found))

        show({})
        if bar := self.verticalScrollBar():
            bar.setValue(0)
        formulas = [one.runs[0].text for one in found if one.kind == "formula"]
        pixels = _FORMULA_TO_TEXT * self.fontInfo().pixelSize() * ratio
        self._typesetting.run(lambda: dict(_typeset(formulas, pixels)), show)


def prose_html(paragraphs: Iterable[Message]) -> str:
    return "".join(map(partial(_html, inks={}, ratio=1.0), _passages(paragraphs)))


def _passages(paragraphs: Iterable[Message]) -> list[Passage]:
    return [one for text in paragraphs for one in passages(Prose(text), current())]


def _html(passage: Passage, inks: Mapping[str, Ink], ratio: float) -> str:
    if passage.kind == "formula":
        latex = passage.runs[0].text
        shown = _image(inks[latex], ratio) if latex in inks else formula_html(latex)
        return f'<p style="margin: 8px 0 8px 28px">{shown}</p>'
    text = "".join(map(_run, passage.runs))
    if passage.kind == "heading":
        return f"<h3>{text}</h3>"
    if passage.kind == "item":
        return f"<ul><li>{text}</li></ul>"
    return f'<p style="margin: 6px 0; line-height: 115%">{text}</p>'


def _run(run: Phrase) -> str:
    text = f"<nobr><i>{formula_html(run.text)}</i></nobr>" if run.formula else escape(run.text)
    return f"<b>{text}</b>" if run.bold else text


def _typeset(formulas: Iterable[str], pixels: float) -> Iterator[tuple[str, Ink]]:
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    parser, font = MathTextParser("agg"), FontProperties(size=pixels)
    for formula in formulas:
        latex = "".join(equation_parts(Equation(formula.replace("#", "")), current()))
        latex = latex.replace(r"\frac", r"\dfrac").replace(r"\quad", r"\qquad")
        latex = re.sub(r"\\([lg]e)\b", r"\\\1q", latex)
        try:
            with _TYPESETTING:
                ink = np.array(parser.parse(f"${latex.strip()}$", dpi=72, prop=font).image)
        except (ValueError, RecursionError):
            continue
        yield formula, ink


def _image(ink: Ink, ratio: float) -> str:
    height, width = ink.shape
    pixels = np.empty((height, width, 4), np.uint8)
    colour = QColor(colours().text)
    pixels[..., :3] = colour.red(), colour.green(), colour.blue()
    pixels[..., 3] = ink
    file, raw = QBuffer(), pixels.tobytes()
    QImage(raw, width, height, QImage.Format.Format_RGBA8888).save(file, "PNG")
    return (
        f'<img src="data:image/png;base64,{file.data().toBase64().data().decode()}" '
        f'width="{round(width / ratio)}" height="{round(height / ratio)}">'
    )
