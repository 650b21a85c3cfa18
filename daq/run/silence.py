"""A channel that has gone dead or frozen keeps a run from ending as a success."""

from collections.abc import Sequence

from daq.storage.recording import Recording, Snapshot
from drivers.interface import InstrumentError
from processing.messages import Quantity, msg


class SilenceWatch:
    """A resumed run is not failed for a silence from before: it may have been mended."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._began = recording.measuring_time
        self._first_sweep = recording.sweeps
        self._since: dict[str, float] = {}

    def waits(self, snapshot: Snapshot) -> bool:
        """Whether a channel is silent. Raises once it has been for the plan's recovery time."""
        now = self._recording.measuring_time
        self._since = {name: self._since.get(name, now) for name in sorted(snapshot.silent)}
        patience = snapshot.setup.plan.acquisition.recovery_time
        if lost := [name for name, since in self._since.items() if now - since > patience]:
            if frozen := sorted(snapshot.frozen.intersection(lost)):
                raise InstrumentError(
                    msg("The meter of {names} is frozen: it only repeats one value.", names=frozen)
                )
            raise no_valid_reading(lost, patience)
        return bool(self._since)

    def require_readings(self, valid: Sequence[int]) -> None:
        recording = self._recording
        dead = [name for name, count in zip(recording.logs, valid, strict=True) if not count]
        if dead and recording.sweeps > self._first_sweep:
            raise no_valid_reading(dead, recording.measuring_time - self._began)


def no_valid_reading(names: Sequence[str], seconds: float) -> InstrumentError:
    return InstrumentError(
        msg(
            "No valid reading of {names} for {time}: only overloads or an open sensor. "
            "Check the wiring and the range.",
            names=names,
            time=Quantity(seconds, "s", digits=3),
        )
    )
