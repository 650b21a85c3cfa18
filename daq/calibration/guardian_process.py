"""The guardian process: it waits for the end of its orders, which is the end of the run."""

import importlib
import json
import os
import signal
import threading
from contextlib import suppress
from typing import Any

import filelock

from daq.calibration.guardian import sole_rescuer

_RESCUE = "daq.calibration.rescue"


def stand_guard() -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    # On Windows a library cannot be loaded while a read of the standard input is waiting.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    # Loaded ahead, since a log-off leaves only seconds; and aside, so that the run never waits.
    loading = threading.Thread(target=importlib.import_module, args=(_RESCUE,))
    loading.start()
    orders: dict[str, Any] = {}
    for line in pipe:
        with suppress(ValueError):  # A line that the death cut short.
            orders |= json.loads(line)
        if "dismissed" in orders:
            os._exit(0)
    with suppress(filelock.Timeout), sole_rescuer(orders["path"], orders["place"]):
        loading.join()
        importlib.import_module(_RESCUE).rescue(orders)
