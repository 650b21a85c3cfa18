"""The course of a calibration: set, wait for stability, then read reference, sensors, reference."""

import math
import time
from collections.abc import Callable
from functools import partial
from statistics import fmean

from daq.calibration.progress import StabilityWait, steadiness
from daq.calibration.tracker import Tracker
from daq.plan.calibration import CalibrationSection
from daq.plan.operator import OperatorQuestion
from daq.plan.thermometer import Roles, Thermometer
from daq.run.loop import Loop
from daq.run.plausibility import Plausibility
from daq.run.thermometers import Thermometers
from drivers.interface import InstrumentError
from processing.messages import Message, Quantity, msg
from processing.thermometry.points import SOURCE_OVERRUN
from processing.thermometry.stability import FEWEST_READINGS
from processing.thermometry.thermometer import celsius

_INTERVALS_IN_A_WINDOW = 30
_SENSOR_SPREAD_IN_SPREADS = 3
_SENSOR_SPREAD_WITH_NO_CLASS = 1.0  # °C
# A sensor that comes and goes must not keep a point going for ever.
_SPARE_CYCLES = 10


class _Take:
    """Each cycle's three sweeps, in °C. A sweep changes if its last entry is typed again."""

    def __init__(self, reference: str) -> None:
        self.cycles: list[list[dict[str, float]]] = []
        self._reference = reference

    @property
    def reference(self) -> list[float]:
        return [t for cycle in self.cycles for t in self.bracket(cycle)]

    def bracket(self, cycle: list[dict[str, float]]) -> list[float]:
        return [sweep[self._reference] for sweep in cycle[::2] if self._reference in sweep]

    def deviations(self, sensor: str) -> list[float]:
        """A cycle with a gap counts for nothing."""
        whole = (c for c in self.cycles if sensor in c[1] and len(self.bracket(c)) == 2)
        return [cycle[1][sensor] - fmean(self.bracket(cycle)) for cycle in whole]


