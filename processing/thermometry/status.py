"""How far a tabulated figure can be trusted, and how a doubt is put to a customer."""

from dataclasses import dataclass
from enum import Enum

from processing.messages import Message, Text, msg, options_in


@dataclass(frozen=True)
class _Advice(Message):
    finding: Message | None = None


def advice(warning: Message, finding: Message | None = None) -> Message:
    """A warning for the operator. A certificate has `finding` in its place, or nothing."""
    return _Advice(warning.template, warning.values, warning.context, finding)


def for_customer(warning: Message) -> Message | None:
    if isinstance(warning, _Advice):
        return warning.finding
    return None if options_in(warning) else warning


class Confirmation(Enum):
    CONFIRMED = "confirmed"
    ONE_SOURCE = "one-source"
    UNVERIFIED = "unverified"

    def doubts(self, subject: Text) -> tuple[Message, ...]:
        """The warning, if one is due, for every result that these figures enter."""
        if self is Confirmation.CONFIRMED:
            return ()
        if self is Confirmation.ONE_SOURCE:
            reason = msg("the figures come from a single secondary source")
        else:
            reason = msg("the figures were not checked against a source")
        doubt = msg(
            "Unconfirmed: {subject}; {reason}. Compare them with the standard before you sign.",
            subject=subject,
            reason=reason,
        )
        finding = msg("Not confirmed against the standard itself: {subject}.", subject=subject)
        return (advice(doubt, finding),)
