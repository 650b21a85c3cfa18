"""Every message has a translation in every language, with the same placeholders."""

import re
import shutil

import pytest

from processing.messages import Quantity, msg
from processing.record import record
from tools.catalogue import wanted
from ui import locales
from ui.preferences import set_preference

LANGUAGES = [code for code in locales.available() if code != "en"]


@pytest.fixture(scope="module")
def messages():
    return set(wanted())


@pytest.mark.parametrize("code", LANGUAGES)
def test_no_translation_is_missing_or_stale(code, messages):
    translated = set(locales.load_language(code).catalogue)
    assert sorted(messages - translated) == [], f"run: python tools/catalogue.py {code}"
    assert sorted(translated - messages) == [], f"run: python tools/catalogue.py {code}"


@pytest.mark.parametrize("code", LANGUAGES)
def test_a_translation_keeps_its_placeholders(code):
    def slots(text):
        return set(re.findall(r"\{(@?\w+)\}", re.sub(r"\$[^$]*\$", "", text)))

    catalogue = locales.load_language(code).catalogue
    assert [key for key, text in catalogue.items() if slots(text) != slots(key[1])] == []


def test_russian_has_decimal_commas_and_its_own_unit_symbols():
    russian = locales.load_language("ru")
    assert record(0.67144, 0.00033, "mV", 0.99, language=russian) == (
        "(0,67144 ± 0,00033) мВ, P = 0,99"
    )
    assert russian.text([Quantity(1.5, "kΩ"), Quantity(2.5, "µV/°C")]) == "1,5 кОм; 2,5 мкВ/°C"
    assert russian.text(msg("{text}", text="1.5 V as typed")) == "1.5 V as typed"


def test_the_option_beats_the_setting_which_beats_the_system(monkeypatch):
    monkeypatch.delenv("METROBENCH_LANG")
    monkeypatch.setattr(locales, "_system_language", lambda: "ru")
    assert locales.choose().code == "ru"
    set_preference("language", "en")
    assert locales.choose().code == "en"
    assert locales.choose("ru").code == "ru"


def test_a_further_language_needs_only_a_catalogue(cli, tmp_path, monkeypatch):
    folder = shutil.copytree(locales.FOLDER, tmp_path / "locales")
    (folder / "de.po").write_text(
        'msgctxt "decimal separator"\nmsgid "."\nmsgstr ","\n\nmsgid "Checks"\nmsgstr "Tests"\n',
        encoding="utf-8",
    )
    monkeypatch.setattr(locales, "FOLDER", folder)
    (tmp_path / "x.csv").write_text("x\n1.1\n1.2\n1.3\n1.2\n", encoding="utf-8")
    printed = cli("direct", tmp_path / "x.csv", "--lang", "de").out
    assert "Tests" in printed
    assert "(1,20 ± 0,13), P = 0,95" in printed
