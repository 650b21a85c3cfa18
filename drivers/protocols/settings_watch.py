"""Reading an instrument's settings back, to catch a restart that leaves the link as it was."""

import math
import time
from collections.abc import Sequence

from drivers.interface import LinkFault
from drivers.links.link import shown
from drivers.protocols.dialogue import Dialogue
from processing.messages import msg

# No instrument restarts faster than this.
_SHORTEST_RESTART = 0.02
_ALWAYS_CHECKED = 100


class SettingsWatch:
    """Notices that an instrument has lost its settings, before the reading is handed on.

    Its settings are asked after every reading. In a long run a fast network meter is spared that,
    while the last answer is too recent for a restart to have happened and the readings do not jump.
    """

    def __init__(self, dialogue: Dialogue, queries: Sequence[str]) -> None:
        self._dialogue = dialogue
        self._queries = list(dict.fromkeys(queries))
        self._answers: dict[str, str] | None = None
        self._checked = -math.inf
        self._last_value = math.nan
        self._usual_step = 0.0
        self._checks = 0

    @property
    def is_partial(self) -> bool:
        """The instrument does not answer every query, so lost settings could pass unnoticed."""
        return len(self._answers or ()) < len(self._queries)

    def learn(self, *, insist: bool = True) -> None:
        """After configuring. The same commands must give the same settings as the last time."""
        before, dialogue = self._answers, self._dialogue
        ask = dialogue.ask_if_known if before is None and not insist else dialogue.ask
        queries = self._queries if before is None else before
        self._answers = {query: reply for query in queries if (reply := ask(query)) is not None}
        self._checks = 0
        for query, answer in (before or {}).items():
            if self._answers[query] != answer:
                raise settings_changed(answer, self._answers[query])

    def check(self) -> None:
        asked = time.perf_counter()
        for query, answer in (self._answers or {}).items():
            if (reply := self._dialogue.ask(query)) != answer:
                raise settings_changed(answer, reply)
        self._checked = asked
        self._checks += 1

    def check_if_in_doubt(self, value: float) -> None:
        step, self._last_value = abs(value - self._last_value), value
        is_recent = time.perf_counter() - self._checked < _SHORTEST_RESTART
        if is_recent and step <= self._usual_step and self._checks >= _ALWAYS_CHECKED:
            return
        self.check()
        self._usual_step = max(self._usual_step / 2, 3 * step)


def settings_changed(expected: str, found: str) -> LinkFault:
    return LinkFault(
        msg(
            "The instrument reports the setting {found} in place of {expected}: "
            "it was restarted, or someone used its panel.",
            expected=shown(expected),
            found=shown(found),
        )
    )
