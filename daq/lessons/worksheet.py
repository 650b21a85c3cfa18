"""The worksheet that goes with a bench's readings, and the questions that a lesson asks of it."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from functools import lru_cache

from daq.lessons.schema import ExperimentSection, OwnQuestion
from daq.plan.checks import derived_formulas
from daq.plan.experiments import JointSection
from daq.results.measurands import measurands
from daq.storage.recording import Snapshot
from processing.errors import InputError, unknown_choice
from processing.messages import Message, msg
from processing.models.definitions import define
from processing.models.dimensions import reconcile
from processing.models.expression import Node, evaluate, number, variable
from processing.models.formula import parse, parse_equation
from processing.series import Series
from processing.units import canonical_unit
from processing.worksheets.direct import direct_sheet
from processing.worksheets.factorial import factorial_sheet
from processing.worksheets.indirect import indirect_sheet
from processing.worksheets.least_squares import Equations, least_squares_sheet
from processing.worksheets.sheet import (
    STEPS,
    Question,
    Rule,
    Sheet,
    StepQuestions,
    Values,
    clearly_apart,
)
from processing.worksheets.weighted import weighted_sheet


def columns(snapshot: Snapshot) -> dict[str, Series]:
    """What was set at each sweep, then what each channel read."""
    plan, found = snapshot.setup.plan, {}
    units = {name: f.unit for name, f in plan.factorial.factors.items()} if plan.factorial else {}
    if plan.joint and plan.joint.vary:
        units[plan.joint.vary] = plan.joint.unit
    for name, unit in units.items():
        settings = [point.settings[name] for point in snapshot.points]
        found[name] = Series.of(settings, name, canonical_unit(unit) or unit)
    return found | {name: one.series for name, one in measurands(snapshot).items() if one.series}


def worksheet(
    section: ExperimentSection, snapshot: Snapshot, series: Mapping[str, Series]
) -> Sheet:
    """`series` are the `columns` of `snapshot`, or fresh readings at the same points."""
    setup, settings = snapshot.setup, snapshot.settings
    plan, read = setup.plan, [series[name] for name in setup.channels]
    sheet = Sheet(settings.confidence, settings.significance, settings.rounding)
    scales = {
        name: channel.fixed_range if channel.unit == channel.reading_unit else 0.0
        for name, channel in setup.channels.items()
    }
    if plan.factorial:
        factors = [series[name] for name in plan.factorial.factors]
        factorial_sheet(sheet, factors, series[plan.factorial.response])
    elif plan.combined:
        rows = [parse(point.connection) for point in snapshot.points]
        least_squares_sheet(sheet, _equations(read[0], rows, ()))
    elif plan.joint:
        least_squares_sheet(sheet, _joint(plan.joint, series))
    elif plan.derived:
        model = define(derived_formulas(plan), tuple((one.name, one.unit) for one in read), ())
        indirect_sheet(sheet, read, model.definitions, scales)
    elif section.weighted_mean:
        weighted_sheet(sheet, section.weighted_mean, read, list(scales.values()))
    else:
        for one in read:
            direct_sheet(sheet, one, settings.outliers, scales[one.name])
    for own in section.questions:
        _add_own(sheet.page("", "further"), own)
    return sheet


def _joint(joint: JointSection, series: Mapping[str, Series]) -> Equations:
    left, right = _sides(joint.formula, tuple(joint.constants.items()))
    if left.kind != "name" or left.text not in series:
        raise InputError(msg("In a lesson, the left side of the model is a channel's name alone."))
    arguments = [series[name] for name in right.names if name in series]
    return _equations(series[left.text], [right] * len(series[left.text]), arguments)


@lru_cache(maxsize=16)
def _sides(formula: str, constants: tuple[tuple[str, float], ...]) -> tuple[Node, Node]:
    left, right = parse_equation(formula)
    return left, right.substitute({name: number(value) for name, value in constants})


def _equations(observed: Series, rows: Sequence[Node], arguments: Sequence[Series]) -> Equations:
    units = tuple((one.name, one.unit) for one in (observed, *arguments))
    scaled, of_unknowns = _in_units(tuple(dict.fromkeys(rows)), units)
    return Equations([scaled[row] for row in rows], of_unknowns, observed, arguments)


@lru_cache(maxsize=16)
def _in_units(
    rows: tuple[Node, ...], units: tuple[tuple[str, str], ...]
) -> tuple[dict[Node, Node], dict[str, str]]:
    """Each row with the conversion factors that it needs, and the unit of each unknown."""
    known, observed = dict(units), variable(units[0][0])
    unknowns = list(dict.fromkeys(name for row in rows for name in row.names if name not in known))
    found = reconcile([(observed, row) for row in rows], known, unknowns=unknowns)
    scaled = {row: right for row, (_, right) in zip(rows, found.sides, strict=True)}
    return scaled, {name: found.units.get(name, "") for name in unknowns}


def _rule(formula: str) -> Rule:
    node = parse(formula)
    return lambda v: float(evaluate(node, {name: v[name] for name in node.names}))


def _add_own(page: StepQuestions, own: OwnQuestion) -> None:
    for formula in filter(None, (own.answer, *own.least.values(), *(s.answer for s in own.slips))):
        for key in parse(formula).names:
            page.sheet.question(key)
    prompt, hint = Message(own.prompt), Message(own.hint) if own.hint else None
    if own.answer:
        slips = [(Message(slip.hint), _rule(slip.answer)) for slip in own.slips]
        unit, rule = canonical_unit(own.unit) or own.unit, _rule(own.answer)
        page.add(
            Question(
                own.name, prompt, rule, unit=unit, tolerance=own.tolerance, slips=slips, hint=hint
            )
        )
        return

    def ranked(v: Values) -> list[tuple[float, int]]:
        return sorted((_rule(one)(v), place) for place, one in enumerate(own.least.values(), 1))

    choice = page.add(
        Question(
            own.name,
            prompt,
            lambda v: ranked(v)[0][1],
            kind="choice",
            choices=[*own.least],
            hint=hint,
        )
    )
    page.sheet.demands.append((choice, lambda v: clearly_apart(ranked(v)[0][0], ranked(v)[1][0])))


def _names(question: Question) -> tuple[str, ...]:
    """A later round of the search for outliers goes with the question that it repeats."""
    own = (question.step, question.name, question.name.partition("_round")[0])
    return (*own, *(f"{question.subject}.{name}" for name in own if question.subject))


def asked(section: ExperimentSection, sheet: Sheet) -> list[Question]:
    """In the order of the sheet: those of `ask`, or all, less those of `skip`."""

    def among(question: Question, patterns: Sequence[str]) -> bool:
        return any(fnmatchcase(name, one) for one in patterns for name in _names(question))

    everything = list(sheet.questions.values())
    for pattern in (*section.ask, *section.skip):
        if pattern not in STEPS and not any(among(question, [pattern]) for question in everything):
            raise InputError(
                unknown_choice(pattern, (name for one in everything for name in _names(one)[:2]))
            )
    wanted = (*section.ask, "further") if section.ask else ("*",)
    return [one for one in everything if among(one, wanted) and not among(one, section.skip)]
