"""The names that programs rely on. At each release, `python -m tests.compatibility.names` adds
the new ones to released.txt."""

import dataclasses
import importlib
import inspect
import typing
from pathlib import Path

import click
import pydantic

from configs import bundled
from daq.plan.schema import Plan
from drivers.profile.schema import ProfileFile
from ui.cli.main import _metrobench

RELEASED = Path(__file__).with_name("released.txt")
MADE_BY_THE_PROGRAM = ("Analysis", "Result", "Series")


def python_names():
    for package in ("processing", "drivers", "daq", "ui"):
        module = importlib.import_module(package)
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"python {package}.{name}"
            built_by_users = dataclasses.is_dataclass(thing) and name not in MADE_BY_THE_PROGRAM
            if inspect.isfunction(thing) or built_by_users:
                for argument in inspect.signature(thing).parameters:
                    yield f"python {package}.{name}({argument})"


def command_names(command=_metrobench, path="metrobench"):
    yield f"command {path}"
    for parameter in command.params:
        yield from (f"command {path} {flag}" for flag in parameter.opts if flag.startswith("--"))
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            yield from command_names(command.get_command(context, name), f"{path} {name}")


def keys(annotation, path):
    if isinstance(annotation, type) and issubclass(annotation, pydantic.BaseModel):
        for name, field in annotation.model_fields.items():
            key = f"{path}{field.alias or name}"
            yield key
            yield from keys(field.annotation, f"{key}.")
    else:
        for argument in typing.get_args(annotation):
            yield from keys(argument, path)


def present():
    shipped = (
        f"{kind} {name}" for kind in ("instruments", "plans", "lessons") for name in bundled(kind)
    )
    return {
        *python_names(),
        *command_names(),
        *keys(Plan, "plan "),
        *keys(ProfileFile, "profile "),
        *shipped,
    }


def json_keys(item, path=""):
    if isinstance(item, dict):
        for key, value in item.items():
            yield path + key
            yield from json_keys(value, f"{path}{key}.")
    elif isinstance(item, list):
        for value in item:
            yield from json_keys(value, path)


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


if __name__ == "__main__":
    names = sorted(released() | present())
    RELEASED.write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
