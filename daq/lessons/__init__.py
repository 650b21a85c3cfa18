"""Teaching on a simulated bench: lessons, their variants, and a student's work on one."""

from daq.lessons.lesson import (
    Lesson as Lesson,
    bundled_lessons as bundled_lessons,
    load_lesson as load_lesson,
)
from daq.lessons.tables import accuracy_table as accuracy_table, readings_table as readings_table
from daq.lessons.truth import (
    Coverage as Coverage,
    Truth as Truth,
    repeat as repeat,
    reveal as reveal,
)
from daq.lessons.variant import (
    MOST_VARIANTS as MOST_VARIANTS,
    Experiment as Experiment,
    variant as variant,
)
from daq.lessons.work import Work as Work
