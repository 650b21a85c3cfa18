"""What programs and stored files rely on. At each release, `python -m tests.compatibility.names`
adds what is new to released.txt and stored_messages.json."""

import dataclasses
import importlib
import inspect
import json
import typing
from pathlib import Path

import click
import pydantic

from configs import bundled
from daq import load_plan, read_table
from daq.plan.schema import Plan
from drivers.profile.schema import ProfileFile
from processing import Series, direct, joint, sensor
from tools.catalogue import ROOT, STORED, messages_in, stored_messages
from ui.cli.main import _metrobench

RELEASED = Path(__file__).with_name("released.txt")
PACKAGES = ("metrobench", "processing", "drivers", "daq", "ui")
MADE_BY_THE_PROGRAM = ("Analysis", "Result", "Run", "Series")
# The manual names these members of objects whose classes are not exported.
MEMBERS = {
    "sensor()": ("signal", "temperature", "sensitivity"),
    "joint().curve": ("predict",),
    "read_table()": ("series",),
    "Result.gum": ("u", "dof", "k", "expanded"),
    "Analysis.checks[]": ("name", "subject", "statistic", "critical", "passed", "verdict"),
    "load_plan()": ("name", "title"),
}
# No message of these parts reaches a run file.
NEVER_STORED = ("daq/tables", "daq/procedures", "daq/lessons", "processing/worksheets")


def arguments(thing, path):
    """Each argument by its name, and by its place if it can be given by position."""
    listed = [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]
    for place, argument in enumerate(listed, 1):
        yield f"{path}({argument.name})"
        if argument.kind in (argument.POSITIONAL_ONLY, argument.POSITIONAL_OR_KEYWORD):
            yield f"{path}({place}: {argument.name})"


def members(owner, names, path):
    for name in names:
        yield f"{path}.{name}"
        member = getattr(owner, name, None)
        if inspect.isfunction(member) or inspect.ismethod(member):
            yield from arguments(member, f"{path}.{name}")


def own_members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    ours = [base for base in kind.__mro__ if base.__module__.partition(".")[0] in PACKAGES]
    return [name for name in (*fields, *(n for c in ours for n in vars(c))) if name[0] != "_"]


def python_names():
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            thing, path = getattr(module, name), f"python {package}.{name}"
            yield path
            built_by_users = dataclasses.is_dataclass(thing) and name not in MADE_BY_THE_PROGRAM
            if inspect.isfunction(thing) or built_by_users:
                yield from arguments(thing, path)
            if inspect.isclass(thing):
                yield from members(thing, own_members(thing), path)


def returned_names():
    x, y = Series.of([1, 2, 3, 4], "x"), Series.of([2.1, 3.9, 6.2, 7.9], "y")
    objects = {
        "sensor()": sensor("K"),
        "joint().curve": joint("y = a*x", [x, y]).curve,
        "read_table()": read_table(Path(__file__).parent / "data" / "format-1" / "heater.run"),
        "Result.gum": direct(y)["y"].gum,
        "Analysis.checks[]": direct(y).checks[0],
        "load_plan()": load_plan("emf"),
    }
    for path, names in MEMBERS.items():
        held = [name for name in names if hasattr(objects[path], name)]
        yield from members(objects[path], held, f"python {path}")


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
        *returned_names(),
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


def storable_messages():
    folders = ("processing", "drivers", "daq", "configs/plans", "configs/instruments")
    files = (file for folder in folders for file in (ROOT / folder).rglob("*.*"))
    kept = (f for f in files if not f.relative_to(ROOT).as_posix().startswith(NEVER_STORED))
    return set(messages_in(kept))


if __name__ == "__main__":
    names = sorted(released() | present())
    RELEASED.write_text("".join(f"{name}\n" for name in names), encoding="utf-8")
    keys_stored = sorted(stored_messages() | storable_messages())
    lines = ",\n".join(json.dumps(key, ensure_ascii=False) for key in keys_stored)
    STORED.write_text(f"[\n{lines}\n]\n", encoding="utf-8")
