"""The run file: one SQLite database that is only ever appended to."""
