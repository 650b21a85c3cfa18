"""What every meter that answers text commands shares."""

import abc
from functools import cached_property

from drivers.protocols.channel import MeterChannel
from drivers.protocols.dialogue import Dialogue
from drivers.protocols.driver import MeterDriver


class TextMeter(MeterDriver):
    @cached_property
    def _dialogue(self) -> Dialogue:
        return Dialogue(self.link, self.profile)

    @cached_property
    def _channels(self) -> list[MeterChannel]:
        return [MeterChannel(self.profile, setup) for setup in self.channels]

    @abc.abstractmethod
    def _configure_channels(self) -> None: ...

    def _synchronise(self) -> str:
        return self._dialogue.identify()

    def _configure(self) -> None:
        commands = self.profile.file.commands
        self._dialogue.write(*commands.start)
        self._dialogue.expect(commands.expect, {})
        self._configure_channels()

    def _release(self) -> None:
        self._dialogue.release(busy=not self.in_step)
