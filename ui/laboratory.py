"""The laboratory's details: entered once, and printed at the head of every report."""

from dataclasses import asdict, dataclass

from processing.errors import InputError, reason_of
from processing.messages import msg, msg_in
from ui.preferences import preference, set_preference, settings_folder

LABELS = {
    "name": msg("Laboratory"),
    "address": msg_in("postal", "Address"),
    "contact": msg("Contact"),
    "accreditation": msg("Accreditation"),
}


@dataclass(frozen=True, kw_only=True)
class Laboratory:
    name: str = ""
    address: str = ""
    contact: str = ""
    accreditation: str = ""


def load_laboratory() -> Laboratory:
    stored = preference("laboratory")
    given = stored if isinstance(stored, dict) else {}
    return Laboratory(**{key: given[key] for key in LABELS if isinstance(given.get(key), str)})


def save_laboratory(laboratory: Laboratory) -> None:
    try:
        set_preference(
            "laboratory", {key: text.strip() for key, text in asdict(laboratory).items()}
        )
    except (OSError, UnicodeError) as error:
        raise InputError(
            msg(
                "The laboratory's details cannot be saved in {path}: {reason}.",
                path=str(settings_folder()),
                reason=reason_of(error),
            )
        ) from error
