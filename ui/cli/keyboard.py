"""Whether the operator has typed something, found out without waiting for it."""

import os
import sys


def at_keyboard() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def has_typed() -> bool:
    if not at_keyboard():
        return False
    if sys.platform == "win32":
        import msvcrt

        return bool(msvcrt.kbhit())
    import select

    try:
        # A job in the background that reads its terminal is stopped, heat source and all.
        in_front = os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
        return in_front and bool(select.select([sys.stdin], [], [], 0)[0])
    except (OSError, ValueError):
        return False
