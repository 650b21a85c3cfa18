"""Errors that are the user's to mend. Each says what is wrong, where, and what to do."""

import difflib
import errno
from collections.abc import Collection, Iterable

from processing.messages import Message, Text, msg


class MetrobenchError(Exception):
    """An expected failure, shown as a message and never as a traceback."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message


class InputError(MetrobenchError, ValueError):
    """Bad input: a file, plan, formula or option. Exit status 2."""


_SYSTEM_REASONS = {
    errno.ENOENT: msg("no such file or folder"),
    errno.ENOTDIR: msg("no such file or folder"),
    errno.EACCES: msg("access is denied"),
    errno.EPERM: msg("access is denied"),
    errno.EROFS: msg("access is denied"),
    errno.EEXIST: msg("it already exists"),
    errno.EISDIR: msg("it is a folder"),
    errno.ENOSPC: msg("the disk is full"),
    errno.ECONNREFUSED: msg("the connection was refused"),
}


def reason_of(error: Exception) -> Text:
    """Why the system refused: translatable for the usual causes, else in the system's words."""
    if isinstance(error, OSError) and error.errno:
        return _SYSTEM_REASONS.get(error.errno) or error.strerror
    return str(error)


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


def unknown_choice(given: str, choices: Iterable[str]) -> Message:
    return msg("“{given}” is not known. {hint}", given=given, hint=choices_hint(given, choices))


def require_choice(given: str, choices: Collection[str]) -> str:
    if given not in choices:
        raise InputError(unknown_choice(given, choices))
    return given
