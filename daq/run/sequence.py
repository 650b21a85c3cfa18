"""The course of a run: one series of readings, or a series at each point in turn."""

from daq.plan.experiments import Point
from daq.plan.operator import OperatorQuestion
from daq.run.loop import Loop
from daq.run.stop_rule import StopRule
from daq.storage.recording import Recording
from processing.messages import Message, msg


def take_readings(loop: Loop) -> Message:
    """Take what the run still lacks. Returns why it ended."""
    recorder = loop.recorder
    recording = recorder.recording
    rule = StopRule(recording, loop.settle)

    is_timed = bool(recording.setup.plan.acquisition.duration)

    def wanted() -> int:
        return rule.wanted(loop.valid, loop.measuring_time() if is_timed else 0.0)

    if not recording.points:
        loop.measure(wanted)
    for number, point in enumerate(recording.points, 1):
        if number not in recording.finished_points:
            prompt = _prompt(number, len(recording.points), point)
            loop.bench.ask(OperatorQuestion(prompt, point=point))
            loop.begin_point(number, prompt)
            loop.measure(wanted)
            loop.end_point(number)
    return rule.reason


def is_complete(recording: Recording) -> bool:
    if recording.points:
        return len(recording.finished_points) == len(recording.points)
    valid = [len(log.readings) for log in recording.logs.values()]
    return not StopRule(recording).wanted(valid, recording.measuring_time)


def _prompt(number: int, total: int, point: Point) -> Message:
    what = point.label
    if point.connection:
        return msg(
            "Point {number} of {total}: connect {what}.", number=number, total=total, what=what
        )
    return msg("Point {number} of {total}: set {what}.", number=number, total=total, what=what)
