"""The user's own settings: language, theme, recent runs, the laboratory's details."""

import json
import os
from pathlib import Path
from typing import Any

import platformdirs


def settings_folder() -> Path:
    home = os.environ.get("METROBENCH_HOME")
    return Path(home) if home else platformdirs.user_config_path("metrobench", appauthor=False)


def _all() -> dict[str, Any]:
    try:
        stored = json.loads((settings_folder() / "settings.json").read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        # Settings are a convenience: without them the program must still start.
        return {}
    return stored if isinstance(stored, dict) else {}


def preference(key: str) -> Any:
    return _all().get(key)


def set_preference(key: str, value: Any) -> None:
    folder = settings_folder()
    folder.mkdir(parents=True, exist_ok=True)
    draft = folder / f"settings.{os.getpid()}.new"
    text = json.dumps(_all() | {key: value}, ensure_ascii=False, indent=2)
    draft.write_text(text, encoding="utf-8")
    draft.replace(folder / "settings.json")
