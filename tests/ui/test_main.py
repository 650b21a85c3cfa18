"""What every command has in common: help, usage errors and exit statuses."""

import json
import os
import re
import subprocess
import sys

import pytest

from ui.cli.main import COMMANDS


@pytest.fixture
def table(tmp_path):
    (tmp_path / "u.csv").write_text("U (V)\n1.01\n1.03\n1.02\n1.04\n1.00\n", encoding="utf-8")
    return tmp_path / "u.csv"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_in_both_languages(cli, name):
    english, russian = cli(name, "--help"), cli(name, "--help", "--lang", "ru")
    assert (english.status, russian.status) == (0, 0)
    assert f"metrobench {name}" in english.out
    assert not re.search(r"Usage|Options|Show this", russian.out)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["drect"], "Did you mean “direct”?"),
        (["run"], "PLAN is missing"),
        (["show"], "RUN is missing"),
        (["run", "emf", "--simulat"], "Did you mean “--simulate”?"),
        (["run", "emf", "--count"], "lacks its value"),
        (["run", "emf", "--count", "0"], "--count: A whole number"),
        (["run", "emf", "--confidence", "95"], "write 0.95"),
        (["run", "emf", "--report", "a.txt"], ".pdf"),
        (["run", "emf", "extra"], "not understood"),
        (["examples", "--lang", "xx"], "“en”, “ru”"),
    ],
)
def test_a_bad_command_line_is_explained_with_status_2(cli, arguments, said):
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert said in outcome.err


def test_json_has_the_same_keys_and_numbers_in_every_language(cli, table):
    def bare(item):
        if isinstance(item, dict):
            return {key: bare(value) for key, value in item.items()}
        if isinstance(item, list):
            return [bare(value) for value in item]
        return "" if isinstance(item, str) else item

    english, russian = (
        cli("direct", table, "--json", "--lang", code).json for code in ("en", "ru")
    )
    assert bare(english) == bare(russian)
    assert russian["results"][0]["text"] == "(1,020 ± 0,020) В, P = 0,95"
    assert russian["results"][0]["unit"] == "V"


def test_an_unexpected_error_has_a_traceback_only_with_debug(cli, table, monkeypatch):
    monkeypatch.setattr("ui.cli.output.analysis_text", lambda *_, **__: 1 / 0)
    outcome = cli("direct", table)
    assert outcome.status == 1
    assert "--debug" in outcome.err
    with pytest.raises(ZeroDivisionError):
        cli("direct", table, "--debug")


def test_a_short_job_writes_utf8_anywhere_and_imports_nothing_heavy(table):
    command = [sys.executable, "-X", "importtime", "-m", "ui", "direct", table, "--json"]
    legacy = os.environ | {"PYTHONIOENCODING": "cp866", "PYTHONUTF8": "0"}
    done = subprocess.run(command, capture_output=True, check=True, env=legacy)
    assert "±" in json.loads(done.stdout.decode("utf-8"))["results"][0]["text"]
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.decode().splitlines()}
    assert "numpy" in imported
    assert not imported & {"scipy.stats", "pydantic", "matplotlib", "pyvisa", "PyQt5", "rich"}


def test_the_working_shows_how_a_data_sheet_gives_its_limit(cli, table):
    meter = ("--instrument", "keysight-34461a", "--function", "dc-voltage", "--range", 10)
    printed = cli("direct", table, *meter, "--steps").out
    assert "0.0035/100·1.02 + 0.0005/100·10 = 8.57·10⁻⁵ V" in printed


def test_the_systems_reason_is_translated_too(cli, tmp_path):
    outcome = cli("examples", "emf", "--out", tmp_path / "none" / "a.toml", "--lang", "ru")
    assert "нет такого файла или папки" in outcome.err


@pytest.mark.skipif(sys.platform != "linux", reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("redirection", "status", "cause"),
    [
        (">/dev/full", 1, "standard output cannot be written: the disk is full"),
        (">&-", 1, "standard output cannot be written: it is closed"),
        ("", 0, "Report saved"),
        ("2>&1", 0, ""),
    ],
)
def test_a_lost_output_is_named_and_costs_no_report(table, tmp_path, redirection, status, cause):
    unread, pipe = os.pipe()
    os.close(unread)
    report = tmp_path / "r.html"
    command = [sys.executable, "-m", "ui", "direct", table, "--report", report, "--lang", "en"]
    shell = ["sh", "-c", f'"$@" {redirection}', "sh", *command]
    done = subprocess.run(shell, stdout=pipe, stderr=subprocess.PIPE, text=True, check=False)
    os.close(pipe)
    assert (done.returncode, cause in done.stderr, report.exists()) == (status, True, True)
    assert "Exception" not in done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports such a file as missing")
@pytest.mark.parametrize(
    "words",
    [
        "run emf --simulate --out {}.run",
        "run {}",
        "show {}",
        "resume {}",
        "direct {}.csv",
        "run emf --simulate --report {}/r.html",
        "examples emf --out {}.toml",
    ],
)
def test_an_over_long_name_is_called_that(cli, tmp_path, words):
    outcome = cli(*(word.format(tmp_path / ("x" * 300)) for word in words.split()))
    assert (outcome.status, "the name is too long" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    ("key", "value", "named"),
    [
        ("range", "1e-320", "ranges.0.range: This number is too small"),
        ("range", '"1,0e-320"', "ranges.0.range: This number is too small"),
        ("counts", "1e-320", "counts_per_range: This number is too small"),
        ("interval", "1e-320", "acquisition.interval: This number is too small"),
    ],
)
def test_a_number_beyond_all_reason_is_named(cli, tmp_path, key, value, named):
    numbers = {"range": 10, "counts": 1e6, "interval": 0, key: value}
    profile = """title = "m"\nidentity = "m"\ncounts_per_range = {counts}
        [[functions.dc-voltage.ranges]]\nrange = {range}\ncounts = 2"""
    plan = """instruments.d.model = "m.toml"\nchannels.U.instrument = "d"
        [acquisition]\ncount = 3\nduration = 1e300\ninterval = {interval}"""
    for name, text in (("m.toml", profile), ("p.toml", plan)):
        (tmp_path / name).write_text(text.format(**numbers), encoding="utf-8")
    outcome = cli("run", tmp_path / "p.toml", "--simulate", "--out", tmp_path / "a.run")
    assert (outcome.status, named in outcome.err) == (2, True)
