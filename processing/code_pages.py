"""The encoding of a text: Unicode where the bytes say or prove so, else the likeliest code page."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1251", "cp866", "cp1252")
_SAMPLE = 1 << 16
_FOREIGN_WORD = re.compile(r"[A-Za-z]*(?:[^\x00-\x7f][A-Za-z]*)+")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
# What is likely to be in a table, as opposed to the rubble of a wrong code page.
_LIKELY = re.compile(
    r"[А-ЯЁ]?[а-яё]+(?:[А-Я][а-я]*)?|[А-ЯЁ]+"
    r"|(?<=[A-Za-z])[À-ÿ]{1,2}(?![À-ÿ])|[À-ÿ](?=[A-Za-z]{2})"
    r"|[°µ±²³№–—«»·\xa0]"
)
_THOUSANDS = re.compile(r"\d\xa0\d{3}")
_MIXED_SCRIPTS = re.compile(r"[A-Za-z][А-я]|[А-я][A-Za-z]")
_COMMON_LETTERS = frozenset("оеаинтсрвлкмОВАС°")


def encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:_SAMPLE].rstrip(b"\x00")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if content.isascii() or _decodes(content, "utf-8"):
        return "utf-8"
    first = _HIGH_BYTE.search(content)
    sample = content[max(first.start() - 1, 0) if first else 0 :][:_SAMPLE]
    # cp866 gives a meaning to every byte, so there is always a candidate.
    candidates = [page for page in _CODE_PAGES if _decodes(content, page)]
    return max(candidates, key=lambda page: _likelihood(sample.decode(page)))


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _likelihood(text: str) -> float:
    # A no-break space between thousands is a common letter in the other Cyrillic page.
    score = 3.0 * bool(_THOUSANDS.search(text))
    for word in {word for run in text.split() for word in _FOREIGN_WORD.findall(run[:80])}:
        score += sum(map(len, _LIKELY.findall(word))) - len(_MIXED_SCRIPTS.findall(word)) / 2
        score += sum(letter in _COMMON_LETTERS for letter in word) / 4
    return score
