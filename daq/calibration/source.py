"""The heat source of a run, and its way back to a safe state."""

import threading
import time

from daq.plan.setup import Setup
from drivers.interface import HeatSource, InstrumentError
from processing.errors import MetrobenchError
from processing.messages import Message, msg
from processing.models.common import about
from processing.thermometry.thermometer import celsius

# In each round the driver makes a few tries of its own. The pause lets a source finish restarting.
_ROUNDS = 2
_PAUSE = 1.0


def controlled_source(setup: Setup) -> str | None:
    """The instrument's name; None if there is no calibration, or its source is set by hand."""
    name = setup.plan.calibration.heat_source if setup.plan.calibration else None
    return name if name is not None and setup.profiles[name].kind == "heat-source" else None


class ControlledSource:
    """Once it is on its way to the safe state, nothing can interrupt it."""

    def __init__(self, name: str, driver: HeatSource, safe_temperature: float | None) -> None:
        self.name = name
        self.driver = driver
        self.released = False
        self._safe_temperature = safe_temperature
        self._guard = threading.Lock()

    def open(self) -> str:
        try:
            return self.driver.open()
        except InstrumentError as error:
            raise InstrumentError(about(self.name, error.message)) from error

    def interrupt(self) -> None:
        with self._guard:
            if not self.released:
                self.driver.interrupt()

    def make_safe(self) -> Message | None:
        """Never raises. Returns the warning to give if the source did not confirm it."""
        with self._guard:
            self.released = True
        reason: Message | str = ""
        for attempt in range(_ROUNDS):
            time.sleep(_PAUSE if attempt else 0)
            try:
                self.driver.make_safe()
                return None
            except Exception as error:
                reason = error.message if isinstance(error, MetrobenchError) else repr(error)
        return msg(
            "CHECK THE HEAT SOURCE: {name} did not confirm its safe state, and may still be "
            "heating or cooling. Switch it off by hand. {reason}",
            name=self.name,
            reason=reason,
        )

    @property
    def confirmation(self) -> Message:
        if self._safe_temperature is None:
            return msg("{name} is switched off. It may still be hot or cold.", name=self.name)
        return msg(
            "{name} is set to its safe temperature, {t}. It needs time to get there.",
            name=self.name,
            t=celsius(self._safe_temperature),
        )
