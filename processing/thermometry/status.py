"""How far a tabulated figure can be trusted."""

from enum import Enum

from processing.messages import Message, Text, msg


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
        return (doubt,)
