"""The thermometers during a run: each sweep in °C, and which of them have failed."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from daq.plan.thermometer import Roles, Thermometer
from daq.run.loop import Loop
from daq.run.typist import TypedEntry
from drivers.interface import STATUS_REASONS, InstrumentError, Reading, Status
from processing.messages import Message, msg

# One invalid reading may be a glitch. So many in a row are a broken thermometer.
_BROKEN_AFTER = 5
_FAULTS = STATUS_REASONS | {
    Status.OK: msg("no valid temperature of its cold junction"),
    Status.OVERLOAD: msg("overload or open circuit"),
}


class Thermometers:
    def __init__(self, loop: Loop, roles: Roles, corrected: Callable[[float, float], None]) -> None:
        """`corrected` gets both temperatures of a reading of the reference that was typed again."""
        self._loop = loop
        self._roles = roles
        self._corrected = corrected
        self.junctions: dict[str, float] = {}
        self.latest: dict[str, float] = {}
        """Each thermometer's last valid temperature."""
        self._typed: tuple[TypedEntry, Callable[[], None]] | None = None
        self._invalid: Counter[str] = Counter()
        self._faults: dict[str, Message] = {}

    def read(self, wanted: Sequence[Thermometer], *, anew: bool = False) -> dict[str, float]:
        """One stored sweep; gives the valid temperatures. Raises if the reference has failed.

        A cold junction that is typed by hand is asked for once, and then only `anew`. If the
        sweep's last entry is typed again, the next call corrects the temperatures in place.
        """
        needed = {one.junction_channel for one in wanted}
        junctions = [
            one
            for one in self._roles.junctions
            if (anew or one.name in needed)
            and (anew or not one.channel.manual or one.name not in self.junctions)
        ]
        got = self._loop.read([one.name for one in (*junctions, *wanted)])
        temperatures: dict[str, float] = {}
        convert = partial(self._convert, (*junctions, *wanted), got, temperatures)
        if self._typed:
            self._typed[1]()
        last = self._loop.typist.last
        if last and not (self._typed and self._typed[0] is last):
            self._typed = (last, partial(self._revise, last, got, temperatures, convert))
        convert()
        self._require_reference()
        return temperatures

    def _revise(
        self,
        entry: TypedEntry,
        got: dict[str, Reading],
        temperatures: dict[str, float],
        convert: Callable[[], None],
    ) -> None:
        name, reference = entry.channel.name, self._roles.reference.name
        if got[name].value != entry.value:
            before = temperatures.get(reference)
            got[name] = got[name]._replace(value=entry.value)
            temperatures.clear()
            convert()
            if before is not None and reference in temperatures:
                self._corrected(before, temperatures[reference])

    def _convert(
        self, read: Sequence[Thermometer], got: dict[str, Reading], temperatures: dict[str, float]
    ) -> None:
        names = {one.name for one in (self._roles.reference, *self._roles.sensors)}
        for one in read:
            if (reading := got.get(one.name)) is None:
                continue  # A fault of the link, which the loop has mended.
            junction = one.junction(self.junctions)
            t = math.nan if reading.status else one.celsius(reading.value, junction)
            if one.name not in names:
                self.junctions[one.name] = t
            if math.isfinite(t):
                temperatures[one.name], self._invalid[one.name] = t, 0
            else:
                self._invalid[one.name] += 1
                self._faults[one.name] = _FAULTS[reading.status]
        self.latest |= temperatures

    def fault(self, thermometer: Thermometer) -> Message | None:
        """Why it gives no reading, once that has lasted."""
        name = thermometer.name
        return self._faults[name] if self._invalid[name] >= _BROKEN_AFTER else None

    def _require_reference(self) -> None:
        if fault := self.fault(self._roles.reference):
            raise InstrumentError(
                msg(
                    "The reference {name} gives no valid reading ({fault}), so the calibration "
                    "cannot go on. Check its wiring and its range.",
                    name=self._roles.reference.name,
                    fault=fault,
                )
            )
