"""The `lesson` command."""

from ui.cli.lessons.commands import lesson

__all__ = ["lesson"]
