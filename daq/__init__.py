"""Plans, runs and tables of readings. Only the names in `__all__` are public."""

import lazy_loader

__all__ = [
    "Provenance",
    "Run",
    "RunOptions",
    "calibrate",
    "export_run",
    "load_calibration",
    "load_plan",
    "read_table",
    "show_run",
    "verify_run",
]

# Each is imported at its first use, from where __init__.pyi says: start-up must stay short.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
