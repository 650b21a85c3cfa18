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
        (["examples", "--lang", "xx"], "en, ru"),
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
