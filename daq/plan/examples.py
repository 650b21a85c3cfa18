"""The bundled plans."""

import tomllib
from pathlib import Path
from typing import NamedTuple

from configs import bundled
from drivers.documents import read_text
from processing.errors import InputError, reason_of, require_choice
from processing.messages import Message, msg


class Example(NamedTuple):
    name: str
    title: Message
    description: Message
    calibration: bool


def bundled_plans() -> list[Example]:
    """`emf` comes first, as the one to begin with."""
    plans = {name: tomllib.loads(example_text(name)) for name in bundled("plans")}
    return [
        Example(name, Message(plan["title"]), Message(plan["description"]), "calibration" in plan)
        for name, plan in sorted(plans.items(), key=lambda item: item[0] != "emf")
    ]


def example_text(name: str) -> str:
    known = bundled("plans")
    require_choice(name, known)
    return read_text(known[name])


def copy_example(name: str, target: Path) -> None:
    text = example_text(name)
    try:
        with target.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise InputError(
            msg("Cannot write to {path}: {reason}.", path=str(target), reason=reason_of(error))
        ) from error
