"""Errors that are the user's to mend. Each says what is wrong, where, and what to do."""

import difflib
import errno
import sys
from collections.abc import Collection, Iterable
from typing import Literal, TypeAlias

from processing.messages import Message, Text, about, msg, msg_in, option_name, options_in

ErrorKind: TypeAlias = Literal["invalid", "missing", "conflict", "exists"]


class MetrobenchError(Exception):
    """An expected failure, shown as a message and never as a traceback."""

    def __init__(self, message: Message) -> None:
        super().__init__(message)
        self.message = message

    def __reduce__(self) -> tuple[object, ...]:
        # Subclasses take other arguments, and a pool of processes must still pass them on.
        return type(self).__new__, (type(self), *self.args), {**vars(self), "args": self.args}


class InputError(MetrobenchError, ValueError):
    """Bad input: a file, plan, formula or option. Exit status 2.

    `option` is the key of the option to mend; by default the first that the message names.
    """

    def __init__(
        self, message: Message, kind: ErrorKind = "invalid", option: str | None = None
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.option = option or next(iter(options_in(message)), None)
        self.mistakes: dict[str, Message] = {}
        """By key, for a form to show beside its fields."""


class OptionError(InputError):
    """One option's value is wrong."""

    def __init__(self, option: str, problem: Message, name: Text = None) -> None:
        named = about(name or option_name(option), problem)
        super().__init__(named, option=option)
        self.problem = self.mistakes[option] = problem


_SYSTEM_REASONS = {
    errno.ENOENT: msg("no such file or folder"),
    errno.ENOTDIR: msg("no such file or folder"),
    errno.EACCES: msg("access is denied"),
    errno.EPERM: msg("access is denied"),
    errno.EROFS: msg("access is denied"),
    errno.EEXIST: msg("it already exists"),
    errno.EISDIR: msg("it is a folder"),
    errno.ENAMETOOLONG: msg("the name is too long"),
    errno.ENOSPC: msg("the disk is full"),
    errno.ECONNREFUSED: msg("the connection was refused"),
}
_BAD_NAME_ON_WINDOWS = (123, 206)


def reason_of(error: Exception) -> Text:
    """Why the system refused: translatable for the usual causes, else in the system's words."""
    if sys.platform == "win32" and isinstance(error, OSError):
        if error.winerror in _BAD_NAME_ON_WINDOWS or (
            error.errno == errno.EINVAL and error.filename
        ):
            return msg("the name is too long, or has a character that is not allowed")
        if isinstance(error, PermissionError):
            return msg("access is denied, or another program has it open")
    if isinstance(error, OSError) and error.errno:
        return _SYSTEM_REASONS.get(error.errno) or error.strerror
    return str(error)


def cannot_read(path: str, error: Exception) -> InputError:
    return InputError(msg("Cannot read {path}: {reason}.", path=path, reason=reason_of(error)))


def quoted(names: Iterable[str]) -> list[Message]:
    """For a list of names, which may have commas of their own."""
    return [msg_in("quoted", "“{field}”", field=name) for name in names]


def about_file(error: BaseException) -> Message | None:
    """For a refusal of the system that names a file, wherever it was met."""
    if not (isinstance(error, OSError) and error.filename):
        return None
    return msg(
        "{path} cannot be used: {reason}.", path=str(error.filename), reason=reason_of(error)
    )


def choices_hint(word: str, choices: Iterable[str]) -> Message:
    """The nearest valid choice where there is one, and the list of all."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.5)
    known = quoted(by_folded.values())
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
