"""Mending an instrument's link, within the time that the plan allows."""

from collections.abc import Callable

from daq.run.control import Control
from daq.run.recorder import Recorder
from drivers.interface import Instrument, InstrumentError, LinkFault
from processing.messages import Message, Quantity, about, msg

_FIRST_RETRY, _SLOWEST_RETRY = 0.02, 1.0


class Recovery:
    def __init__(self, recorder: Recorder, control: Control) -> None:
        self.faults: dict[str, Message] = {}
        """The instruments that are being recovered now, with what went wrong."""
        self.lost_time = 0.0
        """Seconds of the bench's clock that faults and their mending have taken."""
        self._now = control.suspensions.awake_time
        self._recorder = recorder
        self._control = control
        self._time_limit = recorder.recording.setup.plan.acquisition.recovery_time
        self._failing_since: dict[str, float] = {}

    def succeeded(self, name: str) -> None:
        self._failing_since.pop(name, None)

    def start_afresh(self) -> None:
        """After a pause, which counts against no instrument."""
        self._failing_since.clear()

    def insist(self, name: str, instrument: Instrument, action: Callable[[], object]) -> None:
        """Do something with an instrument outside the sweeps, mending its link as needed."""
        while True:
            began = self._recorder.now()
            try:
                action()
            except LinkFault as fault:
                self.recover(name, instrument, fault, began)
            else:
                self.succeeded(name)
                return

    def recover(self, name: str, instrument: Instrument, fault: LinkFault, began: float) -> None:
        """Try until the link is mended. The time limit runs from the last good exchange."""
        self._control.check()
        self._recorder.note("fault", about(name, fault.message), name)
        since = self._failing_since.setdefault(name, self._now())
        self.faults[name] = fault.message
        pause = min((self._now() - since) / 2, _SLOWEST_RETRY)
        while self._now() - since <= self._time_limit:
            self._control.stopping.wait(pause)
            self._control.check()
            try:
                instrument.recover()
            except LinkFault as again:
                fault, pause = again, min(2 * pause + _FIRST_RETRY, _SLOWEST_RETRY)
                self.faults[name] = fault.message
                continue
            del self.faults[name]
            self.lost_time += self._recorder.now() - began
            self._recorder.note("recovered", about(name, msg("The link works again.")), name)
            return
        self._control.check()
        raise InstrumentError(
            msg(
                "{name} did not recover within {time}. {reason}",
                name=name,
                time=Quantity(self._time_limit, "s"),
                reason=fault.message,
            )
        )
