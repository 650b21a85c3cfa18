"""Pure calculation: readings in, frozen results out. Only the names in `__all__` are public."""

import lazy_loader

__all__ = [
    "Analysis",
    "CompareOptions",
    "Component",
    "Correction",
    "DirectOptions",
    "FactorialOptions",
    "IndirectOptions",
    "Input",
    "InputError",
    "MetrobenchError",
    "ModelOptions",
    "MonteCarlo",
    "Result",
    "Rounding",
    "Series",
    "accuracy_class",
    "combined",
    "compare",
    "direct",
    "factorial",
    "indirect",
    "joint",
    "sensor",
]

# Each is imported at its first use, from where __init__.pyi says: start-up must stay short.
__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
