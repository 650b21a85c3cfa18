"""Small text files that replace their earlier selves whole, or not at all."""

import secrets
from pathlib import Path

from processing.errors import InputError, reason_of
from processing.messages import msg


def write_whole(path: Path, text: str) -> None:
    draft = path.parent / f".{secrets.token_hex(6)}.part"
    try:
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            msg("Cannot write to {path}: {reason}.", path=str(path), reason=reason_of(error))
        ) from error
