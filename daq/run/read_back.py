"""Readings are stored at once, but enter a result only when the meter's settings have held."""

import math
from collections import Counter
from collections.abc import Collection
from contextlib import suppress

from daq.run.bench import Station
from daq.run.recorder import Recorder
from daq.storage.withdrawals import withdrawal
from drivers.interface import InstrumentError, Interrupted, SettingsCheck
from processing.messages import msg


class ReadBack:
    def __init__(self, recorder: Recorder) -> None:
        self.unchecked: dict[Station, int] = {}
        """The first sweep that is not yet checked, of each instrument that has one."""
        self._recorder = recorder
        self._announced: set[Station] = set()

    def expect(self, station: Station, sweep: int) -> None:
        """Before the readings that it has just given are stored."""
        if station.meter.settings_check is SettingsCheck.CHECKED:
            if station in self.unchecked:
                self._release(station)
        elif station not in self.unchecked:
            if station not in self._announced:
                self._announced.add(station)
                told = msg("{name}: its settings are read back at intervals.", name=station.name)
                self._recorder.note("unchecked", told, station.name)
            self.unchecked[station] = sweep
            self._recorder.hold(min(self.unchecked.values()))

    def judge(self, station: Station, sweep: int) -> Counter[int]:
        """Act on what a check has found. Returns the valid readings lost, by channel."""
        lost: Counter[int] = Counter()
        found = station.meter.settings_check
        if station in self.unchecked and found is not SettingsCheck.UNCHECKED:
            if found is SettingsCheck.SPOILT:
                told = withdrawal(station.name, station.places, self.unchecked[station], sweep)
                lost = self._recorder.withdraw(told, station.name)
            self._release(station)
        return lost

    def note_checked(self) -> None:
        """A run that is killed lacks this, and its result says so."""
        for station in self._announced - self.unchecked.keys():
            told = msg("{name}: every reading so far is checked.", name=station.name)
            self._recorder.note("checked", told, station.name)
        self._announced &= self.unchecked.keys()

    def finish(self, sweep: int, lost_links: Collection[str]) -> None:
        """However measuring ends. What can no longer be checked still counts."""
        try:
            for station in list(self.unchecked):
                if station.name not in lost_links:
                    _confirm_once(station)
                self.judge(station, sweep)
            self.note_checked()
        finally:
            self._recorder.hold(math.inf)

    def _release(self, station: Station) -> None:
        del self.unchecked[station]
        self._recorder.hold(min(self.unchecked.values(), default=math.inf))


def _confirm_once(station: Station) -> None:
    with suppress(InstrumentError):
        try:
            station.meter.confirm()
        except Interrupted:  # By the stop that brought the run here.
            station.meter.confirm()
