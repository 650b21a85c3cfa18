"""What the acquisition loop knows of an instrument, whatever its protocol."""

import enum
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol, TypeAlias

from processing.errors import MetrobenchError
from processing.messages import Message, msg

Function: TypeAlias = Literal[
    "dc-voltage", "dc-current", "resistance", "resistance-4w", "temperature",
    "ac-voltage", "ac-current", "frequency",
]  # fmt: skip
# These have neither an integration time nor autozero, and no offset can be subtracted from them.
ALTERNATING = ("ac-voltage", "ac-current", "frequency")
UNITS: dict[Function, str] = {
    "dc-voltage": "V",
    "dc-current": "A",
    "resistance": "Ω",
    "resistance-4w": "Ω",
    "temperature": "°C",
    "ac-voltage": "V",
    "ac-current": "A",
    "frequency": "Hz",
}
FUNCTION_NAMES: dict[Function, Message] = {
    "dc-voltage": msg("DC voltage"),
    "dc-current": msg("DC current"),
    "resistance": msg("Resistance, two wires"),
    "resistance-4w": msg("Resistance, four wires"),
    "temperature": msg("Temperature"),
    "ac-voltage": msg("AC voltage"),
    "ac-current": msg("AC current"),
    "frequency": msg("Frequency"),
}


class InstrumentError(MetrobenchError):
    """The instrument cannot be used as the plan says, and trying again will not help. Exit 1."""


class LinkFault(InstrumentError):
    """An exchange failed or cannot be trusted. No value came of it; `recover` may mend the link."""


class Interrupted(LinkFault):
    """`interrupt` cut the exchange short. It is no fault of the instrument's."""


class Status(enum.IntEnum):
    """The numbers are stored in run files: add to them, never change them."""

    OK = 0
    OVERLOAD = 1
    OPEN_SENSOR = 2
    INVALID = 3
    SHORT_CIRCUIT = 4
    SWITCHED_OFF = 5
    COLD_JUNCTION = 6


STATUS_REASONS = {
    Status.OVERLOAD: msg("overload"),
    Status.OPEN_SENSOR: msg("open sensor"),
    Status.INVALID: msg("marked invalid by the instrument"),
    Status.SHORT_CIRCUIT: msg("short circuit of the sensor"),
    Status.SWITCHED_OFF: msg("the input is switched off in the instrument's settings"),
    Status.COLD_JUNCTION: msg("the cold junction is too hot or too cold"),
}


class Reading(NamedTuple):
    """`value` is NaN unless the status is OK. `range` is the nominal range in use, 0 if none."""

    value: float
    range: float = 0.0
    status: Status = Status.OK


@dataclass(frozen=True)
class Connection:
    """Where an instrument is. What is None comes from its profile."""

    address: str
    timeout: float | None = None
    baud_rate: int | None = None
    framing: str | None = None
    """Data bits, parity and stop bits, such as `8N1`."""
    flow_control: Literal["none", "xon-xoff", "rts-cts", "dtr-dsr"] | None = None
    modbus_address: int | None = None
    update_period: float | None = None
    """Seconds between conversions, for a readout that is set to a slower pace than its profile."""


@dataclass(frozen=True)
class ChannelSetup:
    """What one channel measures. `range` None is autorange; other Nones come from the profile."""

    function: Function
    range: float | None = None
    input: str | None = None
    """The terminal or scanner channel: `101`, `A`, `2`."""
    nplc: float | None = None
    autozero: bool | None = None
    transducer: str | None = None
    """For `temperature` on a readout that converts by itself: `K`, `Pt100`."""
    frequency: float | None = None
    """Of an AC signal, in Hz. It picks the accuracy figure."""


class Instrument(Protocol):
    """One thread at a time uses an instrument, and no call outlasts its timeouts."""

    def open(self) -> str:
        """Connect, check the model, configure, read the error queue. Returns the identity."""

    def recover(self) -> None:
        """One try, after a LinkFault, to resynchronise and reconfigure. Raises it on failure."""

    def interrupt(self) -> None:
        """From any thread: the call in progress, or else the next one, raises Interrupted."""

    def close(self) -> None:
        """Return the instrument to local control and free the link. Never raises."""


class SettingsCheck(enum.Enum):
    """Of the readings given since a meter's settings were last read back."""

    CHECKED = enum.auto()
    UNCHECKED = enum.auto()
    SPOILT = enum.auto()
    """The settings were found changed, at a moment that is not known."""


class Meter(Instrument, Protocol):
    settings_check: SettingsCheck
    caveats: list[Message]
    """The settings that it did not take, known once it is open."""

    def confirm(self) -> None:
        """Read the settings back if any reading is unchecked, even after a fault or a stop."""

    def read(
        self, count: int = 1, *, again: bool = False, defer: bool = False
    ) -> Sequence[Sequence[Reading]]:
        """For each channel, in the order given, the same number (1 to `count`) of new readings.

        `again` promises the same call at once, which a fast meter may then begin ahead of it.
        `defer` lets the settings be read back only now and then; heed `settings_check` after it.
        """


class SafeState(NamedTuple):
    """How a heat source was left. `set_point` is in °C, and None if it could not be read."""

    set_point: float | None
    controlling: bool
    as_planned: bool


class HeatSource(Instrument, Protocol):
    """`set_point` and `temperature` raise InstrumentError at any change that they did not make."""

    caveat: Message | None
    """What it cannot watch, known once it has been given a set point."""

    def set_point(self, temperature: float) -> None:
        """Control at this temperature, in °C, and confirm it by reading it back."""

    def temperature(self) -> float:
        """The source's own display, in °C."""

    def make_safe(self, left_at: Collection[float] = ()) -> SafeState:
        """Raises InstrumentError unless the source confirms it. It need not be open.

        `left_at` are the set points that an earlier process may have given it.
        """
