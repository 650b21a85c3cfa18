"""One sensor's certificate as facts, whichever form it is then written in."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from daq.plan.certificate_details import DETAILS, CertificateDetails
from daq.results.provenance import InstrumentUsed, Provenance
from processing.messages import Message, Text, distinct, msg
from processing.thermometry.analysis import CalibrationAnalysis
from processing.thermometry.calibration import Calibration
from processing.thermometry.doubts import doubts
from processing.thermometry.status import for_customer
from processing.thermometry.tables import coverage_factors, explanations
from processing.thermometry.thermometer import overdue
from processing.thermometry.tolerances import standard_of
from ui.laboratory import Laboratory
from ui.missing_details import missing
from ui.report.parts import labelled, lines
from ui.report.readings import checksum

TITLE = msg("Calibration certificate")
METHOD = msg("Calibration by comparison")
ONLY_THIS_ITEM = msg("The results relate only to the item calibrated.")


@dataclass(frozen=True)
class Issue:
    """`details` are those of this sensor alone, and `others` the job's other sensors."""

    calibration: Calibration
    details: CertificateDetails
    provenance: Provenance
    laboratory: Laboratory
    checksum: str | None
    others: frozenset[str]
    digital: bool

    @cached_property
    def identifier(self) -> str:
        """The same for the same readings, results and details, in any language or format."""
        facts = [
            self.checksum,
            str(self.provenance.started),
            _results(self.calibration),
            self.details.model_dump(exclude_defaults=True),
            [self.laboratory.name, self.laboratory.address],
        ]
        digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest().upper()
        return f"{digest[:4]}-{digest[4:8]}-{digest[8:12]}"

    @property
    def simulated(self) -> bool:
        return self.provenance.simulated or self.calibration.simulated

    @cached_property
    def draft(self) -> Message | None:
        """Why it is one."""
        facts = self.calibration, self.details, self.provenance, self.laboratory
        if required := missing(*facts, digital=self.digital).required:
            return msg("DRAFT, not for issue. Still missing: {items}.", items=required)
        return None

    @property
    def instruments(self) -> list[InstrumentUsed]:
        """Not those that read other sensors alone."""
        used = self.provenance.instruments
        return [one for one in used if not (one.channels and self.others >= {*one.channels})]

    @cached_property
    def overdue(self) -> tuple[Message, ...]:
        comparison = self.calibration.comparison
        late = [*(comparison.reference.overdue(comparison.day) if comparison.reference else ())]
        for used in self.instruments:
            late += overdue(used.name, used.due, comparison.day)
        return tuple(late)

    @property
    def remarks(self) -> tuple[Message, ...]:
        """What bears on trust, besides the due dates."""
        found = filter(None, map(for_customer, doubts(self.calibration)))
        return distinct([remark for remark in found if remark not in self.overdue])

    @property
    def explanations(self) -> list[Message]:
        return [*filter(None, map(for_customer, explanations(self.calibration)))]

    @property
    def uncertainty(self) -> Message | None:
        if not any(point.expanded for point in self.calibration.points):
            return None
        return msg(
            "U is the standard uncertainty u times the coverage factor k = {k}, and covers "
            "about 95 %.",
            k=coverage_factors(self.calibration),
        )

    @property
    def sensor_type(self) -> Text:
        one = self.calibration
        if one.on_own_curve or not (standard := standard_of(one.sensor)):
            return one.sensor.description
        return msg("{type}, by {standard}", type=one.sensor.description, standard=standard)

    @property
    def reference(self) -> Text:
        own = self.calibration.comparison.reference
        return lines(self.details.reference, labelled(own.name, own.description) if own else None)

    def conditions(self) -> Iterator[tuple[str, Text]]:
        """Those that are known, by their keys in DETAILS."""
        details, wires = self.details, self.calibration.wires
        room = [labelled(*condition) for condition in self.provenance.conditions]
        stated = {
            "environment": lines(details.environment, room),
            "immersion": details.immersion,
            "current": details.current,
            "wiring": details.wiring or (msg("{count}-wire", count=wires) if wires else None),
        }
        return ((key, text) for key, text in stated.items() if text)

    def given(self, *keys: str) -> list[tuple[Text, Text]]:
        return [(DETAILS[key], text) for key in keys if (text := getattr(self.details, key))]


def issues(
    analysis: CalibrationAnalysis,
    provenance: Provenance,
    laboratory: Laboratory,
    *,
    digital: bool = False,
) -> list[Issue]:
    names, given = analysis.names, provenance.certificate or CertificateDetails()
    summed = checksum(provenance.series) if provenance.series else None
    return [
        Issue(
            one,
            given.of_sensor(one.name, names),
            provenance,
            laboratory,
            summed,
            frozenset(names) - {one.name},
            digital,
        )
        for one in analysis.calibrations
    ]


def _results(one: Calibration) -> list[object]:
    """To digits that do not differ from one computer to another."""

    def fixed(*values: float | None) -> list[str]:
        return [f"{round(value or 0, 6) + 0.0:.6f}" for value in values]

    fit = one.fit
    return [
        [one.name, one.sensor.name, str(one.verdict), one.confidence, repr(one.rounding)],
        [one.comparison.rules.decision, str(one.comparison.rules.modelled_on)],
        [fixed(p.t, p.deviation, p.expanded, p.tolerance) for p in one.points],
        fit and [fit.model.formula, fit.model.subrange, fit.model.held, fixed(*fit.residuals)],
        [[str(drift.title), fixed(*drift.values)] for drift in one.drifts],
        one.as_found and _results(one.as_found),
    ]
