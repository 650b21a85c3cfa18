import re
from dataclasses import replace

import pytest

from daq.plan.certificate_details import CertificateDetails, read_details
from daq.results.provenance import Provenance
from processing.messages import ENGLISH, msg
from processing.thermometry.analysis import Failure, analyse
from processing.thermometry.calibration import calibrate
from processing.thermometry.influences import Influences
from processing.thermometry.points import Comparison, PointReadings
from processing.thermometry.sensors import sensor
from tests.ui.report.reading import FORMATS, Content, pdf_pages
from ui.laboratory import Laboratory
from ui.report import write_document, write_report
from ui.report.certificate import certificates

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
        *("0.00 100.039 0.10 0.10", "k = 2", "Meets class B", "Decision rule: simple"),
        *("relate only to the item", "Not included in the uncertainty"),
        "End of certificate No. C-17",
    ):
        assert phrase in content
    assert content.count("not given") == 1  # the instruments, which a table does not name
    assert "Measurement protocol" in Content(tmp_path / f"c-protocol.{form}")


def test_several_sensors_each_get_their_own(run, tmp_path):
    details = JOB + 'serial = "ALL"\n[sensors.B]\nserial = "S-2"\n[sensors.C]\nserial = "S-3"'
    outcome = run(details, "c.pdf", "A/1", "B")
    assert outcome.err.count("Report saved") == 3
    paths = [tmp_path / name for name in ("c-1-A-1.pdf", "c-2-B.pdf")]
    first, second = map(Content, paths)
    assert "Serial number not given" in first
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


def test_nothing_is_invented_and_the_jobs_warnings_are_kept(tmp_path):
    analysis = analyse([calibration("A", simulated=True)], [Failure("B", msg("Open circuit."))])
    analysis = replace(analysis.with_warnings(msg("Row 3 was left out.")), draw=tuple)
    summary, only = write_report(tmp_path / "c.html", analysis, Provenance(), ENGLISH)
    content = Content(only)
    for label in ("Certificate number", "Date of issue", "Laboratory", "Customer", "Traceability"):
        assert f"{label} not given" in content
    assert "SIMULATED" in content
    assert "Row 3 was left out." in content
    assert ("Open circuit." in content, "Open circuit." in Content(summary)) == (False, True)


def test_the_id_is_repeatable_and_changes_with_the_details():
    def identifier(details):
        provenance = Provenance(certificate=details)
        (one,) = certificates(analyse([calibration("A")]), provenance, Laboratory(), ENGLISH)
        return one.subtitle

    assert identifier(None) == identifier(CertificateDetails())
    assert identifier(None) != identifier(CertificateDetails(replaces="C-16"))


@pytest.mark.parametrize("remarks", range(0, 16, 5))
def test_the_verdict_is_on_the_page_of_the_signatures(tmp_path, remarks):
    analysis = analyse([calibration("A")]).with_warnings(*[msg("Remark.")] * remarks)
    details = CertificateDetails(opinion="An opinion.\n" * (remarks + 1))
    (one,) = certificates(
        replace(analysis, draw=tuple), Provenance(certificate=details), Laboratory(), ENGLISH
    )
    write_document(tmp_path / "c.pdf", one, ENGLISH)
    last = pdf_pages(tmp_path / "c.pdf")[-1]
    assert "there is no verdict" in last
    assert "Authorised by" in last
