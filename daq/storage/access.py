"""Opening a run file: who holds it, and how to read it without leaving a trace."""

import sqlite3
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

_UNLOCKED = "win32-none" if sys.platform == "win32" else "unix-none"
_MAGIC = b"SQLite format 3\x00"


def beside(path: Path, suffix: str) -> Path:
    """SQLite's log and our lock lie beside the file itself, not beside a link to it."""
    return Path(f"{path.resolve()}{suffix}")


def is_held(path: Path) -> bool:
    """Whether a living program has the file open for writing."""
    suffixes = (".lock",) if sys.platform == "win32" else (".lock", "-wal")
    return any(_is_locked(beside(path, suffix)) for suffix in suffixes)


def hold_log(path: Path, cleanup: ExitStack) -> None:
    """Except on Windows, a lock can be deleted under a living program. This one outlasts that."""
    if sys.platform != "win32":
        import fcntl

        with suppress(OSError):
            log = cleanup.enter_context(beside(path, "-wal").open("r+b"))
            fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _is_locked(lock: Path) -> bool:
    # Taking the lock through its library would write to it, or delete it.
    with suppress(OSError), lock.open("rb") as file:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
                msvcrt.locking(file.fileno(), msvcrt.LK_UNLCK, 1)
            else:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            return True
    return False


def has_log(path: Path) -> bool:
    log = beside(path, "-wal")
    return log.is_file() and log.stat().st_size > 0


class FileHeader:
    """SQLite's first bytes. Closing a file drops this process's locks on it: not for a held one."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            first = file.read(100)
        self.is_sqlite = first.startswith(_MAGIC)
        self.unclosed = first[18:20] == b"\2\2"
        page_size, pages = int.from_bytes(first[16:18]), int.from_bytes(first[28:32])
        self.cut_short = path.stat().st_size < page_size * pages and not has_log(path)


def connect_to_read(path: Path) -> tuple[sqlite3.Connection, bool]:
    """Also tells whether the file is shorter than it was written."""
    if is_held(path):
        return connect(path, "mode=ro"), False
    header = FileHeader(path)
    if has_log(path):
        # SQLite would write the index of a killed run's log. Without locks it is kept in memory.
        database = connect(path, "mode=ro&vfs=" + _UNLOCKED)
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
    else:
        database = connect(path, "immutable=1" if header.unclosed else "mode=ro")
    # Lets the pages of a file that is cut short be read.
    database.execute("PRAGMA writable_schema = ON")
    return database, header.is_sqlite and header.cut_short


def connect(path: Path, options: str) -> sqlite3.Connection:
    # SQLite wants a network share as file:////server/share, not as file://server/share.
    address = path.resolve().as_uri()
    if not address.startswith("file:///"):
        address = address.replace("file://", "file:////", 1)
    return sqlite3.connect(
        f"{address}?{options}", uri=True, isolation_level=None, check_same_thread=False
    )
