"""PTB's Digital Calibration Certificate 3.3.0, laid out as its good practice for temperature."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib import metadata
from typing import TypeAlias
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from daq.plan.certificate_details import DETAILS, day_of
from processing.messages import Language, Quantity, Text, msg
from processing.thermometry.calibration import Calibration
from processing.thermometry.curves import KELVIN
from processing.thermometry.doubts import as_found
from processing.thermometry.fits import SensorFit
from processing.thermometry.plots import CURVE_U, DRIFT
from processing.thermometry.tables import coefficients, points_title, readout_form
from processing.thermometry.thermometer import CELSIUS
from ui.report.document import MISSING
from ui.report.issue import METHOD, ONLY_THIS_ITEM, Issue
from ui.report.pandoc import UNPRINTABLE
from ui.report.parts import lines
from ui.summaries import SIMULATED

_Child: TypeAlias = Element | None
_Values: TypeAlias = Iterable[float | None]

_ROOT = {
    "xmlns:dcc": "https://ptb.de/dcc",
    "xmlns:si": "https://ptb.de/si",
    "schemaVersion": "3.3.0",
}
_NO_COUNTRY = "ZZ"
_KELVIN = r"\kelvin"
_UNITS = {"mV": r"\milli\volt", "Ω": r"\ohm", "mA": r"\milli\ampere", CELSIUS: r"\degreecelsius"}
_POWERS = {"": 1, "²": 2, "³": 3, "⁴": 4, "⁵": 5, "⁶": 6}
_CONFORMITY = {True: "pass", False: "fail", None: "noPass"}
_CONDITIONS = {"immersion": "gp_immersionDepth"}


def digital_certificate(issue: Issue, language: Language) -> bytes:
    root = _Digital(issue, language).root()
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))


def _node(tag: str, *children: _Child, ref: str = "") -> Element:
    element = Element(tag if ":" in tag else f"dcc:{tag}", {"refType": ref} if ref else {})
    element.extend(child for child in children if child is not None)
    return element


def _leaf(tag: str, value: object) -> _Child:
    """Nothing for an empty value."""
    element = _node(tag)
    element.text = UNPRINTABLE.sub(" ", str(value or "")).strip()
    return element if element.text else None


def _numbers(tag: str, values: _Values) -> _Child:
    return _leaf(tag, " ".join("NaN" if x is None else f"{x + 0.0:.12g}" for x in values))


def _unit(unit: str) -> str:
    """In D-SI's words, from `Ω`, `1/K` or `mV/°C²`."""
    above, _, below = unit.partition("/")
    if not below:
        return _UNITS.get(above, r"\one")
    power = _POWERS[below.removeprefix(CELSIUS).removeprefix("K")]
    top = _KELVIN if above == CELSIUS else _UNITS.get(above, "")
    return rf"{top}{_KELVIN}\tothe{{-{power}}}"


def _reals(values: _Values, unit: str, uncertainty: _Child = None) -> Element:
    listed = _numbers("si:valueXMLList", values), _leaf("si:unitXMLList", unit)
    return _node("si:realListXMLList", *listed, uncertainty)


def _temperatures(t: Sequence[float]) -> Element:
    kelvins = _reals((x + KELVIN for x in t), _KELVIN)
    return _node("si:hybrid", kelvins, _reals(t, _UNITS[CELSIUS]))


def _uncertainty(one: Calibration, *, of_signal: bool = False) -> _Child:
    if not any(point.expanded for point in one.points):
        return None
    sizes = (p.expanded and p.expanded * abs(p.sensitivity) ** of_signal for p in one.points)
    return _node(
        "si:expandedUncXMLList",
        _numbers("si:uncertaintyXMLList", sizes),
        _numbers("si:coverageFactorXMLList", (point.budget.k for point in one.points)),
        _leaf("si:coverageProbabilityXMLList", 0.95),
    )


