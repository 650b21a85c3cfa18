"""The calibration certificate of each sensor: ISO/IEC 17025, 7.8.2, 7.8.4 and 7.8.6."""

import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from daq.plan.certificate_details import CertificateDetails
from daq.results.provenance import Provenance
from processing.messages import Language, Quantity, Text, msg, unit_text
from processing.record import Rounding, round_result
from processing.results import Analysis
from processing.steps import Table
from processing.thermometry.analysis import CalibrationAnalysis, analyse
from processing.thermometry.calibration import Calibration
from processing.thermometry.points import CalibrationPoint
from processing.thermometry.tables import coverage_factors
from processing.thermometry.thermometer import CELSIUS
from processing.thermometry.working import point_verdict, state_deviation
from ui.laboratory import LABELS, Laboratory
from ui.report import parts
from ui.report.document import Block, Bullets, Document, Fields, Paragraph, Signatures
from ui.report.parts import labelled, lines, listed, section
from ui.report.readings import checksum

_MOST_BUDGETS = 30
_UNCERTAINTY_DIGITS = Rounding(digits=2)
_PLACE_WITHOUT_U = 0.01  # as if this were U


def sensor_names(analysis: CalibrationAnalysis) -> list[str]:
    """Those that were calibrated come first."""
    return [*(one.name for one in analysis.calibrations), *(one.name for one in analysis.failures)]


def certificates(
    analysis: CalibrationAnalysis,
    provenance: Provenance,
    laboratory: Laboratory,
    language: Language,
) -> list[Document]:
    names, given = sensor_names(analysis), provenance.certificate or CertificateDetails()
    summed = checksum(provenance.series) if provenance.series else None
    # What the table or the run added to the sensors' own warnings bears on every certificate.
    of_sensors = analyse(analysis.calibrations, analysis.failures).warnings
    of_job = [warning for warning in analysis.warnings if warning not in of_sensors]
    return [
        _Certificate(
            one,
            analyse([one]).with_warnings(*of_job),
            given.of_sensor(one.name, names),
            provenance,
            laboratory,
            language,
            summed,
        ).document()
        for one in analysis.calibrations
    ]


