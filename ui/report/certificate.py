"""The calibration certificate, for the customer: ISO/IEC 17025, 7.8.2, 7.8.4 and 7.8.6."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Decimal

from daq.plan.certificate_details import DETAILS, day_of
from daq.results.provenance import InstrumentUsed
from processing.messages import Language, Message, Quantity, Text, msg, unit_text
from processing.record import round_result
from processing.steps import Table
from processing.thermometry.budget import SOURCES
from processing.thermometry.calibration import Calibration
from processing.thermometry.doubts import as_found
from processing.thermometry.plots import calibration_charts
from processing.thermometry.points import CalibrationPoint
from processing.thermometry.tables import further_tables, points_title
from processing.thermometry.thermometer import CELSIUS
from processing.thermometry.working import point_verdict, state_deviation
from ui.report import parts
from ui.report.document import Block, Document, Fields, Paragraph, Plots, Signatures
from ui.report.issue import METHOD, ONLY_THIS_ITEM, TITLE, Issue
from ui.report.parts import lines, listed, section

_MOST_BUDGETS = 30
_PLACE_WITHOUT_U = 0.01  # as if this were U
_RATIO_PLACES = 7


def certificate(issue: Issue, language: Language) -> Document:
    return _Certificate(issue, language).document()


def _day(text: str) -> Text:
    """A date in the reader's manner; anything else as it was written."""
    return parts.date_text(day) if (day := day_of(text)) else text


def _fields(*rows: tuple[Text, Text]) -> Fields:
    """A draft says once what is missing, and nothing else that is empty has a line."""
    return Fields([(label, text) for label, text in rows if text])


