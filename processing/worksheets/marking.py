"""Whether an entry is right, allowing for work by hand, and which slip it shows if it is not."""

import itertools
import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Literal, NamedTuple, TypeAlias

from processing.errors import InputError
from processing.messages import ENGLISH, Language, Message, Quantity, Text, msg
from processing.record import record, round_result
from processing.worksheets import entries
from processing.worksheets.sheet import Question, Rule, Sheet, Values

Verdict: TypeAlias = Literal["right", "imprecise", "slip", "wrong"]
_LAST_BITS = 1e-12
_DECADES = (-6, -3, -2, -1, 1, 2, 3, 6)
_RIGHT = msg("Right.")
_MORE_DIGITS = msg("Too few digits to go on with. Give more of them.")


class Mark(NamedTuple):
    """`value` is the entry as a number, to be carried into the steps that follow."""

    verdict: Verdict
    message: Message
    value: float

    @property
    def right(self) -> bool:
        return self.verdict == "right"


class _Span(NamedTuple):
    """From the exact value to the one that the student's own rounded answers lead to."""

    low: float
    high: float

    def miss(self, value: float) -> float:
        gap = max(self.low - value, value - self.high, 0.0)
        return gap if gap > _LAST_BITS * abs(value) else 0.0


def mark(
    sheet: Sheet,
    question: Question,
    text: str,
    entered: Mapping[str, float],
    language: Language = ENGLISH,
) -> Mark:
    """`entered` holds the answers accepted so far. Text that is no answer raises InputError."""
    if not text.strip() or len(text) > entries.LONGEST:
        raise InputError(msg("Type an answer of up to {most} characters.", most=entries.LONGEST))
    if question.kind == "choice":
        chosen = entries.read_choice(text, question.choices, language)
        if chosen == sheet.exact[question]:
            return Mark("right", _RIGHT, chosen)
        return Mark("wrong", question.hint or msg("No. Compare your values once more."), chosen)
    ways = (sheet.exact, Values(sheet, entered))
    if question.kind == "record":
        return _mark_record(sheet, question, entries.read_record(text, question.unit), ways)
    typed = entries.read_number(text, question.unit)
    if question.kind == "count":
        return _mark_count(question, float(typed), sheet.exact)
    return _mark_number(question, typed, ways)


def right_answer(sheet: Sheet, question: Question, language: Language = ENGLISH) -> Text:
    """With digits enough to be accepted."""
    value = sheet.exact[question]
    if question.kind == "choice":
        return question.choices[round(value) - 1]
    if question.kind == "record":
        bound = sheet.exact[sheet.outcomes[question.subject].bound]
        return record(value, bound, question.unit, sheet.confidence, sheet.rounding, language)
    allowance = _allowance(question, sheet.exact)
    digits = math.ceil(math.log10(abs(value) / allowance)) + 1 if value and allowance else 0
    return Quantity(value, question.unit, max(digits, 4))


def _allowance(question: Question, exact: Values) -> float:
    return question.within(exact) if question.within else question.tolerance * abs(exact[question])


def _wrong(question: Question, value: float) -> Mark:
    return Mark("wrong", question.hint or msg("No. Check the formula and the arithmetic."), value)


def _mark_count(question: Question, value: float, exact: Values) -> Mark:
    if value == exact[question]:
        return Mark("right", _RIGHT, value)
    slips = (Mark("slip", hint, value) for hint, rule in question.slips if rule(exact) == value)
    return next(slips, _wrong(question, value))


def _span(ways: tuple[Values, Values], *rules: Rule) -> _Span:
    found: list[float] = []
    for rule, way in itertools.product(rules, ways):
        # A small value that the student rightly rounded to 0 may be a divisor here.
        with suppress(ZeroDivisionError):
            found += filter(math.isfinite, [rule(way)])
    return _Span(min(found, default=math.inf), max(found, default=math.inf))