@dataclass(frozen=True)
class _Digital:
    issue: Issue
    language: Language

    def root(self) -> Element:
        results = _node("measurementResults", self._measurement())
        root = _node("digitalCalibrationCertificate", self._administrative(), results)
        root.attrib.update(_ROOT)
        return root

    def _text(self, tag: str, text: Text) -> _Child:
        if (content := _leaf("content", self.language.text(text))) is None:
            return None
        content.set("lang", self.language.code[:2])
        return _node(tag, content)

    def _named(self, tag: str, name: Text, *children: _Child, ref: str = "") -> Element:
        title = self._text("name", name)
        return _node(
            tag, self._text("name", MISSING) if title is None else title, *children, ref=ref
        )

    def _identified(self, issuer: str, value: str, name: Text) -> Element:
        stated = _leaf("value", value.strip() or self.language.text(MISSING))
        identification = _node(
            "identification", _leaf("issuer", issuer), stated, self._text("name", name)
        )
        return _node("identifications", identification)

    def _software(self, tag: str) -> Element:
        release = re.match(r"[\d.]*\d", metadata.version("metrobench"))
        version = _leaf("release", f"v{release[0] if release else 0}")
        return _node(tag, self._named("software", "Metrobench", version))

    def _administrative(self) -> Element:
        issue, details, laboratory = self.issue, self.issue.details, self.issue.laboratory
        item = self._named(
            "item",
            details.item or issue.calibration.name,
            self._text("description", issue.sensor_type),
            self._identified("manufacturer", details.serial, DETAILS["serial"]),
        )
        where = _node(
            "location",
            _leaf("countryCode", laboratory.country_code or _NO_COUNTRY),
            self._text("further", [*filter(None, (laboratory.address, laboratory.contact))]),
        )
        people = [
            _node(
                "respPerson",
                self._named("person", details.authorised_by),
                _leaf("mainSigner", "true"),
            )
        ]
        if operator := details.calibrated_by or issue.provenance.operator:
            people.append(_node("respPerson", self._named("person", operator)))
        reached = _node("location", self._text("further", details.customer_contact or MISSING))
        return _node(
            "administrativeData",
            self._software("dccSoftware"),
            self._core(),
            _node("items", item),
            _node("calibrationLaboratory", self._named("contact", laboratory.name, where)),
            _node("respPersons", *people),
            self._named("customer", details.customer, reached),
            _node("statements", *self._statements()),
        )

    def _core(self) -> Element:
        """The schema demands dates: a draft that has none gives the day of its processing."""
        issue, details, code = self.issue, self.issue.details, self.language.code[:2]
        started, day = issue.provenance.started, issue.calibration.comparison.day
        replaced = _node(
            "reportAmendedSubstituted",
            _leaf("typeOfChange", "substituted"),
            _leaf("replacedUniqueIdentifier", details.replaces),
        )
        number = self._identified("calibrationLaboratory", details.number, DETAILS["number"])
        return _node(
            "coreData",
            _leaf("countryCodeISO3166_1", issue.laboratory.country_code or _NO_COUNTRY),
            _leaf("usedLangCodeISO639_1", code),
            _leaf("mandatoryLangCodeISO639_1", code),
            _leaf("uniqueIdentifier", issue.identifier),
            number if details.number else None,
            _leaf("receiptDate", day_of(details.received)),
            _leaf("beginPerformanceDate", started.date() if started else day),
            _leaf("endPerformanceDate", day),
            _leaf("performanceLocation", "other"),  # the place is free text, and is a statement
            _leaf("issueDate", day_of(details.issued)),
            replaced if details.replaces else None,
        )

    def _statements(self) -> Iterator[Element]:
        issue, one = self.issue, self.issue.calibration
        simulated = SIMULATED if issue.simulated else None
        for text in filter(None, (issue.draft, simulated, *issue.overdue, *issue.remarks)):
            yield _node("statement", self._text("declaration", text))
        norm = _leaf("norm", "ISO/IEC 17025:2017")
        yield _node("statement", norm, self._text("declaration", ONLY_THIS_ITEM))
        keys = ("place", "condition", "adjustment", "departures", "traceability", "outside_results")
        rows = issue.given(*keys, "opinion")
        rows += issue.given(
            *(k for k in ("received", "issued") if not day_of(getattr(issue.details, k)))
        )
        if issue.laboratory.accreditation:
            rows.append((msg("Accreditation"), issue.laboratory.accreditation))
        for name, stated in rows:
            yield self._named("statement", name, self._text("declaration", stated))
        if one.comparison.tolerance:
            yield _node(
                "statement",
                self._text("description", one.comparison.rules.statement),
                self._text("declaration", one.verdict),
                _leaf("conformity", _CONFORMITY[one.passed]),
                ref="basic_conformity",
            )

    def _measurement(self) -> Element:
        issue = self.issue
        methods = [
            self._named(
                "usedMethod",
                METHOD,
                self._text("description", issue.details.method),
                ref="gp_temperatureSensor",
            )
        ]
        if statement := issue.uncertainty:
            described = self._text("description", statement), _leaf("norm", "JCGM 100:2008")
            methods.append(
                self._named("usedMethod", msg("Uncertainty"), *described, ref="basic_uncertainty")
            )
        equipment = [
            self._named("measuringEquipment", issue.reference, ref="basic_normalUsed"),
            *(
                self._named(
                    "measuringEquipment", used.model, self._text("description", used.identity)
                )
                for used in issue.instruments
            ),
        ]
        return self._named(
            "measurementResult",
            msg("Results"),
            self._text("description", lines(*issue.explanations)),
            _node("usedMethods", *methods),
            self._software("usedSoftware"),
            _node("measuringEquipments", *equipment),
            _node("influenceConditions", *self._conditions()),
            _node("results", *self._results()),
        )

    def _conditions(self) -> Iterator[Element]:
        one = self.issue.calibration
        for key, text in ({"environment": MISSING} | dict(self.issue.conditions())).items():
            data = _node("data", self._text("text", text))
            yield self._named(
                "influenceCondition", DETAILS[key], data, ref=_CONDITIONS.get(key, "")
            )
        if one.as_found:
            yield self._named(
                "influenceCondition",
                points_title(one, found=True),
                self._text("description", as_found(one.as_found.verdict)),
                _leaf("status", "beforeAdjustment"),
                _node("data", _node("list", *self._points(one.as_found))),
                ref="basic_adjustment",
            )

    def _results(self) -> Iterator[Element]:
        one = self.issue.calibration

        def result(name: Text, quantities: Iterable[Element], ref: str = "") -> Element:
            return self._named("result", name, _node("data", _node("list", *quantities)), ref=ref)

        yield result(points_title(one), self._points(one), "gp_measuringResult1")
        if one.drifts:
            t = self._named(
                "quantity", "t", _temperatures([p.t for p in (one.as_found or one).points])
            )
            moved = (
                self._named("quantity", d.title, _reals(d.values, _KELVIN)) for d in one.drifts
            )
            yield result(DRIFT, [t, *moved])
        if fit := one.fit:
            yield result(
                fit.model.formula, self._coefficients(coefficients(fit)), "gp_coefficients"
            )
            if readout := readout_form(fit):
                yield result(msg("The same curve for a readout"), self._coefficients(readout))
            if curve := self._curve(fit):
                yield result(CURVE_U, curve)

    def _points(self, one: Calibration) -> Iterator[Element]:
        points, sensor = one.points, one.sensor
        t = _temperatures([point.t for point in points])
        yield self._named("quantity", msg("Reference temperature"), t, ref="basic_referenceValue")
        signals = [point.signal for point in points]
        read = _reals(signals, _unit(sensor.unit), _uncertainty(one, of_signal=True))
        if sensor.unit == CELSIUS:
            read = _temperatures(signals)
        yield self._named("quantity", sensor.symbol, read, ref="basic_measuredValue")
        if not one.on_own_curve:
            errors = _reals((point.deviation for point in points), _KELVIN, _uncertainty(one))
            judged = self._conformity(one) if one.comparison.tolerance else None
            yield self._named("quantity", "Δt", errors, judged, ref="basic_measurementError")

    def _conformity(self, one: Calibration) -> Element:
        limits = (
            _node(
                "quantity",
                _reals((p.tolerance and sign * p.tolerance for p in one.points), _KELVIN),
                ref=f"basic_toleranceLimit{end}",
            )
            for sign, end in ((-1, "Lower"), (1, "Upper"))
        )
        statement = _node(
            "metaData",
            self._text("declaration", one.comparison.rules.statement),
            _leaf("conformityXMLList", " ".join(_CONFORMITY[p.passed] for p in one.points)),
            _node("data", _node("list", *limits)),
            ref="basic_conformity",
        )
        return _node("measurementMetaData", statement)

    def _coefficients(self, named: Iterable[tuple[str, Quantity]]) -> Iterator[Element]:
        for symbol, size in named:
            unit = _KELVIN if size.unit == CELSIUS else _unit(size.unit)
            stated = (
                _leaf("si:label", symbol),
                _numbers("si:value", [size.value]),
                _leaf("si:unit", unit),
            )
            yield self._named("quantity", symbol, _node("si:real", *stated))

    def _curve(self, fit: SensorFit) -> list[Element]:
        if not (fit.sensor.certificate and (table := fit.sensor.certificate.uncertainty)):
            return []
        t, expanded = zip(*table, strict=True)
        return [
            self._named("quantity", "t", _temperatures(t)),
            self._named("quantity", "U", _reals(expanded, _KELVIN)),
        ]
