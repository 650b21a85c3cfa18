"""Reading an instrument's settings back, to catch a restart or a hand on its panel."""

import math
import time
from collections.abc import Mapping, Sequence

from drivers.interface import LinkFault
from drivers.links.link import shown
from drivers.protocols.dialogue import Dialogue
from processing.messages import msg

# Checks cost nothing that anyone would notice until they add up to this many seconds.
_ALLOWANCE = 0.01
# After that, measuring goes on for this many times as long as a check takes, and this at least.
_REST, _SHORTEST_REST = 12, 0.1
_NO_SUCH_QUERY = "NOTHING?"
_JUMP, _STEPS_TO_JUDGE_BY = 5, 5


class SettingsChanged(LinkFault):
    def __init__(self, expected: str, found: str) -> None:
        super().__init__(
            msg(
                "The instrument reports the setting {found} in place of {expected}: "
                "it was restarted, or someone used its panel.",
                expected=shown(expected),
                found=shown(found),
            )
        )


class SettingsWatch:
    """`essential` queries tell the function and range. `further` has each other one's command."""

    def __init__(
        self, dialogue: Dialogue, essential: Sequence[str], further: Mapping[str, str]
    ) -> None:
        self._dialogue = dialogue
        self._essential = list(dict.fromkeys(essential))
        self._further = further
        self.answers: dict[str, str] = {}
        self.refused: list[str] = []
        """The queries that it does not know, each with the error that it gave."""
        self.is_partial = False
        """It does not tell its function and range, so they must be sent for every reading."""
        self.unwatched: list[str] = []
        """The commands of the other settings that it does not tell."""
        self._has_learnt = False
        self._spent = self._due = 0.0
        self._last_value, self._largest_step, self._steps = math.nan, 0.0, 0

    def learn(self, *, insist: bool) -> None:
        """After configuring. The same commands must give the same settings as the last time."""
        if self._has_learnt:
            self.check()
            self._spent = self._due = 0.0  # After a fault, the next readings are each checked.
            return
        dialogue, answers, refused = self._dialogue, {}, []
        for query in self._essential:
            if (reply := dialogue.ask(query) if insist else dialogue.ask_if_known(query)) is None:
                refused.append(query)
            else:
                answers[query] = reply
        for query in (query for query in self._further if query not in self._essential):
            if (reply := dialogue.glance(query)) is not None:
                answers[query] = reply
            elif errors := dialogue.queued_errors():
                refused.append(f"{query} → {errors[0]}")
        self.answers, self.refused, self._has_learnt = answers, refused, True
        self._note_what_is_untold()

    def forget_stock_answers(self) -> None:
        """A unit may answer what it does not know with a stock word, or with a reading."""
        stock = self._dialogue.glance(_NO_SUCH_QUERY)
        if stock is not None:
            for query, answer in list(self.answers.items()):
                if answer == stock or self._dialogue.glance(query) != answer:
                    del self.answers[query]
                    self.refused.append(f"{query} → {shown(answer)}")
            self._note_what_is_untold()
        self._dialogue.queued_errors()

    def _note_what_is_untold(self) -> None:
        self.is_partial = not self.answers.keys() >= set(self._essential)
        further = self._further.items()
        self.unwatched = [c for query, c in further if c and query not in self.answers]

    def check(self) -> None:
        began = time.perf_counter()
        for query, answer in self.answers.items():
            if (reply := self._dialogue.ask(query)) != answer:
                raise SettingsChanged(f"{query} {answer}", reply)
        now = time.perf_counter()
        self._spent += now - began
        if self._spent > _ALLOWANCE:
            self._due = now + max(_REST * (now - began), _SHORTEST_REST)

    def is_due(self, value: float) -> bool:
        """By the clock, or at once if the readings jump, as they do on another function."""
        step, self._last_value = abs(value - self._last_value), value
        self._steps += 1
        if step > self._largest_step:
            jumps = self._steps > _STEPS_TO_JUDGE_BY and step > _JUMP * self._largest_step
            self._largest_step = step
            if jumps:
                return True
        return time.perf_counter() >= self._due
