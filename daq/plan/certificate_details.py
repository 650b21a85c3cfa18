"""What a calibration certificate says of the job, beside the results: ISO/IEC 17025, 7.8."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import pydantic

from drivers.documents import Section, parse_toml, read_text, validate
from processing.errors import choices_hint
from processing.messages import Message, msg

DETAILS: dict[str, Message] = {
    "number": msg("Certificate number"),
    "replaces": msg("Replaces certificate"),
    "item": msg("Item calibrated"),
    "serial": msg("Serial number"),
    "condition": msg("Condition on receipt"),
    "adjustment": msg("Adjustment or repair"),
    "immersion": msg("Immersion depth"),
    "current": msg("Measuring current"),
    "wiring": msg("Wiring"),
    "customer": msg("Customer"),
    "customer_contact": msg("Customer's contact"),
    "place": msg("Place of calibration"),
    "received": msg("Date received"),
    "calibrated": msg("Date of calibration"),
    "issued": msg("Date of issue"),
    "method": msg("Method of calibration"),
    "departures": msg("Departures from the method"),
    "environment": msg("Conditions"),
    "reference": msg("Reference standard"),
    "traceability": msg("Traceability"),
    "outside_results": msg("Results from other providers"),
    "opinion": msg("Opinion"),
    "calibrated_by": msg("Calibrated by"),
    "authorised_by": msg("Authorised by"),
    "as_found": msg("Run file before adjustment"),
}


def _as_text(value: object) -> object:
    """A date or a serial number needs no quotes."""
    if isinstance(value, date) or type(value) is int:
        return str(value)
    return value.strip() if isinstance(value, str) else value


def day_of(entry: str) -> date | None:
    """None for what is not one plain date."""
    for form in ("%Y-%m-%d", "%d.%m.%Y"):
        with suppress(ValueError):
            return datetime.strptime(entry, form).date()
    return None


Entry = Annotated[str, pydantic.BeforeValidator(_as_text)]


class ItemDetails(Section):
    """What differs from sensor to sensor. `replaces` is the number of an earlier certificate."""

    number: Entry = ""
    replaces: Entry = ""
    item: Entry = ""
    serial: Entry = ""
    condition: Entry = ""
    adjustment: Entry = ""
    immersion: Entry = ""
    current: Entry = ""
    wiring: Entry = ""
    opinion: Entry = ""


class CertificateDetails(ItemDetails):
    """`sensors` is keyed by the sensors' names. `as_found` is looked for from the run's folder."""

    customer: Entry = ""
    customer_contact: Entry = ""
    place: Entry = ""
    received: Entry = ""
    calibrated: Entry = ""
    issued: Entry = ""
    method: Entry = ""
    departures: Entry = ""
    environment: Entry = ""
    reference: Entry = ""
    traceability: Entry = ""
    outside_results: Entry = ""
    calibrated_by: Entry = ""
    authorised_by: Entry = ""
    as_found: Entry = ""
    sensors: dict[str, ItemDetails] = pydantic.Field(default_factory=dict)

    def of_sensor(self, name: str, names: Sequence[str]) -> "CertificateDetails":
        """The details of one of the job's sensors. Several never share a number or a serial."""
        own: dict[str, object] = {"sensors": {}}
        if len(names) > 1:
            own |= {
                "number": self.number and f"{self.number}/{names.index(name) + 1}",
                "serial": "",
            }
        own |= self.sensors.get(name, ItemDetails()).model_dump(exclude_defaults=True)
        return self.model_copy(update=own)

    def updated(self, newer: "CertificateDetails") -> "CertificateDetails":
        """With the keys that `newer` was given, even empty ones."""
        own, given = self.model_dump(), newer.model_dump(exclude_unset=True)
        for name, item in given.pop("sensors", {}).items():
            own["sensors"][name] = own["sensors"].get(name, {}) | item
        return CertificateDetails.model_validate(own | given)

    def unused(self, names: Sequence[str]) -> Iterator[Message]:
        """The details that no certificate of these sensors can take."""
        for name in self.sensors:
            if name not in names:
                yield msg(
                    "The certificate details name a sensor “{name}” that is not in this "
                    "calibration. {hint}",
                    name=name,
                    hint=choices_hint(name, names),
                )
        if self.serial and len(names) > 1:
            yield msg(
                "One serial number cannot serve several sensors. In the certificate details, "
                "give each its own under sensors.NAME."
            )


def read_details(path: Path) -> CertificateDetails:
    """From a file of the keys alone, or from the `[certificate]` table of a file such as a plan."""
    data = parse_toml(read_text(path), str(path))
    table = data.get("certificate")
    return validate(CertificateDetails, table if isinstance(table, dict) else data, str(path))
