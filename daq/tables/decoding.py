"""The bytes of a table to text."""

import re

from processing.code_pages import encoding_of
from processing.errors import InputError
from processing.messages import msg

_SAMPLE = 1 << 16
_BINARY = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text of a file. Binary data is refused."""
    encoding = encoding or encoding_of(content)
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise InputError(
            msg("There is no encoding “{name}”. Try utf-8, utf-16, cp1251 or cp866.", name=encoding)
        ) from error
    except ValueError as error:
        raise InputError(
            msg("It is not text in {name}. Give its encoding with {@encoding}.", name=encoding)
        ) from error
    # DOS ends a file with Ctrl+Z, and a logger that loses power leaves zeros.
    text = text.rstrip("\x1a\x00")
    if len(_BINARY.findall(text, 0, _SAMPLE)) > 1 + min(len(text), _SAMPLE) // 100:
        raise InputError(
            msg("It is not a table. CSV, TSV, text, xlsx, xls, ods and run files can be read.")
        )
    return text
