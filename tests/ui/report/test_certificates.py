import re
from dataclasses import replace
from datetime import date

import pytest
from PIL import Image

from daq.plan.certificate_details import CertificateDetails, read_details
from daq.results.provenance import Provenance
from processing.messages import ENGLISH, msg
from processing.thermometry.analysis import Failure, analyse
from processing.thermometry.calibration import calibrate
from processing.thermometry.fit_models import FitChoice
from processing.thermometry.influences import Influences
from processing.thermometry.points import Comparison, PointReadings
from processing.thermometry.rules import Rules
from processing.thermometry.sensors import sensor
from processing.thermometry.thermometer import Certificate
from processing.thermometry.tolerances import tolerance_class
from tests.ui.report.reading import FORMATS, Content, pdf_pages
from ui.laboratory import Laboratory
from ui.report import write_document, write_report
from ui.report.certificate import certificate
from ui.report.issue import issues

# IEC 60751 gives 100.000 Ω and 138.5055 Ω; the second sensor reads about 2.6 °C high.
TABLE = "t (°C),A/1 (Ω),B (Ω)\n0,100.0391,101\n100,138.5055,139.5\n"
JOB = """
number = "C-17"
customer = "Boiler house"
customer_contact = "12-34"
place = "Room 14"
item = "Probe"
condition = "Sound"
received = 2025-03-01
calibrated = 2025-03-02
issued = 2025-03-03
method = "Procedure 5"
departures = "None made"
environment = "21 °C"
reference = "SPRT 8"
traceability = "Certificate 99"
adjustment = "Not adjusted"
outside_results = "None used"
current = "1 mA"
wiring = "Four wires"
authorised_by = "Head of laboratory"
"""


@pytest.fixture
def run(cli, tmp_path):
    def calibrate_with(details, report, *columns):
        (tmp_path / "t.csv").write_text(TABLE, encoding="utf-8")
        (tmp_path / "job.toml").write_text(details, encoding="utf-8")
        return cli(
            *("calibrate", tmp_path / "t.csv", "--sensor", "Pt100", "--class", "B"),
            *("--reference-uncertainty", "0.1", "--details", tmp_path / "job.toml"),
            *(f"--column={column}" for column in columns),
            *("--report", tmp_path / report),
        )

    return calibrate_with


def calibration(name, **more):
    comparison = Comparison(influences=Influences(reference_uncertainty=0.1))
    return calibrate(sensor("Pt100"), [PointReadings([0], [100])], comparison, name=name, **more)


@pytest.mark.parametrize("form", FORMATS)
def test_a_certificate_has_the_items_of_clause_7_8(run, cli, tmp_path, form):
    cli("laboratory", "--name", "Lab 9", "--address", "Street 1")
    assert run(JOB + "serial = 40412", f"c.{form}", "A/1").status == 0
    content = Content(tmp_path / f"c.{form}")
    for phrase in (
        *re.findall(r'= "?([^"\n]+)', JOB),
        *("Calibration certificate", "Lab 9", "Street 1", "Serial number 40412"),
        *(
            "0.00 100.039 0.10 0.10",
            "k = 2",
            "Meets class B of IEC 60751:2008",
            "Decision rule: simple",
        ),
        *("relate only to the item", "Not included in the uncertainty"),
        "End of certificate No. C-17",
    ):
        assert phrase in content
    assert not any(words in content for words in ("not given", "DRAFT", "Give ", "--"))
    assert "Measurement protocol" in Content(tmp_path / f"c-protocol.{form}")


def test_several_sensors_each_get_their_own(run, tmp_path):
    details = JOB + 'serial = "ALL"\n[sensors.B]\nserial = "S-2"\n[sensors.C]\nserial = "S-3"'
    outcome = run(details, "c.pdf", "A/1", "B")
    assert outcome.err.count("Report saved") == 3
    paths = [tmp_path / name for name in ("c-1-A-1.pdf", "c-2-B.pdf")]
    first, second = map(Content, paths)
    assert "Still missing: Laboratory's name, Laboratory's address, Serial number." in first
    assert "Serial number S-2" in second
    assert ("Does not meet" in first, "Does not meet" in second) == (False, True)
    identifiers = [set(re.findall(r"ID [\dA-F-]{14}", one.text)) for one in (first, second)]
    assert [len(found) for found in (*identifiers, set.union(*identifiers))] == [1, 1, 2]
    for number, path in enumerate(paths, 1):
        pages = pdf_pages(path)
        assert all(f"C-17/{number}" in page for page in pages)
        assert f"Page {len(pages)} of {len(pages)}" in pages[-1]
        assert "End of certificate" in pages[-1]
        assert "Authorised by" in pages[-1]
    summary = Content(tmp_path / "c.pdf")
    assert "One serial number cannot serve" in summary
    assert "a sensor “C” that is not in this calibration" in summary


