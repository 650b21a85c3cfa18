"""A document as data. Every text in it is shown as it is, except `Prose` and `Symbol`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, TypeAlias

from processing.charts import Chart
from processing.messages import Message, Text, msg
from processing.steps import Equation, Table
from ui.equations import plain

MISSING = msg("not given")


@dataclass(frozen=True)
class Heading:
    text: Text
    level: Literal[1, 2, 3] = 1


@dataclass(frozen=True)
class Paragraph:
    """`lead`, if given, opens the paragraph in bold. "Closing" stays with what follows it."""

    text: Text
    style: Literal["Plain", "Closing", "Small", "Result", "Centred", "Origin"] = "Plain"
    lead: Text = None


@dataclass(frozen=True)
class Prose:
    """Paragraphs, `# headings` and `- lists`, with `$formulas$`, `$$displayed$$` and `**bold**`.

    A message's placeholders are filled after the markup is read, so their values stay text.
    """

    text: Message | str


class Symbol(str):
    """A table's cell that is typeset from `latex`. Its text is for measuring the column."""

    latex: str

    def __new__(cls, latex: str) -> Self:
        symbol = super().__new__(cls, plain(latex))
        symbol.latex = latex
        return symbol


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Text]


@dataclass(frozen=True)
class Fields:
    """Labels with their values. An empty value is shown as missing."""

    rows: Sequence[tuple[Text, Text]]


@dataclass(frozen=True)
class Plots:
    """One chart across the page, or two side by side."""

    charts: Sequence[Chart]


@dataclass(frozen=True)
class Signatures:
    """A line to sign for each (role, name); with no name, there is room to write one in.

    `end` is a last line, which never stands on a page alone.
    """

    signers: Sequence[tuple[Text, Text]]
    end: Text = None


@dataclass(frozen=True)
class PageBreak:
    pass


Block: TypeAlias = (
    Heading
    | Paragraph
    | Prose
    | Bullets
    | Fields
    | Table
    | Equation
    | Plots
    | Signatures
    | PageBreak
)


@dataclass(frozen=True)
class Document:
    """`letterhead` stands above the title; `footer` is on every page, beside the page number.

    A `simulated` document or a `draft` says so at the top of every page. `logo` names a picture.
    """

    title: Text
    blocks: Sequence[Block]
    subtitle: Text = None
    letterhead: Sequence[Text] = ()
    footer: Text = None
    simulated: bool = False
    draft: bool = False
    logo: str = ""