def _day(text: str) -> Text:
    """A date in the reader's manner; anything else as it was written."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        return text
    return parts.date_text(day) if text == day.isoformat() else text


@dataclass(frozen=True)
class _Certificate:
    """`analysis` and `details` are those of this sensor alone."""

    calibration: Calibration
    analysis: Analysis
    details: CertificateDetails
    provenance: Provenance
    laboratory: Laboratory
    language: Language
    checksum: str | None

    def document(self) -> Document:
        details, title = self.details, msg("Calibration certificate")
        reference: Text = self.identifier
        if details.number:
            reference = msg("No. {number} · {id}", number=details.number, id=self.identifier)
        signers = [
            (msg("Calibrated by"), details.calibrated_by or self.provenance.operator),
            (msg("Authorised by"), details.authorised_by),
        ]
        blocks = [
            Fields(list(self._job())),
            *section(msg("Item calibrated"), [Fields(self._item())]),
            *section(msg("Method, conditions and traceability"), self._method()),
            *section(msg("Results"), self._results()),
            *section(msg("Uncertainty"), self._budget()),
            *listed(msg("Warnings"), self.analysis.warnings),
            *listed(msg("Opinions and interpretations"), list(filter(None, [details.opinion]))),
            *section(msg("Conformity"), self._conformity()),
            Paragraph(msg("The results relate only to the item calibrated."), "Closing"),
            parts.origin(self.checksum, self.provenance.checksums),
            Signatures(signers, msg("End of certificate {number}", number=reference)),
        ]
        footer = msg("{title} {number}", title=title, number=reference)
        simulated = self.provenance.simulated or self.calibration.simulated
        letterhead = parts.letterhead(self.laboratory)
        return Document(title, blocks, reference, letterhead, footer, simulated)

    @cached_property
    def identifier(self) -> str:
        """The same for the same readings, results and details, in any language or format."""
        one = self.calibration
        facts = [
            self.checksum,
            str(self.provenance.started),
            one.name,
            str(one.verdict),
            [f"{p.t:.6f} {p.deviation:.6f} {p.expanded or 0:.6f}" for p in one.points],
            self.details.model_dump(exclude_defaults=True),
        ]
        digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest().upper()
        return f"ID {digest[:4]}-{digest[4:8]}-{digest[8:12]}"

    def _job(self) -> Iterator[tuple[Text, Text]]:
        details = self.details
        yield msg("Certificate number"), details.number
        if details.replaces:
            yield msg("Replaces certificate"), details.replaces
        yield msg("Date of issue"), _day(details.issued)
        yield LABELS["name"], self.laboratory.name
        yield LABELS["address"], self.laboratory.address
        yield msg("Customer"), details.customer
        yield msg("Customer's contact"), details.customer_contact
        yield msg("Place of calibration"), details.place
        yield (
            msg("Date of calibration"),
            parts.period_text(self.provenance) or _day(details.calibrated),
        )

    def _item(self) -> list[tuple[Text, Text]]:
        details, one = self.details, self.calibration
        return [
            (msg("Description"), details.item),
            (msg("Sensor"), labelled(one.name, one.sensor.description)),
            (msg("Serial number"), details.serial),
            (msg("Date of receipt"), _day(details.received)),
            (msg("Condition on receipt"), details.condition),
            (msg("Adjustment or repair"), details.adjustment),
        ]

    def _method(self) -> Iterator[Block]:
        details, provenance = self.details, self.provenance
        reference = self.calibration.comparison.reference
        conditions = [labelled(*condition) for condition in provenance.conditions]
        standard = labelled(reference.name, reference.description) if reference else None
        rows: list[tuple[Text, Text]] = [
            (msg("Method"), lines(self.analysis.title, details.method)),
            (msg("Departures from the method"), details.departures),
            (msg("Conditions"), lines(details.environment, *conditions)),
            (msg("Reference thermometer"), lines(details.reference, standard)),
            (msg("Traceability"), details.traceability),
            (msg("Results from outside providers"), details.outside_results),
            (msg("Data file"), provenance.source),
        ]
        yield Fields(rows if provenance.instruments else [*rows, (msg("Instruments"), None)])
        yield from map(parts.instrument_fields, provenance.instruments)

    def _results(self) -> Iterator[Block]:
        points, *of_the_fit = self.analysis.tables
        rule = self.calibration.comparison.rules.statement
        yield replace(self._points(), title=points.title)
        yield Bullets([note for note in self.analysis.notes if note != rule])
        yield from of_the_fit
        yield from parts.charts_blocks(self.analysis.charts[:1])

    def _points(self) -> Table:
        one = self.calibration
        degrees, signal = unit_text(CELSIUS), (one.sensor.symbol, unit_text(one.sensor.unit))
        header: list[Text] = [("t", degrees), signal, ("Δt", degrees), ("U", degrees)]
        header += [("Δ", degrees), (msg("Tolerance"), degrees), msg("Verdict")]
        shown = slice(None if one.comparison.tolerance else -2)
        rows = tuple(self._point(point)[shown] for point in one.points)
        return Table(parts.UNTITLED, tuple(header[shown]), rows)

    def _point(self, point: CalibrationPoint) -> tuple[Text, ...]:
        """U has two digits, and every figure ends at the same place as U: EA-4/02."""
        scale = point.expanded or _PLACE_WITHOUT_U
        places = -int(round_result(0, scale, _UNCERTAINTY_DIGITS)[1].as_tuple().exponent)

        def rounded(value: float | None, like: float = scale) -> str:
            if value is None:
                return "—"
            return self.language.decimal(f"{round_result(value, like, _UNCERTAINTY_DIGITS)[0]:f}")

        def as_bound(size: float | None) -> str:
            if size and self.calibration.rounding.round_up:
                size = math.ceil(round(size * 10**places, 9)) / 10**places
            return rounded(size)

        bound = state_deviation("Δt", point, self.calibration).result.bound or None
        return (
            rounded(round(point.t, places)),  # a tie falls as it does in the verdict
            rounded(point.signal, scale * abs(point.sensitivity) or scale),
            rounded(point.deviation),
            *map(as_bound, (point.expanded, bound)),
            rounded(point.tolerance, min(scale, 0.1)),
            point_verdict(point),
        )

    def _budget(self) -> Iterator[Block]:
        points = [point for point in self.calibration.points if point.expanded]
        if not points:
            yield Fields([(msg("Expanded uncertainty U"), None)])
            return
        yield Paragraph(
            msg(
                "U is the standard uncertainty u times the coverage factor k = {k}, and covers "
                "about 95 %.",
                k=coverage_factors(self.calibration),
            )
        )
        if len(points) <= _MOST_BUDGETS:
            yield _budget_table(points)

    def _conformity(self) -> Iterator[Block]:
        """What is signed stands on the page of the signatures."""
        one = self.calibration
        if (tolerance := one.comparison.tolerance) is None:
            yield Paragraph(one.verdict, "Closing")
            return
        yield Paragraph(one.verdict, "Result")
        yield Paragraph(one.comparison.rules.statement, "Closing")
        if not tolerance.confirmed:
            flag = msg("UNCONFIRMED tolerance: check it against the standard.")
            yield Paragraph(None, "Closing", flag)


def _budget_table(points: Sequence[CalibrationPoint]) -> Table:
    """A row for each source, and a column for each point."""
    names: dict[tuple[str, int], Text] = {}
    cells: dict[tuple[str, int], list[Text]] = {}
    for column, point in enumerate(points):
        seen = [str(term.name) for term in point.budget.terms]
        for index, term in enumerate(point.budget.terms):
            key = seen[index], seen[:index].count(seen[index])
            names[key] = (
                term.name if term.confirmed else msg("{name} (unconfirmed)", name=term.name)
            )
            cells.setdefault(key, [None] * len(points))[column] = Quantity(term.u, digits=2)
    rows = [(names[key], *cells[key]) for key in names]
    rows.append((msg("Combined, u"), *(Quantity(point.budget.u, digits=3) for point in points)))
    temperatures = [Quantity(round(point.t, 1), CELSIUS) for point in points]
    header: tuple[Text, ...] = (msg("Source of error"), *temperatures)
    return Table(msg("Standard uncertainties at each point, °C"), header, tuple(rows))