def test_a_misspelt_detail_is_refused_before_any_work(run, tmp_path):
    outcome = run('custmer = "x"', "c.pdf", "B")
    assert (outcome.status, outcome.out) == (2, "")
    assert "Did you mean “customer”" in outcome.err


def test_a_plan_can_give_the_details(tmp_path):
    (tmp_path / "plan.toml").write_text('title = "x"\n[certificate]\ncustomer = "y"')
    assert read_details(tmp_path / "plan.toml") == CertificateDetails(customer="y")


def test_a_simple_job_fits_two_pages_and_the_first_tells_the_outcome(run, cli, tmp_path):
    Image.new("RGBA", (300, 100), "blue").save(tmp_path / "logo.png")
    cli("laboratory", "--name", "Lab 9", "--address", "Street 1", "--logo", tmp_path / "logo.png")
    outcome = run(JOB + "serial = 40412", "c.pdf", "B")
    assert "The certificate will not state: Immersion depth." in outcome.err
    first, _ = pdf_pages(tmp_path / "c.pdf")
    assert all(words in first for words in ("Probe", "40412", "OUT OF TOLERANCE", "Does not meet"))
    assert cli("laboratory", "--logo", tmp_path / "t.csv").status == 2


def test_a_draft_says_so_on_every_page_and_lists_what_it_lacks(run, cli, tmp_path):
    cli("laboratory", "--name", "Lab 9", "--address", "Street 1")
    outcome = run(JOB, "c.pdf", "B")
    assert (outcome.status, "also requires: Serial number." in outcome.err) == (0, True)
    assert all("DRAFT" in page for page in pdf_pages(tmp_path / "c.pdf"))


def test_an_overdue_reference_is_on_the_first_page(tmp_path):
    reference = replace(sensor("Pt100"), certificate=Certificate(due=date(2020, 1, 1)))
    late = calibrate(sensor("K"), [PointReadings(100, 0)] * 60, Comparison(reference=reference))
    write_report(tmp_path / "c.pdf", analyse([late]), Provenance(), ENGLISH)
    assert "ran out on 2020-01-01" in pdf_pages(tmp_path / "c.pdf")[0]


def test_nothing_is_invented_and_what_bears_on_trust_is_kept(tmp_path):
    findings = (msg("Row 3 was left out."), msg("Perhaps add {@decimal}."))
    one = replace(calibration("A", simulated=True), findings=findings)
    analysis = replace(analyse([one], [Failure("B", msg("Open circuit."))]), draw=tuple)
    summary, only = write_report(tmp_path / "c.html", analysis, Provenance(), ENGLISH)
    content = Content(only)
    assert all(words in content for words in ("SIMULATED", "DRAFT", "Row 3 was left out."))
    assert not any(words in content for words in ("Open circuit.", "Perhaps", "not given"))
    assert "Open circuit." in Content(summary)


def test_the_id_is_repeatable_and_changes_with_details_fit_and_rule():
    readings = [PointReadings(t, sensor("Pt100").signal(t)) for t in (0, 50, 100)]

    def identifier(details=None, fit=None, rule="simple"):
        comparison = Comparison(
            tolerance=tolerance_class(sensor("Pt100"), "B"),
            influences=Influences(reference_uncertainty=0.1),
            rules=Rules(decision=rule),
        )
        analysis = analyse([calibrate(sensor("Pt100"), readings, comparison, fit=fit)])
        return issues(analysis, Provenance(certificate=details), Laboratory())[0].identifier

    assert identifier() == identifier(CertificateDetails())
    fits = (FitChoice("resistance"), FitChoice(r0=100), FitChoice(degree=1), FitChoice(degree=2))
    others = {identifier(CertificateDetails(replaces="C-16")), identifier(rule="guarded")}
    assert len({identifier(), *others, *(identifier(fit=fit) for fit in fits)}) == 7


@pytest.mark.parametrize("remarks", range(0, 16, 5))
def test_the_verdict_is_on_the_page_of_the_signatures(tmp_path, remarks):
    analysis = analyse([calibration("A")])
    details = CertificateDetails(opinion="An opinion.\n" * (3 * remarks + 1))
    (one,) = issues(analysis, Provenance(certificate=details), Laboratory())
    write_document(tmp_path / "c.pdf", certificate(one, ENGLISH), ENGLISH)
    last = pdf_pages(tmp_path / "c.pdf")[-1]
    assert "there is no verdict" in last
    assert "Authorised by" in last
