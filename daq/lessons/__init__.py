"""Teaching on a simulated bench: lessons, their variants, and a student's work on one."""

from daq.lessons.lesson import Lesson, bundled_lessons, load_lesson
from daq.lessons.tables import accuracy_table, readings_table
from daq.lessons.truth import Coverage, Truth, repeat, reveal
from daq.lessons.variant import MOST_VARIANTS, Experiment, variant
from daq.lessons.work import Work

__all__ = [
    "MOST_VARIANTS",
    "Coverage",
    "Experiment",
    "Lesson",
    "Truth",
    "Work",
    "accuracy_table",
    "bundled_lessons",
    "load_lesson",
    "readings_table",
    "repeat",
    "reveal",
    "variant",
]