class CalibrationSequence:
    def __init__(self, loop: Loop, section: CalibrationSection) -> None:
        self._recording = recording = loop.recorder.recording
        self._loop, self._clock, self._section = loop, loop.clock, section
        self._roles = Roles(section, recording.setup.channels)
        self._demand = demand = section.stability
        by_hand = self._roles.reference.channel.manual
        intervals = FEWEST_READINGS - 1 if by_hand else _INTERVALS_IN_A_WINDOW
        self._interval = demand.interval or demand.window / intervals
        self._cycles = recording.count or section.cycles
        self._deadline = math.inf
        self._unwatched = 0.0
        self._reported: set[str] = set()
        self._caveats: list[Message] = []
        self.tracker = Tracker(recording, section, loop.clock)
        self._thermometers = Thermometers(loop, self._roles, self.tracker.correct)
        self._plausibility = Plausibility(self._roles, self._thermometers, self._allowed_spread)
        loop.typist.sensor_doubt = self._plausibility.doubt

    def take_readings(self) -> Message:
        """Take the points that the run still lacks. Returns why it ended."""
        unstable = []
        for number, set_point in enumerate(self._section.set_points, 1):
            self._require_a_sensor()
            if number not in self._recording.finished_points and not self._point(number, set_point):
                unstable.append(celsius(set_point))
        self._require_a_sensor()
        if unstable:
            raise InstrumentError(
                msg(
                    "The reference did not stabilise at {t}. Check the heat source, or allow more "
                    "in [calibration.stability] of a new run.",
                    t=unstable,
                )
            )
        return msg("The run is complete.")

    @property
    def _sensors(self) -> list[Thermometer]:
        return [one for one in self._roles.sensors if one.name not in self.tracker.failed]

    def _require_a_sensor(self) -> None:
        if not self._sensors:
            raise InstrumentError(msg("Every sensor has failed. Mend them, and start a new run."))

    def _point(self, number: int, set_point: float) -> bool:
        """False if the reference was not stable, before and while reading, within the limit."""
        self._set(number, set_point)
        self._unwatched = self._loop.idle_time + self._loop.recovery.lost_time
        self._deadline = self._now() + self._demand.time_limit
        second_chance = True
        while self._wait_until_stable(number, set_point):
            if (take := self._read(number, set_point)) is None:
                self._loop.abandon_point()
                continue
            faults = self._faults(take, set_point)
            if not self._held(take, set_point):
                self._tell(
                    msg("The reference moved during the readings. They will be taken again.")
                )
            elif second_chance and any(not self._is_open(name) for name in faults):
                self._tell(msg("Unsteady readings of {names}. Trying once more.", names=[*faults]))
                second_chance = False
                self._deadline = max(self._deadline, self._now() + self._demand.window)
            else:
                for name, reason in faults.items():
                    self._loop.recorder.note("sensor-failed", reason, name)
                self._loop.end_point(number)
                self.tracker.finish_point()
                return True
            self._loop.abandon_point()
        self._give_up(number, set_point)
        return False

    def _set(self, number: int, set_point: float) -> None:
        self._loop.attend()
        self.tracker.begin_point(number)
        if source := self._loop.bench.source:
            self._command(partial(source.set_point, set_point))
            return
        prompt = msg(
            "Point {number} of {total}: set the heat source to {t}.",
            number=number,
            total=len(self._section.set_points),
            t=celsius(set_point),
        )
        self._loop.bench.ask(OperatorQuestion(prompt, point=self._recording.points[number - 1]))

    def _command(self, action: Callable[[], object]) -> None:
        if source := self._loop.bench.source:
            self._loop.recovery.insist(source.name, source.driver, action)
            for caveat in source.caveats:
                if caveat not in self._caveats:
                    self._caveats.append(caveat)
                    self._tell(caveat)

    def _attend(self) -> None:
        """To the operator, and to the source, whose driver ends the run at any change."""
        self._loop.attend()
        if source := self._loop.bench.source:
            self._command(source.check)

    def _now(self) -> float:
        """Pauses and suspensions do not count against the time limit."""
        now = self._clock.now()
        self._loop.notice_suspension()
        return now - self._loop.idle_time

    def _was_broken_off(self) -> bool:
        """Nothing is known of the source during a pause, a suspension or a lost link."""
        self._loop.notice_suspension()
        before = self._unwatched
        self._unwatched = self._loop.idle_time + self._loop.recovery.lost_time
        if self._unwatched - before <= self._interval:
            return False
        self.tracker.begin_window()
        self._tell(msg("After this gap in the readings, stability is judged anew."))
        return True

    def _band(self, set_point: float) -> tuple[float, float]:
        """Where the reference must be for the source to count as having arrived."""
        curves = filter(None, (one.standard for one in self._sensors))
        lows, highs = zip(
            self._roles.reference.span, *((c.t_min, c.t_max) for c in curves), strict=True
        )
        return (
            max(set_point - self._demand.offset, max(lows) - SOURCE_OVERRUN),
            min(set_point + self._demand.offset, min(highs) + SOURCE_OVERRUN),
        )

    def _wait_until_stable(self, number: int, set_point: float) -> bool:
        self._plausibility.expect(set_point, reading=False)
        try:
            return self._watch(number, set_point)
        finally:
            self._loop.control.announce(None)

    def _watch(self, number: int, set_point: float) -> bool:
        demand, (low, high) = self._demand, self._band(set_point)
        since = self._clock.now()
        self._announce(since, since)
        watched = [one for one in self._sensors if not one.channel.manual]
        while self._now() <= self._deadline:
            self._attend()
            due = self._clock.now() + self._interval
            reference = self._roles.reference
            if (t := self._thermometers.read([reference, *watched]).get(reference.name)) is None:
                continue
            self._report_open(watched)
            window = self.tracker.waited(t, arrived=low <= t <= high)
            broken_off = self._was_broken_off()
            if broken_off or not low <= t <= high:
                since = self._clock.now()
            if broken_off:
                continue
            if window.within(low, high) and window.is_steady(demand.drift, demand.spread):
                return True
            if self._announce(since, due) and self._take_word(number, set_point, t):
                return True
            self._clock.sleep(due - self._clock.now(), self._loop.control.woken)
        return False

    def _announce(self, since: float, due: float) -> bool:
        """True if the operator has said meanwhile that it is stable."""
        now, typed = self._clock.now(), self._roles.reference.channel.manual
        left = (due - now) * typed, since + self._demand.window - now, self._deadline - self._now()
        reading, earliest, limit = (time.monotonic() + one / self._clock.speed for one in left)
        return self._loop.control.announce(StabilityWait(reading, earliest, limit))

    def _take_word(self, number: int, set_point: float, t: float) -> bool:
        """It stands for the steadiness, but cannot bring the reference to the set point."""
        low, high = self._band(set_point)
        at, read = celsius(set_point), celsius(round(t, 3))
        if arrived := low <= t <= high:
            told = msg("The operator said that it is stable at {t}.", t=at)
            self._loop.recorder.note("vouched", told, str(number))
        else:
            self._tell(
                msg("The reference reads {read}, not near {t}. The wait goes on.", read=read, t=at)
            )
        return arrived

    def _report_open(self, sensors: list[Thermometer]) -> None:
        """While the source is still on its way, there is time to mend a wire."""
        for sensor in sensors:
            if (fault := self._thermometers.fault(sensor)) and sensor.name not in self._reported:
                self._reported.add(sensor.name)
                self._tell(
                    msg(
                        "{name} gives no valid reading ({fault}). It fails unless this is mended "
                        "before the point is read.",
                        name=sensor.name,
                        fault=fault,
                    )
                )

    def _read(self, number: int, set_point: float) -> _Take | None:
        """None if the readings were broken off."""
        told = msg(
            "Point {number} of {total}: stable at {t}; reading.",
            number=number,
            total=len(self._section.set_points),
            t=celsius(set_point),
        )
        self._loop.begin_point(number, told)
        self._plausibility.expect(set_point, reading=True)
        take = _Take(self._roles.reference.name)
        for cycle in range(1, 2 * self._cycles + _SPARE_CYCLES):
            short = [one for one in self._sensors if len(take.deviations(one.name)) < self._cycles]
            if cycle > 1:
                short = [one for one in short if not self._is_open(one.name)]
            if not short:
                break
            self._attend()
            self.tracker.begin_cycle(cycle)
            self._cycle(short, take)
            if self._was_broken_off():
                return None
            if 2 * cycle - len(take.reference) > (self._cycles + _SPARE_CYCLES) // 2:
                raise InstrumentError(
                    msg(
                        "Too many readings of the reference {name} are lost. Check its wiring "
                        "and its link.",
                        name=self._roles.reference.name,
                    )
                )
        return take

    def _cycle(self, sensors: list[Thermometer], take: _Take) -> None:
        """Reference, sensors, reference: GOST 8.461."""
        read, reference = self._thermometers.read, [self._roles.reference]
        take.cycles.append([read(reference), read(sensors, anew=True), read(reference)])
        self.tracker.read(take.bracket(take.cycles[-1]))

    def _is_open(self, name: str) -> bool:
        return any(self._thermometers.fault(one) for one in self._sensors if one.name == name)

    def _held(self, take: _Take, set_point: float) -> bool:
        if len(take.reference) < 2:
            return False
        low, high = self._band(set_point)
        lowest, highest = min(take.reference), max(take.reference)
        spread = round(highest - lowest, 9)
        return low <= lowest and highest <= high and spread <= self._demand.spread

    def _faults(self, take: _Take, set_point: float) -> dict[str, Message]:
        found = {}
        for sensor in self._sensors:
            if fault := self._fault(sensor, take.deviations(sensor.name), set_point):
                found[sensor.name] = msg(
                    "{name} failed at {t}: {fault}.",
                    name=sensor.name,
                    t=celsius(set_point),
                    fault=fault,
                )
        return found

    def _fault(self, sensor: Thermometer, deviations: list[float], t: float) -> Message | None:
        if len(deviations) < self._cycles:
            return self._thermometers.fault(sensor) or msg("too few of its readings are valid")
        allowed = self._allowed_spread(sensor, t)
        if (spread := max(deviations) - min(deviations)) <= allowed:
            return None
        return msg(
            "it is unstable, with a spread of {spread} where {allowed} is allowed",
            spread=celsius(spread, 3),
            allowed=celsius(allowed, 3),
        )

    def _allowed_spread(self, sensor: Thermometer, t: float) -> float:
        if sensor.name == self._roles.reference.name:
            return self._demand.spread
        tolerance = sensor.channel.tolerance
        return self._demand.sensor_spread or max(
            _SENSOR_SPREAD_IN_SPREADS * self._demand.spread,
            (tolerance.at(t) if tolerance else None) or _SENSOR_SPREAD_WITH_NO_CLASS,
        )

    def _give_up(self, number: int, set_point: float) -> None:
        """A source that only wavers may do at the next point. One that never came will not."""
        demand, progress = self._demand, self.tracker.progress
        limit = Quantity(demand.time_limit / 60, "min", 3)
        reason = msg(
            "The reference was not stable at {t} within {limit}, so the point was left out. "
            "Allowed: {allowed}. {last}.",
            t=celsius(set_point),
            limit=limit,
            allowed=steadiness(demand.drift, demand.spread),
            last=progress.reference or msg("It gave no reading"),
        )
        self._loop.recorder.note("point-unstable", reason, str(number))
        self.tracker.skip_point()
        if progress.phase == "approaching":
            raise InstrumentError(
                msg(
                    "The reference did not come within {offset} of {t} in {limit}. Check that it "
                    "is in the heat source, and that the source works.",
                    offset=celsius(demand.offset),
                    t=celsius(set_point),
                    limit=limit,
                )
            )

    def _tell(self, notice: Message) -> None:
        self._loop.recorder.note("notice", notice)
