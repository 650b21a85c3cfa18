"""Brings a language's catalogue up to date: `python tools/catalogue.py ru`.

New messages are added with no translation, and those that are no longer used are dropped,
unless a run file of some release may hold them.
"""

import ast
import json
import sys
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("processing", "drivers", "daq", "ui", "configs")
STORED = ROOT / "tests" / "compatibility" / "stored_messages.json"
# Keys of bundled plans, profiles and lessons whose values people read.
PROSE_KEYS = {"title", "description", "theory", "task", "prompt", "hint", "note", "source"}

# Babel's own header is full of placeholders for names and addresses.
HEADER = r"""msgid ""
msgstr ""
"Project-Id-Version: Metrobench\n"
"Language: {language}\n"
"Content-Type: text/plain; charset=utf-8\n"

"""

Key = tuple[str, str]


def messages_in(paths: Iterable[Path]) -> Iterator[Key]:
    """The (context, template) of every message below these files and folders."""
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.suffix == ".py":
                yield from _in_code(file.read_text(encoding="utf-8"))
            elif file.suffix == ".toml":
                yield from _in_data(tomllib.loads(file.read_text(encoding="utf-8")))


def stored_messages() -> set[Key]:
    """Run files keep a message as its English template, so its translation must stay too."""
    return {(context, template) for context, template in json.loads(STORED.read_bytes())}


def wanted() -> list[Key]:
    """All that a catalogue holds, in its order."""
    in_use = messages_in(ROOT / name for name in PACKAGES)
    return list(dict.fromkeys((*in_use, *sorted(stored_messages()))))


def _in_code(source: str) -> Iterator[Key]:
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
        if isinstance(call.func, ast.Name) and call.func.id in ("msg", "msg_in"):
            *context, template = (ast.literal_eval(argument) for argument in call.args)
            if _has_words(template) or context:
                yield "".join(context), template


def _has_words(template: str) -> bool:
    return any(letter.isalpha() for part in template.split("{") for letter in part.split("}")[-1])


def _in_data(node: object, key: str = "") -> Iterator[Key]:
    if isinstance(node, dict):
        for name, child in node.items():
            yield from _in_data(child, name)
    elif isinstance(node, list):
        for child in node:
            yield from _in_data(child, key)
    elif isinstance(node, str) and node and key in PROSE_KEYS:
        yield "", node


def update(language: str) -> int:
    """Returns how many messages still lack a translation."""
    path = ROOT / "ui" / "locales" / f"{language}.po"
    old = Catalog(language, header_comment="#")
    if path.exists():
        with path.open("rb") as file:
            old = read_po(file)
    known = {(entry.context or "", entry.id): entry.string for entry in old}
    new = Catalog(language, header_comment=old.header_comment, fuzzy=False)
    for context, template in wanted():
        new.add(template, known.get((context, template), ""), context=context or None)
    with path.open("wb") as file:
        file.write(f"{new.header_comment}\n{HEADER.format(language=language)}".encode())
        write_po(file, new, width=0, omit_header=True)
    return sum(not entry.string for entry in new if entry.id)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    print(f"{update(sys.argv[1])} to translate")
