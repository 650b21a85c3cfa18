import pytest
from scipy import constants

from processing.errors import InputError
from processing.units import canonical_unit, convert, parse_unit

SPELLINGS = {
    "V": ["В", "Vdc", "VDC", "Volt DC", "volts"],
    "mV": ["мВ", "mVDC", "millivolt"],
    "µV": ["uV", "\u03bcV", "мкВ"],
    "Ω": ["Ом", "Ohm", "OHM", "\u2126"],
    "kΩ": ["кОм", "kohm", "KOhm"],
    "MΩ": ["МОм", "MOhm"],
    "mΩ": ["мОм", "mOhm"],
    "°C": ["°С", "degC", "deg C", "℃", "ºC"],
    "cm": ["см"],
    "S": ["См"],
    "ms": ["мс"],
    "min": ["мин"],
    "mmHg": ["мм рт. ст."],
    "kg/m³": ["кг/м3", "kg/m^3", "kg*m**-3", "kg·m⁻³"],
    "J/(kg·K)": ["Дж/кг·К"],
    "1/°C": ["1/°С"],
    None: ["", "x", "time", "mean", "1", "R1", "V/", "V^999", "V" * 1000],
}


@pytest.mark.parametrize(("symbol", "spellings"), SPELLINGS.items())
def test_spellings_give_the_international_symbol(symbol, spellings):
    assert [canonical_unit(text) for text in spellings] == [symbol] * len(spellings)
    assert canonical_unit(symbol or "") == symbol


@pytest.mark.parametrize(
    ("unit", "coherent", "size"),
    [
        ("мкА", "C/s", 1e-6),
        ("kΩ", "kg·m²/(s³·A²)", 1e3),
        ("nF", "s/Ω", 1e-9),
        ("mH", "Ω·s", 1e-3),
        ("mT", "N/(A·m)", 1e-3),
        ("g/cm³", "kg/m³", 1e3),
        ("mL", "m³", 1e-6),
        ("kWh", "J", 3.6e6),
        ("km/h", "m/s", constants.kmh),
        ("hPa", "N/m²", 100),
        ("mbar", "Pa", constants.bar / 1000),
        ("psi", "Pa", constants.psi),
        ("atm", "Pa", constants.atm),
        ("mmHg", "Pa", constants.mmHg),
        ("kgf", "N", constants.kgf),
        ("keV", "J", 1000 * constants.eV),
        ("°", "rad", constants.degree),
        ("%", "", 0.01),
    ],
)
def test_sizes_agree_with_scipy(unit, coherent, size):
    assert convert(1.0, unit, coherent) == pytest.approx(size, rel=2e-7)


def test_temperatures_shift_and_their_differences_do_not():
    assert convert(25.0, "°C", "K") == pytest.approx(298.15)
    assert convert(212.0, "°F", "°C") == pytest.approx(100)
    assert convert(50.0, "mK", "°C", difference=True) == 0.05
    assert convert(9.0, "°F", "K", difference=True) == pytest.approx(5)


def test_unlike_and_unknown_units_do_not_convert():
    for source, target in [("V", "A"), ("V", ""), ("counts", "V"), ("dB", "")]:
        with pytest.raises(InputError, match="cannot be converted"):
            convert(1.0, source, target)
    assert convert(3.0, "counts", "counts") == 3


@pytest.mark.parametrize(
    ("product", "stated"),
    [
        ("V·mA", "mW"),
        ("V/mA", "kΩ"),
        ("kΩ·µF", "ms"),
        ("N/mm²", "MPa"),
        ("N·m", "N·m"),
        ("mV/V", ""),
        ("m·°", "m"),
        ("°/s", "°/s"),
        ("V·%", "V"),
        ("mV/%", "mV/%"),
    ],
)
def test_products_get_their_usual_name(product, stated):
    assert str(parse_unit(product).simplified()) == stated
