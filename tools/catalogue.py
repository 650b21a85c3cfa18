"""Adds the messages that a language lacks to one of its catalogues, and drops stale ones.

python tools/catalogue.py LANGUAGE CATALOGUE [PATH...]
"""

import ast
import sys
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path

from babel.messages import Catalog
from babel.messages.pofile import read_po, write_po

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("processing", "drivers", "daq", "ui", "configs")
# Keys of bundled plans, profiles and lessons whose values people read.
PROSE_KEYS = {"title", "description", "theory", "task", "prompt", "hint", "note", "source"}

Key = tuple[str, str]


def messages_in(paths: Iterable[Path]) -> Iterator[Key]:
    """The (context, template) of every message below these files and folders."""
    for path in paths:
        for file in sorted(path.rglob("*")) if path.is_dir() else [path]:
            if file.suffix == ".py":
                yield from _in_code(file.read_text(encoding="utf-8"))
            elif file.suffix == ".toml":
                yield from _in_data(tomllib.loads(file.read_text(encoding="utf-8")))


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


def _read(path: Path) -> dict[Key, str]:
    with path.open("rb") as file:
        return {(e.context or "", str(e.id)): str(e.string or "") for e in read_po(file) if e.id}


def update(language: str, name: str, paths: list[Path]) -> int:
    """Returns how many messages of the catalogue still lack a translation."""
    target = ROOT / "ui" / "locales" / language / f"{name}.po"
    target.parent.mkdir(exist_ok=True)
    own = _read(target) if target.exists() else {}
    elsewhere = {key for p in target.parent.glob("*.po") if p != target for key in _read(p)}
    catalogue = Catalog(
        language, project="Metrobench", header_comment="# Machine-made.", fuzzy=False
    )
    for key in dict.fromkeys(messages_in(paths)):
        if key in own or key not in elsewhere:
            catalogue.add(key[1], own.get(key, ""), context=key[0] or None)
    with target.open("wb") as file:
        write_po(file, catalogue, width=0)
    return sum(not entry.string for entry in catalogue if entry.id)


if __name__ == "__main__":
    language, name, *given = sys.argv[1:]
    left = update(language, name, [ROOT / path for path in given or PACKAGES])
    print(f"{left} to translate")
