import hashlib
import re
from dataclasses import replace
from datetime import datetime, timedelta, timezone

import pytest

from daq.results.provenance import InstrumentUsed, Provenance
from processing.messages import ENGLISH, msg
from processing.repeated.direct import direct
from processing.results import Result
from processing.series import Component, Series
from processing.steps import Check, Equation, Table
from tests.ui.report.reading import FORMATS, Content, formula_count, pdf_pages, russian
from ui.cli.output import Output
from ui.laboratory import Laboratory
from ui.report import write_document, write_report
from ui.report.document import Plots, Signatures
from ui.report.formulas import equation_lines
from ui.report.protocol import protocol

READINGS = ["1.012", "1.015", "1.010", "1.013", "1.900", "1.011", "1.014", "1.012"]
FILES = {
    "one.csv": "E (V)\n" + "\n".join(f"{1 + (n * n * 7 % 23) / 1000:.3f}" for n in range(60)),
    "two.csv": "U (V),I (A)\n5.01,0.101\n5.03,0.103\n4.98,0.099\n5.00,0.102\n5.02,0.100\n",
    "same.csv": "A (V),B (V)\n1.01,1.03\n1.02,1.00\n1.00,1.06\n1.03,1.01\n1.01,0.98\n",
    "sums.csv": "equation,value (Ω)\nR1,10.1\nR2,20.2\nR1+R2,30.1\nR1,10.0\nR1+R2,30.4\n",
    "plan.csv": "a,b,K\n1,1,7\n1,1,8\n1,2,20\n1,2,22\n2,1,3\n2,1,2\n2,2,30\n2,2,28\n",
    "curve.csv": "t (°C),E (mV)\n0,0.01\n100,4.11\n200,8.15\n300,12.23\n400,16.44\n",
}
KINDS = {
    "direct": "direct one.csv --bound 0.001 --bound 0.002 --bound 0.003",
    "compare": "compare same.csv --bound A=0.01",
    "factorial": "factorial plan.csv --response K",
    "indirect": "indirect R=sqrt(U^2)/I*exp(-I/I) two.csv --bound U=0.01",
    "combined": "combined sums.csv",
    "joint": "joint E=a*t+b*t^2 curve.csv --bound E=0.005",
    "sensor": "sensor K --signal 4.096 --cold-junction 20 --class 2",
    "calibrate": "calibrate curve.csv --sensor K --class 2 --bound 0.005 --fit auto",
}
START = datetime(2025, 3, 4, 9, 30, tzinfo=timezone(timedelta(hours=3)))


@pytest.fixture
def processed(cli, tmp_path, monkeypatch):
    """What a command would deliver."""
    delivered = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Output, "deliver", lambda _, *both: delivered.append(both))
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, encoding="utf-8")

    def process(line):
        outcome = cli(*line.split())
        assert outcome.status == 0, outcome.err
        return delivered.pop()

    return process


@pytest.fixture
def measured():
    series = Series.from_text(READINGS, "E", "V", [Component("Meter", 0.002, confirmed=False)])
    meter = InstrumentUsed("dmm", "Model 1", "SN 77", accuracy=(msg("±2 mV"),), confirmed=False)
    provenance = Provenance(
        title="Cell 5",
        source="cell.run",
        series=(series,),
        started=START,
        finished=START + timedelta(minutes=2),
        operator="Operator 1",
        conditions=(("Room", "21 °C"),),
        instruments=(meter,),
        events=((START, msg("The link was lost.")),),
    )
    return replace(direct(series), draw=tuple), provenance


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_result_goes_into_every_format(processed, tmp_path, kind):
    analysis, provenance = processed(KINDS[kind])
    language = russian()
    whole = protocol(analysis, provenance, Laboratory(), language)
    plots = [block for block in whole.blocks if isinstance(block, Plots)]
    assert [chart for block in plots for chart in block.charts] == list(analysis.charts)
    equations = [block for block in whole.blocks if isinstance(block, Equation)]
    assert equations == [equation for step in analysis.steps for equation in step.equations]
    undrawn = replace(whole, blocks=[b for b in whole.blocks if not isinstance(b, Plots)])
    for form in FORMATS:
        path = tmp_path / f"report.{form}"
        write_document(path, whole if form == "pdf" else undrawn, language)
        content = Content(path)
        assert all(result.record(language) in content for result in analysis.results)
        assert all(language.text(step.title) in content for step in analysis.steps)
        assert not re.search(r"\\[a-z]|[_^]\{", content.text)
        if form != "pdf":
            assert formula_count(path) == sum(len(equation_lines(e, language)) for e in equations)


