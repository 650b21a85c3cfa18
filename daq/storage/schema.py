"""The run file's tables. A change of format is a new migration; released ones never change."""

import sqlite3
from collections.abc import Sequence
from typing import Any, TypeAlias

APPLICATION_ID = int.from_bytes(b"MtrB")

MIGRATIONS = (
    """
    CREATE TABLE run (
        started TEXT NOT NULL, software TEXT NOT NULL,
        simulated INTEGER NOT NULL, seed INTEGER NOT NULL
    );
    CREATE TABLE documents (name TEXT PRIMARY KEY, text TEXT NOT NULL);
    CREATE TABLE blocks (
        id INTEGER PRIMARY KEY, measuring_time REAL NOT NULL, readings BLOB NOT NULL
    );
    CREATE TABLE events (
        id INTEGER PRIMARY KEY, time REAL NOT NULL, kind TEXT NOT NULL,
        subject TEXT NOT NULL, message TEXT NOT NULL
    );
    CREATE TABLE exclusions (
        id INTEGER PRIMARY KEY, channel TEXT NOT NULL, sweep INTEGER NOT NULL, reason TEXT
    );
    CREATE TABLE overrides (id INTEGER PRIMARY KEY, key TEXT NOT NULL, value TEXT NOT NULL)
    """,
    """
    CREATE TABLE notes (id INTEGER PRIMARY KEY, key TEXT NOT NULL, value TEXT NOT NULL);
    ALTER TABLE run ADD COLUMN checksum BLOB;
    ALTER TABLE documents ADD COLUMN checksum BLOB;
    ALTER TABLE blocks ADD COLUMN checksum BLOB;
    ALTER TABLE events ADD COLUMN checksum BLOB;
    ALTER TABLE exclusions ADD COLUMN checksum BLOB;
    ALTER TABLE overrides ADD COLUMN checksum BLOB;
    ALTER TABLE notes ADD COLUMN checksum BLOB
    """,
)
FORMAT = len(MIGRATIONS)
# Made after the first rows: a short run that is cut then loses its seal, and not its plan.
SEAL = """
    CREATE TABLE IF NOT EXISTS seal (
        ends TEXT NOT NULL, sealed INTEGER NOT NULL, converted INTEGER NOT NULL,
        checksum BLOB NOT NULL
    )
"""

# What each table's checksums cover. A row is these values, in this order.
COLUMNS = {
    "run": ("started", "software", "simulated", "seed"),
    "documents": ("name", "text"),
    "blocks": ("measuring_time", "readings"),
    "events": ("time", "kind", "subject", "message"),
    "exclusions": ("channel", "sweep", "reason"),
    "overrides": ("key", "value"),
    "notes": ("key", "value"),
}
Row: TypeAlias = Sequence[Any]


def migrate(database: sqlite3.Connection, version: int) -> None:
    """Bring a file from `version` (0 is empty) to the present one, in the caller's transaction."""
    for migration in MIGRATIONS[version:]:
        for statement in migration.split(";"):
            database.execute(statement)
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {FORMAT}")
