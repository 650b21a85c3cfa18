"""The run file, an SQLite database that is only ever appended to, and its copy in memory."""
