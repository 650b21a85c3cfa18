"""The laboratory's details: entered once, and printed at the head of every report."""

import re
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

from processing.errors import InputError, reason_of
from processing.messages import Message, msg, msg_in
from ui.preferences import preference, set_preference, settings_folder

if TYPE_CHECKING:
    from PIL.Image import Image

LABELS = {
    "name": msg("Laboratory"),
    "address": msg_in("postal", "Address"),
    "contact": msg("Contact"),
    "accreditation": msg("Accreditation"),
    "country": msg("Country code"),
    "logo": msg("Logo file"),
}


@dataclass(frozen=True, kw_only=True)
class Laboratory:
    name: str = ""
    address: str = ""
    contact: str = ""
    accreditation: str = ""
    country: str = ""
    logo: str = ""

    @property
    def country_code(self) -> str:
        """Empty unless it has the form of ISO 3166."""
        return self.country.upper() if re.fullmatch("[A-Za-z]{2}", self.country) else ""

    def mistakes(self) -> dict[str, Message]:
        found = {}
        if self.country and not self.country_code:
            found["country"] = msg("Write the country as two Latin letters, such as KZ or DE.")
        try:
            _ = self.logo and read_logo(self.logo)
        except InputError as error:
            found["logo"] = error.message
        return found


def read_logo(path: str) -> "Image":
    """On white, as it will be printed."""
    from PIL import Image

    try:
        with Image.open(path, formats=("PNG", "JPEG")) as file:
            picture = file.convert("RGBA")
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        problem = msg(
            "The logo {path} cannot be read as PNG or JPEG. Choose another in the laboratory's "
            "details, or clear it.",
            path=path,
        )
        raise InputError(problem) from error
    return Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture).convert("RGB")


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
