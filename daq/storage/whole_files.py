"""Files that replace their earlier selves whole, or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from processing.errors import InputError, reason_of
from processing.messages import msg


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """An empty draft beside `target`, which takes its place unless the block fails."""
    draft = target.parent / f".{secrets.token_hex(6)}.part"
    draft.touch()
    try:
        yield draft
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, text: str | bytes) -> None:
    try:
        with replacing(path) as draft:
            if isinstance(text, bytes):
                draft.write_bytes(text)
            else:
                draft.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(
            msg("Cannot write to {path}: {reason}.", path=str(path), reason=reason_of(error))
        ) from error
