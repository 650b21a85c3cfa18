"""A column's name and unit, out of `E (mV)`, `E [mV]`, `ЭДС, мВ` or `E / mV`."""

import re

from processing.units import canonical_unit

_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_TRAILING = (re.compile(r"(.+?)\s*,\s*([^,]+)"), re.compile(r"(.+?)\s+/\s+(.+)"))
_FULL_WIDTH = str.maketrans("（）［］", "()[]")
# Units out of a heading that was typed in small letters.
_LOWERED = re.compile(r"[kmuµ][vaw]|[kmuµ]?ω|(?:мк|[км])?[ва]")
# Out of one in capitals: no bench reads megavolts or mega-amperes.
_RAISED = re.compile(r"(?:M[VA]|М[ВА])(?: ?[AD]C)?")
# Written in one case throughout, these do not tell milli from mega.
MILLI_OR_MEGA = re.compile(
    rf"(?<!\w)(?:{_RAISED.pattern}|M(?:[WSFH]|OHMS?)|М(?:ВТ|ОМ)|мом|mω)(?!\w)"
)
_LONGEST = 200
# On a bench, C in a heading is a temperature far more often than a charge.
_LOGGER_UNITS = {"C": "°C", "С": "°C"}
_METER_UNITS = {
    **dict.fromkeys(("vdc", "vac", "voltdc", "voltac", "volt", "volts"), "V"),
    **dict.fromkeys(("adc", "aac", "ampdc", "ampac", "amp", "amps"), "A"),
    **dict.fromkeys(("ohm", "ohms"), "Ω"),
    **dict.fromkeys(("degc", "celsius"), "°C"),
    **dict.fromkeys(("sec", "seconds"), "s"),
}


def known_unit(text: str) -> str | None:
    """The symbol of a unit as people and loggers write it, or None if it is not one."""
    text = text.strip()
    if not text or len(text) > _LONGEST:
        return None
    spelled = _METER_UNITS.get(text.replace(" ", "").casefold())
    if _LOWERED.fullmatch(text):
        text = text[:-1] + text[-1].upper()
    elif _RAISED.fullmatch(text):
        text = text[0].lower() + text[1:]
    return _LOGGER_UNITS.get(text) or spelled or canonical_unit(text)


def parse_heading(heading: str) -> tuple[str, str]:
    """The name and the unit. What is in brackets is the unit even if it is not a known one."""
    heading = " ".join(heading.translate(_FULL_WIDTH).split())
    if len(heading) > _LONGEST:
        return heading, ""
    if bracketed := _BRACKETED.fullmatch(heading):
        unit = (bracketed[2] or bracketed[3] or "").strip()
        return bracketed[1].rstrip(" ,"), known_unit(
            unit.upper() if unit in ("v", "w") else unit
        ) or unit.strip("-–—")
    for pattern in _TRAILING:
        if (parts := pattern.fullmatch(heading)) and (symbol := known_unit(parts[2])):
            return parts[1], symbol
    return heading, ""


def lone_unit(cell: str) -> str | None:
    """The unit in a cell that holds nothing else; empty for a dash; None for any other text."""
    name, unit = parse_heading(cell)
    if not name.strip("-–—"):
        return unit
    return None if unit else known_unit(name)
