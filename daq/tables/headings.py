"""A column's name and unit, out of `E (mV)`, `E [mV]`, `ЭДС, мВ` or `E / mV`."""

import re

from processing.units import canonical_unit

_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_TRAILING = (re.compile(r"(.+?)\s*,\s*([^,]+)"), re.compile(r"(.+?)\s+/\s+(.+)"))
_INNER = re.compile(r"(.+?(?:\([^()]+\)|\[[^\[\]]+\]))( .+)")
_AFTER_COMMA = re.compile(
    r"([^,]+), ((?:[×x]?10\S+ )?(?:[^\s\d,]{1,12}\d?|[^\d,]{1,8}\.[^\d,]{1,8}))"
)
# Serial numbers, channels and roles. A multiplier such as x1000 is a part of a unit.
_REMARK = re.compile(
    r"[:#№]|\bs/?n\b|^(?![×x]?10+\b).*\d{4}|^(?:ch|chan|channel|канал)\.? ?\d+$"
    r"|^(?:trigger|ref|dut|raw|avg|ave|mean|last|max|set|meas|calc|inner|outer)\.?$",
    re.IGNORECASE,
)
_INDEX = re.compile(r"(?!10+$)\d{1,3}(?:,\d{1,3})*|10")
_CAPITALISED = re.compile(r"[A-ZА-Я][a-zа-я]{4}")
_UNIT_WORD = re.compile(
    r"s$|^(?:kilo|m[ie]\w{3}|nano|deg|кило|микро|милли|град|дел)|volt|ohm|amp|met[er]|count|cent",
    re.IGNORECASE,
)
_SHORT_NAME = re.compile(r"^(.+?) - |<([^<>]+)>|(?<![\d.,])(\d+)(?![.,]?\d)")
_LAST_WORD = re.compile(r"(?:(?:^|[ _])(?=[^\s_/]{2})|/)([^\s_/]+)$")
_OTHER_BRACKETS = str.maketrans("{}<>", "    ")
_FULL_WIDTH = str.maketrans("（）［］", "()[]")
# Units out of a heading that was typed in small letters.
_LOWERED = re.compile(r"[kmuµ][vaw]|[kmuµ]?ω|(?:мк|[км])?[ва]")
# Out of one in capitals: no bench reads megavolts or mega-amperes.
_RAISED = re.compile(r"(?:M[VA]|М[ВА])(?: ?[AD]C)?")
# Written in one case throughout, these do not tell milli from mega.
MILLI_OR_MEGA = re.compile(
    rf"(?<!\w)(?:{_RAISED.pattern}|M(?:[WSFH]|OH?MS?)|М(?:ВТ|ОМ)|мом|mom|mω)(?!\w)"
)
_LONGEST = 200
# On a bench, C in a heading is a temperature far more often than a charge.
_LOGGER_UNITS = {"C": "°C", "С": "°C"}
_METER_UNITS = {
    **dict.fromkeys(("vdc", "vac", "voltdc", "voltac", "volt", "volts"), "V"),
    **dict.fromkeys(("adc", "aac", "ampdc", "ampac", "amp", "amps"), "A"),
    **dict.fromkeys(("ohm", "ohms"), "Ω"),
    **dict.fromkeys(("degc", "degreesc", "*c", "celsius"), "°C"),
    **dict.fromkeys(("degreesf", "*f"), "°F"),
    "mka": "µA",
    "mkv": "µV",
    "dbm": "dBm",
    "dbv": "dBV",
    "%rh": "%RH",
    **dict.fromkeys(("sec", "seconds"), "s"),
}


def known_unit(text: str) -> str | None:
    """The symbol of a unit as people and loggers write it, or None if it is not one."""
    text = " ".join(text.split()).removesuffix("+DC")
    if not text or len(text) > _LONGEST:
        return None
    spelled = _METER_UNITS.get(text.replace(" ", "").casefold())
    if _LOWERED.fullmatch(text):
        text = text[:-1] + text[-1].upper()
    elif _RAISED.fullmatch(text):
        text = text[0].lower() + text[1:]
    return _LOGGER_UNITS.get(text) or spelled or canonical_unit(text)


def parse_heading(heading: str) -> tuple[str, str]:
    """The name and the unit. What stands where a unit does is one, even if it is not known."""
    heading = " ".join(heading.translate(_FULL_WIDTH).split())
    if len(heading) > _LONGEST:
        return heading, ""
    if bracketed := _BRACKETED.fullmatch(heading):
        name, unit = bracketed[1].rstrip(" ,"), (bracketed[2] or bracketed[3] or "").strip()
        if symbol := known_unit(unit.upper() if unit in ("v", "w") else unit):
            return name, symbol
        if _INDEX.fullmatch(unit):
            return heading, ""
        before = parse_heading(name)
        return before if known_unit(before[1]) or _is_remark(unit) else (name, unit.strip("-–—"))
    for pattern in _TRAILING:
        if (parts := pattern.fullmatch(heading)) and (symbol := known_unit(parts[2])):
            return parts[1], symbol
    if inner := _INNER.fullmatch(heading):
        name, unit = parse_heading(inner[1])
        if known_unit(unit) or (unit and inner[2].startswith(" - ")):
            return name + inner[2], unit
    if (parts := _AFTER_COMMA.fullmatch(heading)) and not _is_remark(parts[2]):
        return parts[1], parts[2]
    return heading, ""


def _is_remark(text: str) -> bool:
    return bool(_REMARK.search(text) or (_CAPITALISED.match(text) and not _UNIT_WORD.search(text)))


def short_names(name: str) -> list[str]:
    """A channel's number and label, as in `101 <Inlet>`, and the `Voltage` of `Voltage - Ref`."""
    return [part for found in _SHORT_NAME.findall(name) for part in found if part]


def unit_in_name(name: str) -> str | None:
    """That of `R_kOhm`, `U/V` or `Voltage in mV`. Too unsure to label the readings with."""
    last = _LAST_WORD.search(name.translate(_OTHER_BRACKETS).rstrip())
    return known_unit(last[1]) if last and last[1] != "min" else None


def lone_unit(cell: str) -> str | None:
    """The unit in a cell that holds nothing else; empty for a dash; None for any other text."""
    name, unit = parse_heading(cell)
    if not name.strip("-–—"):
        return unit
    return None if unit else known_unit(name)
