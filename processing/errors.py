"""Errors that are the user's to mend. Each says what is wrong, where, and what to do."""

import difflib
from collections.abc import Iterable

from processing.messages import Message, msg


class MetrobenchError(Exception):
    """An expected failure, shown as a message and never as a traceback."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


class InputError(MetrobenchError, ValueError):
    """Bad input: a file, plan, formula or option. Exit status 2."""


def choices_hint(word: str, choices: Iterable[str]) -> Message:
    """The nearest valid choice where there is one, and the list of all."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    known = list(by_folded.values())
    if nearest:
        return msg(
            "Did you mean “{nearest}”? The choices are: {choices}.",
            nearest=by_folded[nearest[0]],
            choices=known,
        )
    return msg("The choices are: {choices}.", choices=known)
