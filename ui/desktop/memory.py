"""What the window remembers between sessions. It is read once, and written in the background."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import platformdirs

from processing.errors import InputError, reason_of
from processing.messages import msg
from ui.desktop.tasks import OnFailure
from ui.laboratory import Laboratory, load_laboratory, save_laboratory
from ui.preferences import preference, set_preference, settings_folder

_DEFAULTS: dict[str, Any] = {
    "language": "",
    "theme": "light",
    "runs_folder": "",
    "last_folder": "",
    "last_sample": "",
    "recent_runs": [],
    "not_resumed": [],
    "layout": {},
    "student": {},
    "operator": "",
}
_MOST_RECENT = 30


class Memory:
    def __init__(self, failed: OnFailure) -> None:
        self.laboratory = load_laboratory()
        self._values = {key: _stored(key, default) for key, default in _DEFAULTS.items()}
        self._failed = failed
        self._writer = ThreadPoolExecutor(1, "settings")

    def __getitem__(self, key: str) -> Any:
        return self._values[key]

    def __setitem__(self, key: str, value: object) -> None:
        if value != self._values[key]:
            self._values[key] = value
            self._write(partial(set_preference, key, value))

    @property
    def runs_folder(self) -> Path:
        return Path(self["runs_folder"] or default_runs_folder()).expanduser().absolute()

    def paths(self, key: str) -> list[Path]:
        return [Path(path) for path in self[key] if isinstance(path, str)]

    def add_path(self, key: str, path: Path) -> None:
        """Put it at the head of a list of paths."""
        self[key] = [*map(str, dict.fromkeys([path.absolute(), *self.paths(key)]))][:_MOST_RECENT]

    def drop_path(self, key: str, path: Path) -> None:
        self[key] = [str(other) for other in self.paths(key) if other != path]

    def set_laboratory(self, laboratory: Laboratory) -> None:
        self.laboratory = laboratory
        self._write(partial(save_laboratory, laboratory))

    def flush(self) -> None:
        self._writer.submit(lambda: None).result()

    def _write(self, write: Callable[[], None]) -> None:
        def attempt() -> None:
            try:
                write()
            except InputError as error:
                self._failed(error)
            except (OSError, UnicodeError) as error:
                problem = msg(
                    "The settings cannot be saved in {path}: {reason}.",
                    path=str(settings_folder()),
                    reason=reason_of(error),
                )
                self._failed(InputError(problem))

        self._writer.submit(attempt)


def default_runs_folder() -> Path:
    home = os.environ.get("METROBENCH_HOME")
    return (Path(home) if home else platformdirs.user_documents_path()) / "Metrobench"


def _stored(key: str, default: object) -> object:
    value = preference(key)
    return value if isinstance(value, type(default)) else default
