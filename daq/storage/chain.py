"""Checksums of a run file. They find accidents and casual edits; they are no signature."""

import json
import struct
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Self

from daq.storage.schema import COLUMNS, Row

_DOUBLE = struct.Struct("<d")


def link(previous: bytes, table: str, row: Row) -> bytes:
    """A row's checksum, which covers the one before it and so the whole table up to there."""
    if table == "blocks":
        return sha256(previous + _DOUBLE.pack(row[0]) + row[1]).digest()
    return sha256(previous + json.dumps(row).encode()).digest()


@dataclass
class Chain:
    """Where each table's checksums end. It is stored too, so that a lost last row shows."""

    ends: dict[str, bytes] = field(default_factory=lambda: {t: t.encode() for t in COLUMNS})
    sealed: bool = False
    """The program that last recorded into the file has closed it."""
    converted: int = 0
    """Readings that were recorded in format 1, and had no checksums until the file was added to."""

    @property
    def checksum(self) -> str:
        """Of all that decides the result. Notes do not, and may be added after a report is made."""
        return sha256(b"".join(self.ends[t] for t in COLUMNS if t != "notes")).hexdigest()

    def row(self) -> Row:
        ends = json.dumps({table: end.hex() for table, end in self.ends.items()})
        values = (ends, int(self.sealed), self.converted)
        return (*values, link(b"seal", "seal", values))

    @classmethod
    def from_row(cls, row: Row) -> Self:
        ends = {table: bytes.fromhex(end) for table, end in dict(json.loads(row[0])).items()}
        chain = cls(ends, bool(row[1]), row[2])
        if chain.row() != tuple(row):
            raise ValueError("seal")
        return chain
