"""Finding a profile, and checking that its keys make sense together."""

import functools
import itertools
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import tomli_w

from configs import bundled
from drivers import documents
from drivers.profile.extending import mark_unconfirmed, overlaid, remove
from drivers.profile.model import Profile
from drivers.profile.patterns import SlowPattern, reply_pattern
from drivers.profile.schema import FORMAT, Extension, ProfileFile
from processing.errors import InputError, choices_hint
from processing.messages import Message, msg

Mistakes = Iterator[tuple[str, Message]]


def load_profile(model: str, folder: Path | None = None) -> Profile:
    """A bundled profile by name, or a profile file by its path from `folder`."""
    path, source = _find(model, folder or Path())
    if source in bundled("instruments") and path.suffix == ".toml":
        return _bundled_profile(path)
    return parse_profile(_whole_text(path, source), source)


def _find(model: str, folder: Path) -> tuple[Path, str]:
    """The file, and what messages call it."""
    known = bundled("instruments")
    if model.lower() in known:
        return known[model.lower()], model.lower()
    if model.lower().endswith(".toml") or re.search(r"[/\\]", model):
        return folder / model, str(folder / model)
    containing = [name for name in known if model and model.lower() in name]
    hint = choices_hint(containing[0] if len(containing) == 1 else model, known)
    raise InputError(msg("There is no instrument model “{model}”. {hint}", model=model, hint=hint))


@functools.cache
def _bundled_profile(path: Path) -> Profile:
    return parse_profile(_whole_text(path, path.stem), path.stem)


def _whole_text(path: Path, source: str, heirs: tuple[Path, ...] = ()) -> str:
    """With all that it takes from other profiles written in, so that it depends on none."""
    text = documents.read_text(path)
    own = documents.parse_toml(text, source)
    documents.check_format(own, FORMAT, source)
    if "extends" not in own:
        return text
    keys = {key: own.pop(key) for key in Extension.model_fields if key in own}
    extension, heirs = documents.validate(Extension, keys, source), (*heirs, path.resolve())
    key = "extends"
    try:
        base_path, base_source = _find(extension.extends, path.parent)
        if base_path.resolve() in heirs:
            raise InputError(msg("These profiles extend each other in a circle."))
        base = documents.parse_toml(_whole_text(base_path, base_source, heirs), base_source)
        key = "without"
        for unwanted in extension.without:
            remove(base, unwanted)
    except InputError as error:
        raise documents.DocumentError(source, {key: error.message}) from error
    if extension.borrowed_figures:
        parse_profile(tomli_w.dumps(base), base_source)
        mark_unconfirmed(base)
    return tomli_w.dumps(overlaid(base, own))


def parse_profile(text: str, source: str) -> Profile:
    """`source` is the model's name or the file's path; messages start with it."""
    data = documents.parse_toml(text, source)
    documents.check_format(data, FORMAT, source)
    if data.get("protocol") == "owen-mv110":  # It is `modbus` with this model's registers.
        registers = load_profile("owen-mv110-8a").file.registers
        data = {"registers": registers, **data}
    name = Path(source).stem if source.lower().endswith(".toml") else source
    profile = Profile(name, text, documents.validate(ProfileFile, data, source))
    with documents.blaming_extremes({source: text}):
        mistakes = dict([*_missing_keys(profile), *_function_mistakes(profile)])
    if mistakes:
        raise documents.DocumentError(source, mistakes)
    return profile


def _missing_keys(profile: Profile) -> Mistakes:
    """Keys that are optional in general, but that this protocol cannot do without."""
    file = profile.file
    commands, protocol = file.commands, file.protocol
    needed: dict[str, object] = {}
    if profile.kind == "meter":
        needed["functions"] = file.functions
    if profile.is_modbus:
        needed["registers.value"] = file.registers.value
        needed["identity"] = file.identity or not file.registers.name
    elif protocol not in ("manual", "lines"):
        needed["identity"] = file.identity or file.replies.identity
        needed |= {"commands.identify": commands.identify, "commands.read": commands.read}
    if protocol in ("readout", "lines") or (profile.is_modbus and profile.kind == "meter"):
        needed["timing.update_period"] = file.timing.update_period
    if protocol in ("scpi-scanner", "owen-mv110"):
        needed["inputs"] = file.inputs
    if protocol == "heat-source":
        needed["commands.set_point"] = commands.set_point
        needed["commands.ask_set_point"] = commands.ask_set_point
        if commands.control_on or commands.control_off:
            needed["commands.ask_control"] = commands.ask_control
    for key, value in needed.items():
        if not value:
            yield key, msg("This key is missing; add it.")
    for key, problem in file.registers.mistakes(len(file.inputs)):
        yield f"registers.{key}", problem


def _function_mistakes(profile: Profile) -> Mistakes:
    for function, table in profile.file.functions.items():
        key = f"functions.{function}"
        if table.ranges_of and table.ranges_of not in profile.file.functions:
            yield f"{key}.ranges_of", msg("The profile has no such function.")
            continue
        if table.ranges and (table.has_terms or table.accuracy_class):
            yield key, msg("This function has ranges: give the accuracy in each of them.")
        for row, case in itertools.product(table.ranges or (table,), (None, *table.figures)):
            try:
                profile.basic(case or row, row, getattr(row, "range", 0.0), "")
            except InputError as error:
                yield key, error.message
        pattern = reply_pattern(profile.reading_pattern(function))
        example = table.example or profile.file.replies.example
        with suppress(SlowPattern):  # A stored run must still open. A new one meets it again.
            if example and not pattern.fullmatch(example.strip()):
                yield key, msg("The example “{example}” does not fit the pattern.", example=example)
        prints_several = profile.file.protocol == "lines" and len(profile.inputs_of(function)) > 1
        if prints_several and "input" not in pattern.groupindex:
            yield key, msg("Mark the input's name in the pattern as (?P<input>…).")