@dataclass(frozen=True)
class _Certificate:
    issue: Issue
    language: Language

    def document(self) -> Document:
        issue, details = self.issue, self.issue.details
        number: Text = f"ID {issue.identifier}"
        if details.number:
            number = msg("No. {number} · {id}", number=details.number, id=number)
        signers = [
            (DETAILS["calibrated_by"], details.calibrated_by or issue.provenance.operator),
            (DETAILS["authorised_by"], details.authorised_by),
        ]
        blocks = [
            *(Paragraph(None, lead=line) for line in (issue.draft, *issue.overdue) if line),
            self._item(),
            *section(msg("Results"), self._results()),
            *section(msg("Method, conditions and traceability"), [self._method()]),
            *section(msg("Uncertainty"), self._budget()),
            *listed(msg("Remarks"), issue.remarks),
            *listed(msg("Opinions and interpretations"), [*filter(None, [details.opinion])]),
            Paragraph(self._closing(), "Closing"),
            parts.origin(None, issue.provenance.checksums, self._readings()),
            Signatures(signers, msg("End of certificate {number}", number=number)),
        ]
        return Document(
            TITLE,
            blocks,
            number,
            parts.letterhead(issue.laboratory),
            msg("{title} {number}", title=TITLE, number=number),
            issue.simulated,
            draft=bool(issue.draft),
            logo=issue.laboratory.logo,
        )

    def _item(self) -> Fields:
        issue, details, provenance = self.issue, self.issue.details, self.issue.provenance
        days = dict.fromkeys(t.date() for t in (provenance.started, provenance.finished) if t)
        ends = [*map(_day, [*map(str, days)] or [details.calibrated])]
        worked = msg("{start} – {end}", start=ends[0], end=ends[1]) if ends[1:] else ends[0]
        return _fields(
            *issue.given("replaces"),
            (DETAILS["customer"], [*filter(None, (details.customer, details.customer_contact))]),
            *issue.given("item"),
            (msg("Sensor"), self._sensor()),
            *issue.given("serial", "adjustment"),
            (DETAILS["calibrated"], worked),
            (DETAILS["issued"], _day(details.issued)),
        )

    def _sensor(self) -> Text:
        one, stated = self.issue.calibration, self.issue.sensor_type
        return parts.labelled(one.name, stated) if one.title == one.name else stated

    def _results(self) -> Iterator[Block]:
        one = self.issue.calibration
        if one.comparison.tolerance:
            before = as_found(one.as_found.verdict) if one.as_found else None
            yield Paragraph(lines(before, self._verdict()), "Result")
            yield Paragraph(one.comparison.rules.statement, "Small")
        if one.as_found:
            yield self._points(one.as_found, points_title(one, found=True))
        yield self._points(one, points_title(one) if one.as_found else parts.UNTITLED)
        yield Paragraph(lines(*self.issue.explanations), "Small")
        yield from further_tables(one)
        # A fit's tables take the room of the plot of deviations, unless it shares another's row.
        crowded = one.on_own_curve or (one.fit and not one.drifts)
        shown = ("drift",) if crowded else ("deviations", "drift")
        if charts := [chart for chart in calibration_charts(one) if chart.name in shown]:
            yield Plots(charts)

    def _verdict(self) -> Message:
        one = self.issue.calibration
        return msg("As left: {statement}", statement=one.verdict) if one.as_found else one.verdict

    def _points(self, one: Calibration, title: Message) -> Table:
        rows = [self._point(one, point) for point in one.points]
        return Table(title, tuple(rows[0]), tuple(tuple(row.values()) for row in rows))

    def _point(self, one: Calibration, point: CalibrationPoint) -> dict[Text, Text]:
        """By heading. U has two digits, and every figure ends at the same place: EA-4/02."""
        scale, rounding = point.expanded or _PLACE_WITHOUT_U, replace(one.rounding, digits=2)

        def rounded(value: float | None, like: float = scale) -> str:
            if value is None:
                return "—"
            return self.language.decimal(f"{round_result(value, like, rounding)[0]:f}")

        place = round_result(0, scale, rounding)[1]

        def as_bound(size: float | None) -> str:
            if size and rounding.round_up:
                size = float(Decimal(f"{size:.12g}").quantize(place, ROUND_CEILING))
            return rounded(size or None)

        degrees, sensor = unit_text(CELSIUS), one.sensor
        symbol = msg("Indication") if sensor.kind == "indicator" else sensor.symbol
        in_signal = scale * abs(point.sensitivity) or scale
        row: dict[Text, Text] = {
            ("t", degrees): rounded(point.t),
            (symbol, unit_text(sensor.unit)): rounded(point.signal, in_signal),
        }
        if one.fit and (r_tpw := one.fit.coefficients.get("R_tpw")):
            row["W"] = self.language.decimal(f"{point.signal / r_tpw:.{_RATIO_PLACES}f}")
        if not one.on_own_curve:
            row["Δt", degrees] = rounded(point.deviation)
        if any(other.expanded for other in one.points):
            row["U", degrees] = as_bound(point.expanded)
            if any(round(other.budget.k, 2) > 2 for other in one.points):
                row["k"] = self.language.decimal(f"{point.budget.k:.2f}") if point.expanded else "—"
            row["Δ", degrees] = as_bound(state_deviation("Δt", point, one).result.bound)
        if one.comparison.tolerance:
            row[msg("Tolerance"), degrees] = rounded(point.tolerance, min(scale, 0.1))
            row[msg("Verdict")] = point_verdict(point)
        return row

    def _method(self) -> Fields:
        issue = self.issue
        return _fields(
            (DETAILS["method"], lines(METHOD, issue.details.method)),
            *issue.given("departures", "place"),
            (DETAILS["received"], _day(issue.details.received)),
            *issue.given("condition"),
            *((DETAILS[key], text) for key, text in issue.conditions()),
            (DETAILS["reference"], issue.reference),
            (msg("Instruments"), lines(*map(_instrument, issue.instruments))),
            *issue.given("traceability", "outside_results"),
        )

    def _budget(self) -> Iterator[Block]:
        if statement := self.issue.uncertainty:
            yield Paragraph(statement)
            points = [point for point in self.issue.calibration.points if point.expanded]
            if len(points) <= _MOST_BUDGETS:
                yield _budget_table(points)

    def _closing(self) -> Text:
        """What is signed stands on the page of the signatures too."""
        form = msg("The items of this certificate follow ISO/IEC 17025:2017, 7.8.")
        return lines(self._verdict(), Message("{0} {1}", {"0": ONLY_THIS_ITEM, "1": form}))

    def _readings(self) -> Text:
        summed = self.issue.checksum
        return summed and msg("SHA-256 of the readings: {checksum}", checksum=summed)


def _instrument(used: InstrumentUsed) -> Text:
    if used.manual and not (used.identity or used.due):
        return None
    due = msg("calibrated until {date}", date=parts.date_text(used.due)) if used.due else None
    return [*filter(None, (used.model, used.identity, due))]


def _budget_table(points: Sequence[CalibrationPoint]) -> Table:
    """A row for each source, and a column for each point."""
    cells: dict[Text, list[float]] = {}
    for column, point in enumerate(points):
        for term in point.budget.terms:
            row = cells.setdefault(SOURCES.get(term.source, term.name), [0.0] * len(points))
            row[column] = math.hypot(row[column], term.u)
    rows: list[tuple[Text, ...]] = [
        (name, *(Quantity(u, digits=2) if u else None for u in row)) for name, row in cells.items()
    ]
    rows.append((msg("Combined, u"), *(Quantity(point.budget.u, digits=3) for point in points)))
    temperatures = [Quantity(round(point.t, 1), CELSIUS) for point in points]
    header: tuple[Text, ...] = (msg("Source of error"), *temperatures)
    return Table(msg("Standard uncertainties at each point, °C"), header, tuple(rows))
