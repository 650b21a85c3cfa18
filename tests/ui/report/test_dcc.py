"""The Digital Calibration Certificate: read back, and checked against PTB's schema."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.ui.report.test_certificates import JOB

NAMES = {"": "https://ptb.de/dcc", "si": "https://ptb.de/si"}
TABLE = "t,R\n-40,84.28\n0,100.02\n50,119.43\n100,138.7\n500,281\n"
FULL = (
    "--class A --reference-uncertainty 0.02 --fit resistance --as-found old.csv --previous o.toml"
)
JOBS = {
    "rtd": (TABLE, "Pt100", FULL),
    "bare": ("t,E\n100,4.1\n", "K", ""),
    "scatter at one point": ("t,E\n100,4.1\n100,4.11\n200,8.14\n", "K", "--class 1 --fit auto"),
    "indicator": ("t,x\n0,0.1\n50,50.2\n", "indicator", "--tolerance 0.15 --fit auto"),
    "transmitter": ("t,I\n0,4.01\n50,12.02\n", "4-20mA 0..100", "--tolerance 1"),
    "its-90": ("t,R\n0.01,25.5\n156.5985,41.04\n", "ITS-90", "--subrange In --stability 0.001"),
    "thermistor": ("t,R\n0,32650\n25,10000\n50,3602\n", "NTC", "--stability 0.01"),
}


@pytest.fixture
def write(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old.csv").write_text(TABLE.replace("100.02", "100.2"), encoding="utf-8")
    cli("calibrate", "old.csv", "--sensor", "Pt100", "--save", "o.toml")

    def run(job, *more):
        table, sensor, options = JOBS[job]
        Path("t.csv").write_text(table, encoding="utf-8")
        arguments = ("t.csv", "--sensor", sensor, *options.split(), *more)
        return cli("calibrate", *arguments, "--json", "--report", "c.xml").json

    return run


def complete(cli):
    cli("laboratory", "--name", "Lab <9>", "--address", "Street 1", "--country", "kz")
    more = 'serial = "a & b\\u0007"\nreplaces = "C-16"\nimmersion = "150 mm"'
    Path("job.toml").write_text(JOB + more, encoding="utf-8")
    return "--details", "job.toml"


def numbers(parent, path):
    return [float(text) for text in parent.find(path, NAMES).text.split()]


def test_the_numbers_come_back(write, cli):
    (one,) = write("rtd", *complete(cli))["sensors"]
    root = ElementTree.parse("c.xml").getroot()
    for path, stated in (("result", one), ("influenceCondition[status]", one["as_found"])):
        t, signal, error = root.findall(f".//{path}/data/list/quantity[@refType]", NAMES)
        for parent, tag, key, shift in (
            (t, "value", "t", 273.15),
            (signal, "value", "signal", 0),
            (error, "value", "deviation", 0),
            (error, "uncertainty", "expanded", 0),
        ):
            expected = [point[key] + shift for point in stated["points"]]
            assert numbers(parent, f".//si:{tag}XMLList") == pytest.approx(expected)
    verdicts = root.findtext(".//result//conformityXMLList", namespaces=NAMES)
    assert verdicts == "pass pass pass fail noPass"
    found = {
        real.findtext("si:label", namespaces=NAMES): numbers(real, "si:value")[0]
        for real in root.findall(".//result[@refType='gp_coefficients']//si:real", NAMES)
    }
    curve = one["fit"]["callendar_van_dusen"]
    assert found == pytest.approx(
        {key: curve[key] for key in ("R0", "A", "B", "C")}, abs=0, rel=1e-9
    )
    text = "".join(root.itertext())
    assert root.findtext(".//countryCodeISO3166_1", namespaces=NAMES) == "KZ"
    assert ("Lab <9>" in text, "DRAFT" in text) == (True, False)


def test_without_a_country_it_is_a_draft(write, cli):
    options = complete(cli)
    cli("laboratory", "--country", "")
    write("rtd", *options)
    text = Path("c.xml").read_text(encoding="utf-8")
    assert ">ZZ<" in text
    assert "DRAFT, not for issue. Still missing: Laboratory's country." in text


@pytest.mark.parametrize("job", JOBS)
def test_it_is_valid_by_the_schema(write, cli, shared, job):
    etree = pytest.importorskip("lxml.etree")
    schema = etree.XMLSchema(etree.parse(shared / "reference" / "dcc" / "v3.3.0" / "dcc.xsd"))
    write(job, "--lang", "ru")
    schema.assertValid(etree.parse("c.xml"))
    write(job, *complete(cli))
    schema.assertValid(etree.parse("c.xml"))


def test_only_a_calibration_has_one(cli, tmp_path):
    outcome = cli("sensor", "K", "--signal", 1, "--report", tmp_path / "c.xml")
    assert (outcome.status, list(tmp_path.glob("*.xml"))) == (2, [])
