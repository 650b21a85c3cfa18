"""What people see: command line, window, reports. Only the names in `__all__` are public."""

import lazy_loader

__all__ = ["load_language", "write_report"]

# Each is imported at its first use, from where __init__.pyi says: start-up must stay short.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
