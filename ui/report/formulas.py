"""An equation as lines of LaTeX that fit the page and look the same in all three formats."""

import re
from collections.abc import Iterator, Sequence

from processing.messages import Language
from processing.steps import Equation
from ui.equations import equation_parts, plain

LINE = 74  # in widths of a digit
_LONGEST_NAME = 36
_TOKEN = re.compile(
    r"\\text\{[^{}]*\}|\\(?:left|right)(?:\\[A-Za-z]+|\\?\S)|\\[A-Za-z]+|\\?.", re.S
)
_DECIMAL_COMMA = re.compile(r"(\\text\{[^{}]*\})|(\d+)\{,\}(\d+)")
_SIGNS = ("=", "+", "-", r"\pm", r"\cdot", "/", ";", "<", ">", r"\le", r"\ge", r"\approx")
_CLOSING = {"(": ")", "[": "]", "|": "|"}
_LONE = ("(", ")", "[", "]", "|", "*")
_NO_CUT_AFTER = ("(", "[", "|", "^", "_", *_SIGNS)
_FRACTIONS = (r"\frac", r"\dfrac", r"\tfrac")


def equation_lines(equation: Equation, language: Language) -> list[str]:
    """The sign at which a line breaks is repeated on the next."""
    lines: list[list[str]] = []
    for side in equation_parts(equation, language):
        first, *others = _pieces(_tokens(side))
        for piece in (["=", *first] if lines else first, *others):
            if not lines:
                lines.append(piece)
            elif width([*lines[-1], *piece]) <= LINE:
                lines[-1] += piece
            else:
                sign = _as_text(piece[0])
                lines[-1] += [r"\ ", sign]
                lines.append([r"\quad", sign, r"\ ", *piece[1:]])
    return [_joined(line) for line in lines]


def inline_formula(latex: str, language: Language) -> str:
    parts = equation_parts(Equation(latex.replace("#", "")), language)
    return _joined(_tokens("".join(parts)))


def _as_text(sign: str) -> str:
    return rf"\text{{{plain(sign)}}}"


def _joined(tokens: Sequence[str]) -> str:
    """LibreOffice takes a lone bracket or sign for a mistake, unless it is text."""
    return "".join(
        token + " " if re.search(r"\\[A-Za-z]+$", token) else token
        for token in (_as_text(t) if t in _LONE else t for t in _paired(tokens))
    )


def _tokens(latex: str) -> list[str]:
    """A decimal comma must not be spaced as punctuation."""
    latex = _DECIMAL_COMMA.sub(lambda found: found[1] or rf"\text{{{found[2]},{found[3]}}}", latex)
    return _paired([_name(token) for token in _TOKEN.findall(latex) if not token.isspace()])


def _name(token: str) -> str:
    """A user's name cannot be broken, so it is cut; LibreOffice would act on a quote in it."""
    if not token.startswith(r"\text{"):
        return token
    name = token.removeprefix(r"\text{").removesuffix("}").replace('"', "″")
    return rf"\text{{{name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + '…'}}}"


def _paired(tokens: Sequence[str]) -> list[str]:
    """Brackets and bars as \\left and \\right, so that a power applies to the whole group."""
    paired = list(tokens)
    waiting: list[int] = []
    for index, token in enumerate(tokens):
        if waiting and _CLOSING[tokens[waiting[-1]]] == token:
            start = waiting.pop()
            depths = [0, *_depths(paired[start + 1 : index])]
            if min(depths) == depths[-1] == 0:
                paired[start], paired[index] = rf"\left{tokens[start]}", rf"\right{token}"
        elif token in _CLOSING:
            waiting.append(index)
    return paired


def _depths(tokens: Sequence[str]) -> list[int]:
    """How many groups are open after each token."""
    depths, depth = [], 0
    for token in tokens:
        depth += token == "{" or token.startswith(r"\left")
        depth -= token == "}" or token.startswith(r"\right")
        depths.append(depth)
    return depths


def _group(tokens: Sequence[str]) -> tuple[list[str], list[str]]:
    """The inside of the group that `tokens` start with, and all that follows it."""
    depths = _depths(tokens)
    end = depths.index(0) if 0 in depths else len(tokens)
    return list(tokens[1:end] if end else tokens[:1]), list(tokens[end + 1 :])


def width(tokens: Sequence[str]) -> float:
    """A generous estimate: no two formats set a formula in the same font."""
    total, rest = 0.0, list(tokens)
    while rest:
        token = rest.pop(0)
        if token in _FRACTIONS:
            above, rest = _group(rest)
            below, rest = _group(rest)
            total += max(width(above), width(below)) + 0.5
        elif token in ("^", "_"):
            script, rest = _group(rest)
            total += 0.8 * width(script)
        elif token in _SIGNS or token in (r"\sum", r"\sqrt", r"\quad"):
            total += 1.5 if token == r"\cdot" else 2.5
        elif token not in ("{", "}"):
            total += sum(1.3 if letter.isalpha() else 1 for letter in plain(token))
    return total


def _pieces(tokens: list[str]) -> Iterator[list[str]]:
    """Stretches that each fit a line; all but the first start with a sign."""
    if width(tokens) <= LINE - 10:
        yield tokens
        return
    for signs in (set(_SIGNS) - {r"\cdot", "/"}, {r"\cdot", "/"}):
        depths = _depths(tokens)
        cuts = [
            index
            for index, token in enumerate(tokens)
            if index
            and token in signs
            and not depths[index]
            and tokens[index - 1] not in _NO_CUT_AFTER
        ]
        if cuts:
            for start, end in zip([0, *cuts], [*cuts, len(tokens)], strict=True):
                yield from _pieces(tokens[start:end])
            return
    opened = _opened(tokens)
    yield from _pieces(opened) if opened != tokens else [tokens]


def _opened(tokens: Sequence[str]) -> list[str]:
    """The outermost wide root, fraction or bracket, rewritten so that it can be broken."""
    result: list[str] = []
    rest = list(tokens)
    while rest:
        token, *after = rest
        if token in _FRACTIONS:
            above, after = _group(after)
            below, after = _group(after)
            linear = ["(", "(", *above, ")", "/", "(", *below, ")", ")"]
        elif token == r"\sqrt" and after[:1] == ["{"]:
            inside, after = _group(after)
            linear = ["(", *inside, ")", "^", "{", "1", "/", "2", "}"]
        elif token.startswith(r"\left"):
            inside, after = _group(rest)
            closing = rest[-len(after) - 1].removeprefix(r"\right")
            linear = [token.removeprefix(r"\left"), *inside, closing]
        elif token == "{":
            inside, after = _group(rest)
            linear = [] if result[-1:] in (["^"], ["_"]) else inside
        else:
            linear = []
        whole = rest[: len(rest) - len(after)]
        result += linear if linear and width(whole) > LINE / 3 else whole
        rest = after
    return result
