"""Where a result came from: what a protocol states beside the calculation."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, NamedTuple

from processing.messages import Message, Text
from processing.results import Analysis
from processing.series import Series

if TYPE_CHECKING:  # it loads pydantic, which a short job has no time for
    from daq.plan.certificate_details import CertificateDetails


@dataclass(frozen=True)
class InstrumentUsed:
    """`accuracy` has a line for each channel and range, as it entered the result."""

    name: str
    model: Text
    identity: str = ""
    address: str = ""
    accuracy: tuple[Message, ...] = ()
    source: Text = None
    confirmed: bool = True
    calibration_due: str = ""
    channels: tuple[str, ...] = ()
    manual: bool = False

    @property
    def due(self) -> date | None:
        return date.fromisoformat(self.calibration_due) if self.calibration_due else None


@dataclass(frozen=True)
class Provenance:
    """What is not known stays empty, and a report shows it as missing."""

    title: Text = None
    source: str = ""
    """The name of the run or data file."""
    series: tuple[Series, ...] = ()
    """The valid readings, before any was rejected."""
    started: datetime | None = None
    finished: datetime | None = None
    operator: str = ""
    conditions: tuple[tuple[Text, Text], ...] = ()
    instruments: tuple[InstrumentUsed, ...] = ()
    events: tuple[tuple[datetime, Message], ...] = ()
    simulated: bool = False
    certificate: "CertificateDetails | None" = None
    checksums: tuple[Message, ...] = ()
    """Of the run, or of each of several."""
    sample: str = ""
    """The label of what was measured."""


class Processed(NamedTuple):
    """What every command delivers, and every view and report shows."""

    analysis: Analysis
    provenance: Provenance

    def __repr__(self) -> str:
        return repr(self.analysis) + "\n  Simulated readings" * self.provenance.simulated