@pytest.mark.parametrize("kind", KINDS)
def test_the_short_form_is_one_page(processed, tmp_path, kind):
    analysis, provenance = processed(KINDS[kind])
    path = tmp_path / "short.pdf"
    assert write_report(path, analysis, provenance, russian(), short=True) == [path]
    assert len(pdf_pages(path)) == 1
    assert all(result.record(russian()) in Content(path) for result in analysis.results)


def test_an_overfull_short_form_counts_what_it_leaves_out(measured, tmp_path):
    analysis, provenance = measured
    analysis = replace(
        analysis,
        results=tuple(Result(f"x{n}", "V", n, 0.5, 0.95) for n in range(90)),
        warnings=(msg("A long warning. " * 20),) * 30,
        checks=(Check("c", msg("Tolerance"), msg("Does not meet it."), passed=False),),
        tables=(Table(msg("T"), ("a",), ((1,),) * 500),),
    )
    provenance = replace(provenance, title="Long " * 500, operator="Name " * 100)
    write_report(tmp_path / "a.pdf", analysis, provenance, ENGLISH, short=True)
    (page,) = pdf_pages(tmp_path / "a.pdf")
    left_out = [int(count) for count in re.findall(r"(\d+) more in the full", page)]
    assert left_out[-1] + page.count("P = 0.95") == 90
    assert 0 < left_out[0] <= 30
    assert "UNCONFIRMED" in page
    assert "Does not meet it." in page


@pytest.mark.parametrize("form", FORMATS)
def test_the_protocol_states_the_circumstances(measured, cli, tmp_path, form):
    cli("laboratory", "--name", "Lab 9", "--address", "Room 14")
    (path,) = write_report(tmp_path / f"a.{form}", *measured, ENGLISH)
    lines = "".join(f"{reading.rstrip('0')}\n" for reading in READINGS)
    content = Content(path)
    for phrase in (
        *("Lab 9", "Room 14", "Cell 5", "cell.run", "Operator 1", "21 °C", "The link was lost."),
        *("2025-03-04 09:30:00 UTC+03:00 – 2025-03-04 09:32:00", "SN 77", "±2 mV UNCONFIRMED"),
        *("Calibration due not given", "1.010", "* 1.900", "5 1.900 Grubbs", "Meter (unconfirmed)"),
        *(hashlib.sha256(lines.encode()).hexdigest(), "Metrobench 1.", "signature"),
    ):
        assert phrase in content


def test_what_is_not_known_is_shown_as_missing(measured, tmp_path):
    (path,) = write_report(tmp_path / "a.html", measured[0], Provenance(), ENGLISH)
    for label in ("Laboratory", "Time of measurement", "Operator", "Instruments", "Conditions"):
        assert f"{label} not given" in Content(path)
    assert "SHA-256" not in Content(path)


@pytest.mark.parametrize(("repeats", "result_first"), [(1, False), (5, True)])
def test_a_long_working_follows_the_result(measured, repeats, result_first):
    analysis = replace(measured[0], steps=measured[0].steps * repeats)
    kinds = [type(b) for b in protocol(analysis, measured[1], Laboratory(), ENGLISH).blocks]
    assert (kinds.index(Signatures) < kinds.index(Equation)) == result_first


def test_russian_has_its_own_dates_commas_and_units(measured, tmp_path):
    (path,) = write_report(tmp_path / "a.pdf", *measured, russian())
    for phrase in ("Протокол измерений", "04.03.2025", "* 1,900", "E, В", "Страница 1 из"):
        assert phrase in Content(path)


def test_the_data_file_is_never_replaced(cli, tmp_path):
    data = tmp_path / "readings.html"
    data.write_text("\n".join(READINGS))
    outcome = cli("direct", data, "--report", data)
    assert (outcome.status, "holds readings" in outcome.err) == (2, True)
    assert data.read_text().split() == READINGS


def test_the_laboratory_is_kept_changed_and_cleared(cli):
    assert "Laboratory: not given" in cli("laboratory").out
    cli("laboratory", "--name", " Лаборатория ", "--contact", "12-34")
    cli("laboratory", "--address", "Room 14", "--contact", "")
    assert cli("laboratory").out.splitlines()[:3] == [
        "Laboratory: Лаборатория",
        "Address: Room 14",
        "Contact: not given",
    ]


def test_the_budget_is_not_titled_twice(measured, tmp_path):
    (path,) = write_report(tmp_path / "a.html", *measured, ENGLISH)
    assert "Error budget Source of error" in Content(path)
