"""The run file's tables. A change of format is a new migration; released ones never change."""

import sqlite3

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
)
FORMAT = len(MIGRATIONS)


def migrate(database: sqlite3.Connection, version: int) -> None:
    """Bring a file from `version` (0 is empty) to the present one, in the caller's transaction."""
    for migration in MIGRATIONS[version:]:
        for statement in migration.split(";"):
            database.execute(statement)
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {FORMAT}")
