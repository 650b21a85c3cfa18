"""A profile that `extends` another lists only what differs from it."""

from collections.abc import Mapping
from typing import Any

from drivers.profile.schema import Figure
from processing.errors import InputError, choices_hint
from processing.messages import msg

_FIGURE_KEYS = {field.alias or name for name, field in Figure.model_fields.items()} - {"resolution"}


def overlaid(base: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Tables are merged key by key; anything else, lists included, is replaced whole."""
    # A limit of error is replaced whole too: terms of two data sheets make no third one.
    dropped = {*_FIGURE_KEYS, "figures"} if own.keys() & (_FIGURE_KEYS - {"confirmed"}) else set()
    merged = {key: value for key, value in base.items() if key not in dropped}
    for key, value in own.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = overlaid(merged[key], value) if both_tables else value
    return merged


def mark_unconfirmed(data: Mapping[str, Any]) -> None:
    for table in data.get("functions", {}).values():
        for figure in (table, *table.get("ranges", ()), *table.get("figures", ())):
            figure["confirmed"] = False


def remove(data: dict[str, Any], dotted_key: str) -> None:
    *tables, key = dotted_key.split(".")
    for name in tables:
        data = data[name] if isinstance(data.get(name), dict) else {}
    if key not in data:
        raise InputError(
            msg(
                "The profile that this one extends has no key {key}. {hint}",
                key=dotted_key,
                hint=choices_hint(key, data) if data else "",
            )
        )
    del data[key]