def _mark_number(question: Question, typed: Decimal, ways: tuple[Values, Values]) -> Mark:
    """A slip is looked for first, so that it cannot pass for a rounding error."""
    value, allowance = float(typed), _allowance(question, ways[0])
    rounding = 0.5 * 10.0 ** min(int(typed.as_tuple().exponent), 300) * (1 + 1e-9)
    right = _span(ways, question.rule, *question.also)
    miss = right.miss(value)
    slips = [(hint, _span(ways, rule)) for hint, rule in question.slips]
    slips.sort(key=lambda slip: slip[1].miss(value))
    matching = [(hint, span) for hint, span in slips if span.miss(value) <= rounding]
    if miss <= rounding and (value or miss <= allowance):
        # These digits would also be written by one who had made a slip that matters.
        doubtful = miss and any(right.miss(span.low) > allowance for _, span in matching)
        if miss > allowance or doubtful:
            return Mark("imprecise", _MORE_DIGITS, value)
        return Mark("right", _RIGHT, value)
    if matching and value:
        # Hand rounding can land on a slip by chance, though not in a value read from a table.
        if miss <= allowance and len(typed.as_tuple().digits) <= 3 and not question.law:
            return Mark("imprecise", _MORE_DIGITS, value)
        return Mark("slip", matching[0][0], value)
    for hint, span in slips[:1]:
        off = span.miss(value)
        if off < miss and off <= allowance and right.miss(span.low) > allowance:
            return Mark("slip", hint, value)
    if miss <= allowance:
        return Mark("right", _RIGHT, value)
    return next(_misplaced(value, right, allowance), _wrong(question, value))


def _misplaced(value: float, right: _Span, allowance: float) -> Iterator[Mark]:
    if right.miss(-value) <= allowance:
        yield Mark("slip", msg("Check the sign."), value)
    if any(right.miss(value * 10.0**decade) <= allowance for decade in _DECADES):
        yield Mark("slip", msg("Check the power of ten: the unit, or a percentage."), value)


def _mark_record(
    sheet: Sheet, question: Question, typed: entries.Record, ways: tuple[Values, Values]
) -> Mark:
    outcome, value = sheet.outcomes[question.subject], float(typed.value)
    # Handbooks differ on a dropped 5, so either rule will do.
    rules = (sheet.rounding, replace(sheet.rounding, half_even=not sheet.rounding.half_even))
    records = [
        round_result(one[outcome.value], other[outcome.bound], rule)
        for rule, one, other in itertools.product(rules, ways, ways)
    ]
    written = [x for x, bound in records if _same_digits(bound, typed.bound)]
    if not written:
        return Mark(*_fault_of_bound(sheet, question, typed.bound, records[0][1]), value)
    if not any(_same_digits(x, typed.value) for x in written):
        if abs(typed.value - written[0]) > typed.bound + _last_place(typed.value):
            return Mark("wrong", msg("The value is not the one that you found."), value)
        if _last_place(typed.value) != _last_place(typed.bound):
            return Mark("slip", msg("The value must end at the same decimal place as Δ."), value)
        return Mark("slip", msg("Check the last digits of the value: round it once."), value)
    if question.unit and not typed.unit:
        return Mark("slip", msg("A record needs its unit."), value)
    if typed.confidence != sheet.confidence:
        return Mark("slip", msg("A record ends with the confidence level P of the task."), value)
    return Mark("right", _RIGHT, value)


def _fault_of_bound(
    sheet: Sheet, question: Question, typed: Decimal, right: Decimal
) -> tuple[Verdict, Message]:
    epsilon = sheet.outcomes[question.subject].random_bound
    near = abs(typed - right) <= max(_last_place(typed), _last_place(right))
    if near and _last_place(typed) != _last_place(right):
        if sheet.rounding.digits:
            return "slip", msg(
                "Significant digits of Δ here: {count}.", count=sheet.rounding.digits
            )
        return "slip", msg("Δ keeps two digits when its first is 1, 2 or 3, and otherwise one.")
    if epsilon and abs(float(typed) - sheet.exact[epsilon]) <= _last_place(typed) / 2:
        return "slip", msg("This is the random bound alone. The record takes the total one.")
    if near:
        return "slip", msg("Check the last digit of Δ: round it once, to the nearest.")
    return "wrong", msg("The bound is not the one that you found.")


def _last_place(number: Decimal) -> Decimal:
    return Decimal(1).scaleb(int(number.as_tuple().exponent))


def _same_digits(first: Decimal, second: Decimal) -> bool:
    """700 may stand for 7·10², but 0.70 is not 0.7."""
    return first == second and min(_last_place(first), 1) == min(_last_place(second), 1)
