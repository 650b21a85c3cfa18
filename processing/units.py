"""Units as people write them, in English or Russian, and the algebra that carries them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeAlias, TypeVar

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import SUPERSCRIPTS, msg, unit_text

Powers: TypeAlias = tuple[tuple[str, Fraction], ...]
Value = TypeVar("Value", float, Floats)

# Symbol: its size, what it is made of, and its other spellings.
_PREFIXABLE = {
    "m": ("1", "", "м metre meter"),
    "g": ("1/1000", "kg", "г gram"),
    "s": ("1", "", "с sec second сек sek"),
    "A": ("1", "", "А amp ampere ампер"),
    "K": ("1", "", "К kelvin degK °K °К"),
    "mol": ("1", "", "моль"),
    "rad": ("1", "1", "рад radian"),
    "Hz": ("1", "1/s", "Гц hertz Gc Gts"),
    "N": ("1", "kg·m/s²", "Н newton"),
    "Pa": ("1", "N/m²", "Па pascal"),
    "J": ("1", "N·m", "Дж joule"),
    "W": ("1", "J/s", "Вт watt ватт Vt"),
    "C": ("1", "A·s", "Кл coulomb"),
    "V": ("1", "W/A", "В volt вольт"),
    "Ω": ("1", "V/A", "Ом ohm Om"),
    "S": ("1", "A/V", "См siemens"),
    "F": ("1", "C/V", "Ф farad"),
    "Wb": ("1", "V·s", "Вб weber"),
    "H": ("1", "Wb/A", "Гн henry"),
    "T": ("1", "Wb/m²", "Тл tesla"),
    "L": ("1/1000", "m³", "л l litre liter"),
    "bar": ("1e5", "Pa", "бар"),
    "eV": ("1.602176634e-19", "J", "эВ"),
    "Wh": ("3600", "J", ""),
    "VA": ("1", "W", "ВА"),
}
_PLAIN = {
    "kg": ("1", "", ""),
    "min": ("60", "s", "мин minute"),
    "h": ("3600", "s", "ч hr hour час"),
    "°C": ("1", "K", "°С degC celsius oC оС ℃ градС"),
    "°F": ("1", "", "degF fahrenheit ℉"),
    "°R": ("5/9", "K", ""),
    "°": (repr(math.pi / 180), "1", "deg degree град"),
    "%": ("1/100", "1", "percent"),
    "ppm": ("1e-6", "1", ""),
    "dB": ("1", "", "дБ"),
    "lx": ("1", "", "лк lux"),
    # A turn or a cycle counts as 1, as in the SI. It is 2π only where it meets an angle.
    "rev": ("1", "1", "об"),
    "rpm": ("1/60", "1/s", "об/мин об./мин r/min"),
    "atm": ("101325", "Pa", "атм"),
    "mmHg": ("133.322387415", "Pa", "ммрт.ст. ммртст"),
    "psi": ("6894.757293168", "Pa", ""),
    "kgf": ("9.80665", "N", "кгс"),
    "inch": ("0.0254", "m", "дюйм"),
}
_PREFIXES = {
    "p": (-12, "п pico"),
    "n": (-9, "н nano"),
    "µ": (-6, "u мк mk micro"),
    "m": (-3, "м milli"),
    "c": (-2, "с centi"),
    "d": (-1, "д"),
    "h": (2, "г"),
    "k": (3, "к K К kilo"),
    "M": (6, "М mega"),
    "G": (9, "Г giga"),
}
_ONLY_WITH = {"c": ("m",), "d": ("m",), "h": ("Pa",)}
_DEFINITIONS = _PREFIXABLE | _PLAIN
_SPELLINGS = {
    spelling: symbol
    for symbol, (_, _, others) in _DEFINITIONS.items()
    for spelling in (symbol, *others.split())
}
# Letter case decides the meaning of a short symbol (mS, ms), but not of a word (OHM, Volts).
_WORDS = {
    spelling.casefold() + plural: symbol
    for spelling, symbol in _SPELLINGS.items()
    for plural in ("", "s")
    if len(spelling) > 2 or spelling in ("Hz", "Om", "Ом", "Гц", "Вт", "°C", "°С")
}
_ENGINEERING_PREFIXES = {0: ""} | {n: p for p, (n, _) in _PREFIXES.items() if n % 3 == 0}
# What a product may be renamed to. Hz is absent: not every 1/s is a frequency.
_NAMED = ("V", "A", "Ω", "W", "F", "H", "S", "C", "J", "N", "Pa", "T", "Wb", "s", "m")
_IN_TURNS = {"rpm": "rev/min"} | {
    f"{prefix}Hz": f"rev/{_ENGINEERING_PREFIXES.get(-n, '')}s"
    for n, prefix in _ENGINEERING_PREFIXES.items()
    if -n in _ENGINEERING_PREFIXES
}
_ZERO_IN_KELVINS = {"°C": 273.15, "°F": 459.67 / 1.8}

_LOOKALIKES = str.maketrans({"\u03bc": "µ", "\u2126": "Ω", "\u212a": "K", "º": "°", "˚": "°"})
_FROM_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_CURRENT_KIND = re.compile(r"(?<=[VAВАts])[ _]?(?:dc|ac|rms)$", re.IGNORECASE)
_FACTOR = re.compile(r"([^\d^()⁻⁰¹²³⁴-⁹-]+)\^?(?:(-?[1-9])|\((-?\d{1,2}/[1-9]\d?)\))?")
_MAX_LENGTH = 60


@dataclass(frozen=True)
class Unit:
    """A product of symbols with their powers. A symbol that is not known is its own dimension."""

    powers: Powers = ()

    def __bool__(self) -> bool:
        return bool(self.powers)

    def __mul__(self, other: "Unit") -> "Unit":
        return Unit(_collect((*self.powers, *other.powers)))

    def __truediv__(self, other: "Unit") -> "Unit":
        return self * other ** Fraction(-1)

    def __pow__(self, exponent: Fraction) -> "Unit":
        return Unit(_collect((symbol, power * exponent) for symbol, power in self.powers))

    def __str__(self) -> str:
        above = [_write(symbol, power) for symbol, power in self.powers if power > 0]
        below = [_write(symbol, -power) for symbol, power in self.powers if power < 0]
        if not below:
            return "·".join(above)
        divisor = below[0] if len(below) == 1 else f"({'·'.join(below)})"
        return f"{'·'.join(above) or 1}/{divisor}"

    @cached_property
    def dimension(self) -> Powers:
        parts = ((b, n * p) for symbol, p in self.powers for b, n in _meaning(symbol)[1])
        return tuple(sorted(_collect(parts)))

    @cached_property
    def size(self) -> Fraction:
        """In coherent SI units; exact, so that mV to V is 0.001 to the last bit."""
        sizes = (Fraction(_meaning(symbol)[0] ** power) for symbol, power in self.powers)
        return math.prod(sizes, start=Fraction(1))

    def power_of(self, symbol: str) -> Fraction:
        return dict(self.powers).get(symbol, Fraction(0))

    def in_turns(self) -> "Unit":
        """With the turns that rpm and Hz count written out: rev/min, rev/s."""
        parts = (
            parse_unit(_IN_TURNS[symbol]) ** power
            if symbol in _IN_TURNS
            else Unit(((symbol, power),))
            for symbol, power in self.powers
        )
        return math.prod(parts, start=Unit())

    @cached_property
    def turns(self) -> Fraction:
        return self.in_turns().power_of("rev")

    @cached_property
    def angles(self) -> Fraction:
        """The power of rad or °. A torque, N·m, is work per radian."""
        bare = self.unprefixed()
        force, arm = bare.power_of("N") + bare.power_of("kgf"), bare.power_of("m")
        return bare.power_of("rad") + bare.power_of("°") - (force if force == arm else 0)

    @property
    def full_circles(self) -> Fraction:
        """How many of its turns stand over an angle, so that each is a factor of 2π."""
        opposed = self.turns * self.angles < 0
        return min(self.turns, -self.angles, key=abs) if opposed else Fraction(0)

    def factor_to(self, other: "Unit") -> float:
        """What turns a difference in this unit into one in `other`, of the same dimension."""
        return float(self.size / other.size * math.tau ** (self / other).full_circles)

    def merged(self) -> "Unit":
        """With like symbols written as the first of them: mm·m is mm², and mV/V a plain number."""
        first: dict[object, str] = {}
        return Unit(
            _collect(
                (first.setdefault(_meaning(symbol)[1] or symbol, symbol), power)
                for symbol, power in self.powers
            )
        )

    def named(self) -> "Unit | None":
        """The one symbol for a product of several: V·mA is mW. Its size may differ."""
        unit = self.merged()
        symbols = [symbol for symbol, _ in unit.powers]
        torque = unit.dimension == _ENERGY and all(symbol[-1] in "Nm" for symbol in symbols)
        if len(symbols) < 2 or torque or {"°", "%", "ppm", "h"} & set(symbols):
            return None
        inverse = _with_name(Unit() / unit)
        return _with_name(unit) or (inverse and Unit() / inverse.unprefixed())

    def simplified(self) -> "Unit":
        """The unit to state a result in. A ratio or an angle that scales a quantity drops out."""
        if rate := _RATES.get(frozenset(self.powers)):
            return parse_unit(rate)
        powers = self.merged().powers
        if self.full_circles and not self.dimension:
            return Unit()
        if any(power > 0 and _meaning(symbol)[1] for symbol, power in powers):
            powers = tuple((s, power) for s, power in powers if power < 0 or _meaning(s)[1])
        unit = Unit(powers)
        if not unit.dimension:
            return Unit(
                tuple((s, power) for s, power in powers if not _meaning(s)[1] and s != "rev")
            )
        return unit.named() or unit

    def unprefixed(self) -> "Unit":
        return Unit(_collect((_split_prefix(symbol)[1], power) for symbol, power in self.powers))


def _single(symbol: str) -> Unit:
    return Unit(((symbol, Fraction(1)),))


def _with_name(unit: Unit) -> Unit | None:
    for name in _NAMED:
        if _meaning(name)[1] == unit.dimension:
            decade = round(math.log10(unit.size.numerator) - math.log10(unit.size.denominator))
            return _single(_ENGINEERING_PREFIXES.get(decade, "") + name)
    return None


def _collect(powers: Iterable[tuple[str, Fraction]]) -> Powers:
    total: dict[str, Fraction] = {}
    for symbol, power in powers:
        total[symbol] = total.get(symbol, Fraction(0)) + power
    return tuple((symbol, power) for symbol, power in total.items() if power)


def _write(symbol: str, power: Fraction) -> str:
    if power == 1:
        return symbol
    whole = power.denominator == 1
    return symbol + (str(power).translate(SUPERSCRIPTS) if whole else f"^({power})")


def _split_prefix(symbol: str) -> tuple[int, str]:
    if symbol not in _DEFINITIONS and symbol[0] in _PREFIXES and symbol[1:] in _PREFIXABLE:
        return _PREFIXES[symbol[0]][0], symbol[1:]
    return 0, symbol


@lru_cache(maxsize=1024)
def _meaning(symbol: str) -> tuple[Fraction, Powers]:
    """The size and the dimension of one symbol."""
    decade, name = _split_prefix(symbol)
    size, made_of, _ = _DEFINITIONS.get(name, ("1", "", ""))
    scale = Fraction(size) * Fraction(10) ** decade
    if not made_of:
        return scale, ((name, Fraction(1)),)
    parts = parse_unit(made_of)
    return scale * parts.size, parts.dimension


def _known_symbol(word: str) -> str | None:
    if symbol := _SPELLINGS.get(word) or _WORDS.get(word.casefold()):
        return symbol
    for prefix, (_, others) in _PREFIXES.items():
        for spelling in filter(word.startswith, (prefix, *others.split())):
            rest = word.removeprefix(spelling)
            name = _SPELLINGS.get(rest) or _WORDS.get(rest.casefold(), "")
            if name in _ONLY_WITH.get(prefix, _PREFIXABLE):
                return prefix + name
    return None


def _read(text: str, *, known_only: bool) -> Unit | None:
    """Everything after a slash divides: J/kg·K and J/(kg·K) are the same."""
    text = _CURRENT_KIND.sub("", text.strip().translate(_LOOKALIKES))
    if len(text) > _MAX_LENGTH:
        return None
    if whole := _SPELLINGS.get(joined := "".join(text.split())) or _WORDS.get(joined.casefold()):
        return _single(whole)
    unit = Unit()
    parts = re.split(r"/(?!\d)", text.replace("**", "^").translate(_FROM_SUPERSCRIPTS))
    for place, written in enumerate(map(str.strip, parts)):
        part = written[1:-1] if re.fullmatch(r"\(.*\)", written) else written
        for factor in [] if part == "1" else re.split(r"\s*[·⋅*×]\s*", part):
            if not (match := _FACTOR.fullmatch(factor)):
                return None
            symbol = _known_symbol(match[1])
            if symbol is None and known_only:
                return None
            power = Fraction(match[2] or match[3] or 1)
            unit *= _single(symbol or match[1]) ** (-power if place else power)
    return unit


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """Any text is a unit: one that is not known is carried as written, and matches only itself."""
    unit = _read(text, known_only=False) if text.strip() else Unit()
    return _single(text.strip()) if unit is None else unit


def canonical_unit(text: str) -> str | None:
    """The international symbol (мВ → mV, Ohm → Ω, кг/м3 → kg/m³); None if it is not known."""
    unit = _read(text, known_only=True)
    return str(unit) if unit else None


def convert(value: Value, from_unit: str, to_unit: str, *, difference: bool = False) -> Value:
    """The same quantity in another unit. A `difference`, such as a bound, ignores scales' zeros."""
    source, target = parse_unit(from_unit), parse_unit(to_unit)
    if source == target:
        return value
    zeros = [_ZERO_IN_KELVINS.get(str(unit), 0.0) for unit in (source, target)]
    source, target = (_RANKINE if str(unit) == "°F" else unit for unit in (source, target))
    if source.dimension != target.dimension:
        raise InputError(
            msg(
                "“{source}” cannot be converted to “{target}”: they measure different quantities.",
                source=unit_text(from_unit),
                target=unit_text(to_unit),
            )
        )
    ratio = source.size / target.size
    if circles := (source / target).full_circles:
        ratio *= Fraction(math.tau**circles)
    scaled = value / ratio.denominator if ratio.numerator == 1 else value * float(ratio)
    return scaled if difference else scaled + (zeros[0] - zeros[1]) / float(target.size)


_ENERGY = _single("J").dimension
_RANKINE = _single("°R")
# The usual names of what a formula's own conversion leaves: rev/s is Hz, and rad/ms is krad/s.
_RATES = {frozenset(parse_unit(written).powers): name for name, written in _IN_TURNS.items()} | {
    frozenset(parse_unit(written.replace("rev", "rad")).powers): name.replace("Hz", "rad/s")
    for name, written in _IN_TURNS.items()
    if name != "rpm"
}
