"""A run's plan, made fit to be run again wherever the files that it named have gone."""

from hashlib import sha256
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from configs import bundled
from daq.plan.setup import PLAN
from daq.storage.reader import reading
from daq.storage.whole_files import write_whole
from drivers.documents import parse_toml, read_text
from drivers.profile import load_profile
from processing.errors import InputError

# Numbers of readings mean nothing in another run.
_OF_ITS_READINGS = ("rows", "exclude")


class PlanCopy(NamedTuple):
    """`restored` are the files that are gone or have changed, as the plan named them."""

    data: dict[str, Any]
    simulated: bool
    restored: list[str]


def plan_of_run(run: Path, folder: Path) -> PlanCopy:
    """With the run's own options written in. Its copies of files go under `folder`, if needed."""
    with reading(run) as file:
        header, overrides = file.header(), file.overrides()
    data, restored = parse_toml(header.documents[PLAN], str(run)), []
    for key, value in overrides.items():
        if value is not None and key not in _OF_ITS_READINGS:
            data.setdefault("acquisition" if key == "count" else "processing", {})[key] = value

    def place(kind: str, name: str) -> str:
        text = header.documents.get(f"{kind}:{name}")
        if text is None or name.lower() in bundled("instruments"):
            return name
        if _present_text(kind, path := run.parent / name.strip()) != text:
            restored.append(name)
            own = folder / sha256(text.encode()).hexdigest()[:8]
            own.mkdir(parents=True, exist_ok=True)
            write_whole(path := own / PureWindowsPath(name.strip()).name, text)
        return str(path.absolute())

    for instrument in data["instruments"].values():
        instrument["model"] = place("profile", instrument["model"])
    for channel in data["channels"].values():
        if "sensor" in channel:
            channel["sensor"] = place("sensor", channel["sensor"])
        if "previous" in channel:
            channel["previous"] = [place("sensor", name) for name in channel["previous"]]
    return PlanCopy(data, header.simulated, list(dict.fromkeys(restored)))


def _present_text(kind: str, path: Path) -> str | None:
    try:
        return load_profile(str(path)).text if kind == "profile" else read_text(path)
    except InputError:
        return None
