"""The `lesson` command."""

from ui.cli.lessons.commands import lesson as lesson
