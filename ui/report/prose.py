"""The markup of `Prose`, read into paragraphs and runs."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple

from processing.messages import Language, Message
from ui.report.document import Prose

_PARAGRAPH = re.compile(
    r"^[ \t]*\$\$(?P<formula>(?s:.+?))\$\$[ \t]*$"
    r"|^[ \t]*\#+ (?P<heading>.+)"
    r"|^[ \t]*(?:[-*] (?P<item>{lines})|(?P<text>\S{lines}))".format(
        lines=r".*(?:\n(?![ \t]*(?:$|[-*] |\d+\. |\#+ |\$\$)).+)*"
    ),
    re.MULTILINE,
)
_RUN = re.compile(r"(\*\*)|\$\$?(?=\S)([^$]+)(?<=\S)\$\$?|(\\\$|\$|(?:(?!\*\*|\\?\$).)+)")


class Phrase(NamedTuple):
    text: str
    bold: bool
    formula: bool


class Passage(NamedTuple):
    kind: Literal["formula", "heading", "item", "text"]
    runs: list[Phrase]


def passages(prose: Prose, language: Language) -> Iterator[Passage]:
    message = prose.text if isinstance(prose.text, Message) else Message(prose.text, context="own")
    for found in _PARAGRAPH.finditer(language.template(message)):
        for kind in ("formula", "heading", "item", "text"):
            if text := " ".join((found[kind] or "").split()):
                whole = [Phrase(text, bold=False, formula=True)]
                yield Passage(kind, whole if kind == "formula" else _runs(text, message, language))


def _runs(text: str, message: Message, language: Language) -> list[Phrase]:
    runs, bold = [], False
    for stars, formula, words in _RUN.findall(text):
        if stars:
            bold = not bold
        else:
            translated = Message(words.replace(r"\$", "$"), message.values, "translated")
            runs.append(Phrase(formula or language.text(translated), bold, bool(formula)))
    return runs
