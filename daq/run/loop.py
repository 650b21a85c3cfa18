"""Sweeps: one reading of every channel, stored together, on a schedule that does not drift."""

import math
from collections.abc import Callable, Collection, Sequence

from daq.plan.overrange import largest_reading
from daq.run.bench import Bench, Station
from daq.run.control import Control
from daq.run.read_back import ReadBack
from daq.run.recorder import Recorder
from daq.run.recovery import Recovery
from daq.run.silence import no_valid_reading
from daq.run.typist import Typist
from daq.storage.recording import SILENT_AFTER
from daq.storage.records import NO_REPLY, PACKED
from drivers.interface import LinkFault, Reading, Status
from processing.messages import Message, Quantity, msg

# Seconds between sweeps while only dead channels are waited for.
_DEAD_POLL = 0.25
_SLOW_AFTER = 5
_NOTHING = (math.nan, 0.0, NO_REPLY)


def _overload(full_scale: float) -> Reading:
    return Reading(math.nan, full_scale, Status.OVERLOAD)


class Loop:
    def __init__(
        self,
        recorder: Recorder,
        bench: Bench,
        control: Control,
    ) -> None:
        self.recorder = recorder
        self.control = control
        self.bench = bench
        self.clock = bench.clock
        self.recovery = Recovery(recorder, control)
        self.typist = Typist(recorder, bench)
        recording = recorder.recording
        self._settings = recording.setup.plan.acquisition
        self._channels = list(recording.setup.channels.values())
        self._places = range(len(self._channels))
        self._manual = [(place, c) for place, c in enumerate(self._channels) if c.manual]
        self._largest = [largest_reading(channel) for channel in self._channels]
        self._sweep = recording.sweeps
        self.valid = [len(log.readings) for log in recording.logs.values()]
        """Valid readings of each channel in the present take, those not yet committed included."""
        self._read_back = ReadBack(recorder)
        plan = recording.setup.plan
        # Which readings a fault spoils would hang on the clock, and a seed must repeat them.
        is_seeded = bench.simulation and plan.simulation.faults
        self._defers = not (plan.calibration or self._manual or is_seeded)
        self._take = 0
        self._invalid: dict[int, tuple[int, float]] = {}
        self._late_in_a_row = 0
        self.idle_time = 0.0
        """Seconds of the bench's clock spent in pauses and suspensions."""
        self._awake_time = control.suspensions.awake_time
        self._suspended = control.suspensions.total()

    def begin_point(self, number: int, message: Message) -> int:
        """The readings from now on are a new take of this point. Returns the take's number."""
        self.recorder.note("point", message, str(number))
        self._take = self.recorder.recording.takes
        self.valid = [0] * len(self._channels)
        self._invalid.clear()
        return self._take

    def end_point(self, number: int) -> None:
        self.recorder.note("point-done", msg("Point {number} is done.", number=number), str(number))
        self._take = 0

    def abandon_point(self) -> None:
        """The readings of this take stay in the record, but belong to no finished point."""
        self._take = 0

    def measure(self, wanted: Callable[[], int]) -> None:
        """Sweep for as long as `wanted` says how many more sweeps may be needed."""
        try:
            while True:
                self._sweep_while(wanted)
                taken = [*self.valid]
                self.settle()
                if self.valid == taken:
                    return
        finally:
            self._read_back.finish(self._sweep, self.recovery.faults)

    def settle(self) -> None:
        """Check and commit every reading so far. Some may then no longer be valid."""
        for station in list(self._read_back.unchecked):
            self.recovery.insist(station.name, station.meter, station.meter.confirm)
            self._judge(station)
        self.recorder.commit()

    def _judge(self, station: Station) -> None:
        for place, count in self._read_back.judge(station, self._sweep).items():
            self.valid[place] -= count

    def _sweep_while(self, wanted: Callable[[], int]) -> None:
        interval, control = self._settings.interval, self.control
        burst = 1 if self._manual else self._settings.burst
        back_to_back = not (interval or self._manual) and len(self._channels) == 1
        due, again = self.clock.now(), False
        while more := wanted():
            if interval:
                self.clock.sleep(due - self.clock.now(), control.stopping)
            # A reading that may have been begun ahead is fetched before any pause.
            if not again and self.attend():
                due = self.clock.now()
            if interval and not (more := wanted()):
                break
            again = back_to_back and more > 1 and not (control.pausing or self._invalid)
            control.check()
            _, recovered = self._sweep_over(self._places, min(more, burst), again, self._defers)
            if self._invalid:
                self._give_up_if_dead()
            if interval:
                due = self._next_due(due, excused=recovered or bool(self._manual))

    def attend(self) -> bool:
        """Stop or pause if the operator has asked to. True after a pause or a suspension."""
        suspended = self.notice_suspension()
        self.control.check()
        if not self.control.pausing:
            return suspended
        self.settle()
        self._read_back.note_checked()
        self.recorder.note("paused", msg("Paused."))
        began = self.clock.now()
        self.control.wait_while_paused()
        self._add_idle_time(self.clock.now() - began)
        self._suspended = self.control.suspensions.total()
        self.recorder.note("continued", msg("Continued."))
        self.recovery.start_afresh()
        self._invalid.clear()
        return True

    def notice_suspension(self) -> bool:
        """True if the program has been suspended since the last call."""
        total = self.control.suspensions.total()
        if not (gap := total - self._suspended):
            return False
        self._suspended = total
        self._add_idle_time(gap * self.clock.speed)
        told = msg(
            "Nothing was measured for {time}: the computer slept, or the program was suspended. "
            "That does not count as measuring time.",
            time=Quantity(round(gap), "s"),
        )
        # A calibration waits for stability anew, so there the gap does not bear on the result.
        calibration = self.recorder.recording.setup.plan.calibration
        self.recorder.note("notice" if calibration else "warning", told)
        return True

    def measuring_time(self) -> float:
        seconds = self.recorder.measuring_time()
        return self.recorder.measuring_time() if self.notice_suspension() else seconds

    def _add_idle_time(self, seconds: float) -> None:
        self.idle_time += seconds
        self.recorder.add_idle_time(seconds)

    def read(self, names: Collection[str]) -> dict[str, Reading]:
        """Take and store one sweep of these channels alone. One whose link failed is left out."""
        places = [place for place in self._places if self._channels[place].name in names]
        columns, _ = self._sweep_over(places, 1)
        got = {place: columns[place][0] for place in places if columns[place]}
        return {
            self._channels[p].name: _overload(one.range)
            if abs(one.value) > self._largest[p]
            else one
            for p, one in got.items()
        }

    def _sweep_over(
        self, places: Sequence[int], count: int, again: bool = False, defer: bool = False
    ) -> tuple[Sequence[Sequence[Reading]], bool]:
        """Take and store `count` sweeps. Also tells whether an instrument had to be recovered."""
        if self.bench.simulation:
            self.bench.simulation.begin_sweep(self._sweep + 1)
        columns: list[Sequence[Reading]] = [()] * len(self._channels)
        faults: dict[Station, LinkFault] = {}
        only = None if places is self._places else places
        began = self.recorder.now()
        try:
            for place, channel in self._manual:
                if place in places:
                    self.typist.ask(place, channel, self.valid[place] + 1)
                    began = self.recorder.now()
            outcomes = self.bench.each(lambda station: station.read(count, again, defer), only)
            for station, (got, fault) in outcomes.items():
                for place, readings in zip(station.places, got, strict=True):
                    columns[place] = readings
                if got[0]:
                    self._read_back.expect(station, self._sweep + 1)
                if fault:
                    faults[station] = fault
                else:
                    self.recovery.succeeded(station.name)
        finally:
            self.notice_suspension()
            if self._manual:
                with self.typist.storing(columns, self._sweep + 1):
                    self._store(columns, places, began)
            else:
                self._store(columns, places, began)
        for station, fault in faults.items():
            self.recovery.recover(station.name, station.meter, fault, began)
            self._judge(station)
        return columns, bool(faults)

    def _store(
        self, columns: Sequence[Sequence[Reading]], places: Sequence[int], began: float
    ) -> None:
        """A channel that gave nothing keeps its place in the sweep, so that sweeps stay paired."""
        count = max(map(len, columns))
        if not count:
            return
        step, pack, take = (self.recorder.now() - began) / count, PACKED.pack, self._take
        valid, invalid, largest, packed = self.valid, self._invalid, self._largest, []
        for index in range(count):
            when, sweep = began + step * (index + 0.5), self._sweep + index + 1
            for place in places:
                column = columns[place]
                value, full_scale, status = column[index] if index < len(column) else _NOTHING
                if abs(value) > largest[place]:
                    value, full_scale, status = _overload(full_scale)
                packed.append(pack(when, value, full_scale, sweep, take, place, status))
                if not status:
                    valid[place] += 1
                    if invalid:
                        invalid.pop(place, None)
                elif status != NO_REPLY:
                    in_a_row, since = invalid.get(place) or (0, self._awake_time())
                    invalid[place] = (in_a_row + 1, since)
        self._sweep += count
        self.recorder.store(b"".join(packed), count)

    def _give_up_if_dead(self) -> None:
        """A dead channel holds no other up, but the run cannot wait for it for ever."""
        count = self.recorder.recording.count or math.inf
        waited_for = [place for place, valid in enumerate(self.valid) if valid < count]
        streaks = [self._invalid.get(place, (0, 0.0)) for place in waited_for]
        if not streaks or min(in_a_row for in_a_row, _ in streaks) < SILENT_AFTER:
            return
        if self._awake_time() - max(since for _, since in streaks) > self._settings.recovery_time:
            names = [self._channels[place].name for place in waited_for]
            raise no_valid_reading(names, self._settings.recovery_time)
        self.control.stopping.wait(_DEAD_POLL)

    def _next_due(self, due: float, *, excused: bool) -> float:
        """The next time on the grid. Missed ones are skipped, not made up in a rush."""
        interval = self._settings.interval
        missed = max(math.floor((self.clock.now() - due) / interval - 0.5), 0)
        self._late_in_a_row = self._late_in_a_row + 1 if missed and not excused else 0
        if self._late_in_a_row == _SLOW_AFTER:
            late = msg(
                "A sweep takes longer than the interval of {interval}, so some times are skipped.",
                interval=Quantity(interval, "s"),
            )
            self.recorder.note("warning", late)
        return due + (missed + 1) * interval
