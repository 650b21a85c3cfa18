"""Ties the names in an indirect measurement's formulas to its quantities and their units."""

from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from processing.errors import InputError, choices_hint
from processing.messages import Message, msg
from processing.models.dimensions import reconcile
from processing.models.expression import Node, variable
from processing.models.formula import (
    MAX_DEPTH,
    Definition,
    match_names,
    parse_definition,
    reading_notes,
    too_deep,
)
from processing.models.temperatures import shifts_itself
from processing.units import canonical_unit, parse_unit

MAX_FORMULAS = 20
MAX_ARGUMENTS = 40
_MAX_SIZE = 5000
_RESULT = "\0"


class Definitions(NamedTuple):
    """Each expression is in the quantities' own names, with its conversion factors put in."""

    definitions: tuple[Definition, ...]
    units: Mapping[str, str]
    """Of the quantities that are used, in the order in which they are first written."""
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]


def formula_texts(formulas: str | Sequence[str]) -> tuple[str, ...]:
    joined = formulas if isinstance(formulas, str) else ";".join(formulas)
    texts = tuple(text for text in joined.split(";") if text.strip())
    if not 0 < len(texts) <= MAX_FORMULAS:
        raise InputError(msg("Give 1 to {most} formulas, such as R = U/I.", most=MAX_FORMULAS))
    return texts


def quantities_named(texts: Sequence[str], known: Collection[str]) -> dict[str, str]:
    """Each name that is not an earlier formula's result, and the quantity that it stands for."""
    names: dict[str, None] = {}
    results: list[str] = []
    for text in texts:
        definition = parse_definition(text, "e" in known)
        names |= dict.fromkeys(n for n in definition.expression.names if n not in results)
        if definition.name in results:
            raise InputError(msg("{name} is given more than once.", name=definition.name))
        results.append(definition.name)
    if len(names) > MAX_ARGUMENTS:
        raise InputError(msg("A formula can have up to {most} names.", most=MAX_ARGUMENTS))
    matched = match_names(names, [name for name in known if name in names or name not in results])
    for name in names:
        if name not in matched:
            raise InputError(
                msg(
                    "The formula has {name}, but no column or input has that name. "
                    "Give it like {name}=100±2. {hint}",
                    name=name,
                    hint=choices_hint(name, known) if known else None,
                )
            )
    return {name: matched[name] for name in names}


@lru_cache(maxsize=64)
def define(
    texts: tuple[str, ...],
    quantities: tuple[tuple[str, str], ...],
    exact: tuple[str, ...],
    inputs: tuple[tuple[str, float], ...] = (),
) -> Definitions:
    """`quantities` pairs names with units. A formula may use the results before it.

    `inputs` pairs typed quantities with their values, one of which may be 273.15 or π.
    """
    known = dict(quantities)
    matched = quantities_named(texts, known)
    units = {quantity: known[quantity] for quantity in matched.values()}
    visible = {name: known[quantity] for name, quantity in matched.items()}
    meanings: dict[str, Node] = {name: variable(quantity) for name, quantity in matched.items()}
    constants = [name for name, quantity in matched.items() if quantity in exact]
    typed = dict(inputs)
    values = {name: typed[quantity] for name, quantity in matched.items() if quantity in typed}
    notes = reading_notes(";".join(texts), matched)
    definitions = []
    warnings: list[Message] = []
    for text in texts:
        name, unit, expression = parse_definition(text, "e" in known)
        own = {argument: visible[argument] for argument in expression.names}
        unit = canonical_unit(unit) or unit
        # Among plain numbers a unit of the result is only its label.
        converts = unit and (any(own.values()) or not parse_unit(unit).dimension)
        left = variable(_RESULT) if converts else None
        found = reconcile(
            [(left, expression)],
            {**own, _RESULT: unit},
            constants=constants,
            values=values,
            result="" if shifts_itself(expression, values) else name,
        )
        expression = found.sides[0][1].substitute(meanings)
        if expression.depth > 2 * MAX_DEPTH or expression.size > _MAX_SIZE:
            raise too_deep()
        definitions.append(Definition(name, unit or found.unit, expression))
        meanings[name], visible[name] = expression, unit or found.unit
        notes += found.notes
        warnings += found.warnings
    return Definitions(tuple(definitions), units, tuple(notes), tuple(warnings))
