"""How far a run has come."""

from dataclasses import dataclass

from daq.storage.recording import Recording
from processing.messages import Message, msg
from processing.repeated.advice import Advice


@dataclass(frozen=True)
class Progress:
    """`fraction` and `seconds_left` are None while there is no telling."""

    message: Message
    fraction: float | None = None
    seconds_left: float | None = None


def progress(recording: Recording, advice: Advice | None = None) -> Progress:
    spent, count = recording.measuring_time, recording.count
    fractions = []
    if recording.points:
        done, total = len(recording.finished_points), len(recording.points)
        message = msg("Points: {done} of {total}", done=done, total=total)
        fractions.append(done / total)
    else:
        done = min(len(log.readings) for log in recording.logs.values())
        message = msg("Readings: {done}", done=done)
        choices = recording.choices()
        # While a run waits for its readings to settle, nobody knows how many it will take.
        if choices.get("settled") and recording.setup.plan.settings(choices).settled:
            return Progress(message)
        if count:
            message = msg("Readings: {done} of {total}", done=done, total=count)
        fractions += [done / total for total in (count, advice and advice.needed) if total]
        if duration := recording.setup.plan.acquisition.duration:
            fractions.append(spent / duration)
    if not fractions:
        return Progress(message)
    fraction = min(max(fractions), 1.0)
    speed = recording.setup.plan.simulation.speed if recording.header.simulated else 1
    return Progress(message, fraction, spent * (1 / fraction - 1) / speed if fraction else None)
