"""A plan being edited. Only the keys that the user touches change; the rest are carried along."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from configs import bundled
from daq.plan.schema import FORMAT
from daq.plan.setup import plan_text, with_operator
from drivers import documents
from processing.errors import InputError
from processing.messages import msg, msg_in
from ui.locales import tr

METER = msg_in("default name", "meter")


def _blank() -> dict[str, Any]:
    return {
        "instruments": {tr(METER): {"model": "manual"}},
        "channels": {"U": {"instrument": tr(METER)}},
        "acquisition": {"count": 20},
    }


def _blank_calibration() -> dict[str, Any]:
    reference, probe = tr(msg_in("default name", "reference")), tr(msg_in("default name", "probe"))
    return {
        "instruments": _blank()["instruments"],
        "channels": {
            reference: {"instrument": tr(METER), "unit": "°C"},
            probe: {"instrument": tr(METER), "sensor": "Pt100"},
        },
        "calibration": {"reference": reference, "sensors": [probe]},
    }


@dataclass
class Draft:
    """`path` is None for a new plan and for an example, which is never written over."""

    data: dict[str, Any] = field(default_factory=_blank)
    name: str = field(default_factory=lambda: tr(msg_in("default name", "plan")))
    path: Path | None = None
    example: bool = False

    def __post_init__(self) -> None:
        self.mark_saved(plan_text(self.data))

    @classmethod
    def of_calibration(cls) -> Self:
        return cls(_blank_calibration())

    @classmethod
    def read(cls, path: Path) -> Self:
        text = documents.read_text(path)
        data = documents.parse_toml(text, str(path))
        documents.check_format(data, FORMAT, str(path))
        if not isinstance(data.get("instruments"), dict):
            raise InputError(msg("{path} is not a plan: it has no instruments.", path=str(path)))
        example = path in bundled("plans").values()
        draft = cls(data, path.stem, None if example else path, example)
        draft.mark_saved(text)
        return draft

    @property
    def modified(self) -> bool:
        return plan_text(self.data) != self._saved_form

    @property
    def text(self) -> str:
        """As it was written, comments and all, until something is changed."""
        return plan_text(self.data) if self.modified else self._saved_text

    def mark_saved(self, text: str) -> None:
        self._saved_text, self._saved_form = text, plan_text(documents.parse_toml(text, self.name))

    def text_for(self, operator: str) -> str:
        """What is started. The remembered name stands in where the plan has none."""
        unnamed = operator and "operator" not in self.data
        return with_operator(self.text, operator) if unnamed else self.text

    def suggest_operator(self, name: str) -> None:
        """Only in a new plan: a file may be shared, and is not given a name unasked."""
        if not (self.path or self.example):
            text = self.text_for(name)
            self.data = documents.parse_toml(text, self.name)
            self.mark_saved(text)

    def get(self, *keys: str) -> Any:
        found: Any = self.data
        for key in keys:
            found = found.get(key) if isinstance(found, dict) else None
        return found

    def names(self, *keys: str) -> list[str]:
        return list(table) if isinstance(table := self.get(*keys), dict) else []

    def put(self, base: Sequence[str], keys: Sequence[str], value: object) -> None:
        """None removes the key, and any table below `base` that this leaves empty."""
        tables, path = [self.data], [*base, *keys]
        for key in path[:-1]:
            if not isinstance(tables[-1].get(key), dict):
                tables[-1][key] = {}
            tables.append(tables[-1][key])
        tables[-1][path[-1]] = value
        for table, key in reversed(list(zip(tables, path, strict=True))[len(base) :]):
            if table[key] is None or table[key] == {}:
                del table[key]

    def rename(self, section: str, old: str, new: str) -> None:
        """The order stays, and the channels and the calibration that name it follow."""
        of_channels = section == "channels"
        self._rename_key([section], old, new)
        in_channel = "cold_junction" if of_channels else "instrument"
        places: list[Sequence[str]] = [
            ("channels", channel, in_channel) for channel in self.names("channels")
        ]
        places.append(("calibration", "reference" if of_channels else "heat_source"))
        for place in places:
            if self.get(*place) == old:
                self.put([], place, new)
        if of_channels and isinstance(sensors := self.get("calibration", "sensors"), list):
            sensors[:] = [new if name == old else name for name in sensors]
            for table in ("certificate", "simulation"):
                self._rename_key([table, "sensors"], old, new)

    def _rename_key(self, table: Sequence[str], old: str, new: str) -> None:
        if old in self.names(*table):
            entries = self.get(*table).items()
            self.get(*table[:-1])[table[-1]] = {new if k == old else k: v for k, v in entries}
