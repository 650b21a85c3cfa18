"""The direct result of each channel, and the quantities derived from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from daq.plan.checks import derived_formulas
from daq.plan.processing import RunSettings
from daq.plan.schema import Plan
from daq.results.measurands import Measurand
from processing.charts import Chart
from processing.errors import InputError
from processing.messages import Message, about, msg, once
from processing.models.arguments import IndirectOptions
from processing.models.common import titled
from processing.models.formula import parse_definition
from processing.models.indirect import indirect
from processing.repeated.direct import direct
from processing.repeated.settling import settling_chart
from processing.results import Analysis
from processing.series import Series


def nothing_yet(kind: str, title: Message, *warnings: Message) -> Analysis:
    return Analysis(kind=kind, title=title, results=(), warnings=warnings)


def quantities(plan: Plan, found: Mapping[str, Measurand], settings: RunSettings) -> Analysis:
    """What cannot be worked out is a warning, and holds no other result up."""
    parts = [_direct(measurand, settings) for measurand in found.values()]
    if plan.derived:
        parts.append(_derived(plan, found, settings))
    return parts[0] if len(parts) == 1 else _merged(parts, bool(plan.derived))


def _direct(measurand: Measurand, settings: RunSettings) -> Analysis:
    title = msg("Direct measurement")
    series = measurand.series
    if series is None:
        return nothing_yet("direct", title, *measurand.warnings)
    try:
        analysis = direct(series, replace(settings, correction=measurand.correction))
    except InputError as error:
        return nothing_yet("direct", title, *measurand.warnings, error.message)

    def draw() -> tuple[Chart, ...]:
        corrected = measurand.corrected() or series
        history = settling_chart(
            corrected, analysis.results[0], settings.composition, settings.significance or 0.01
        )
        return (*analysis.charts, *([history] if history and not settings.remove_drift else []))

    return replace(
        analysis.with_warnings(*measurand.warnings),
        notes=(*measurand.notes, *analysis.notes),
        draw=draw,
    )


def _derived(plan: Plan, found: Mapping[str, Measurand], settings: RunSettings) -> Analysis:
    try:
        series = [one for measurand in found.values() if (one := measurand.corrected()) is not None]
        if len(series) < len(found):
            return _what_can_be_derived(plan, series, settings)
        return indirect(derived_formulas(plan), series, settings.carried_to(IndirectOptions))
    except InputError as error:
        problem = about(list(plan.derived), error.message)
        return nothing_yet("indirect", msg("Indirect measurement"), problem)


def _what_can_be_derived(plan: Plan, series: Sequence[Series], settings: RunSettings) -> Analysis:
    """With a dead channel, the formulas that do without it."""
    known, usable, lacking = {one.name for one in series}, [], []
    for formula in derived_formulas(plan):
        definition = parse_definition(formula, "e" in plan.channels)
        if known.issuperset(definition.expression.names):
            known.add(definition.name)
            usable.append(formula)
        else:
            lacking.append(definition.name)
    if not lacking:
        return indirect(usable, series, settings.carried_to(IndirectOptions))
    warning = msg("No result for {names}, for want of valid readings.", names=lacking)
    if not usable:
        return nothing_yet("indirect", msg("Indirect measurement"), warning)
    return indirect(usable, series, settings.carried_to(IndirectOptions)).with_warnings(warning)


def _merged(parts: Sequence[Analysis], derived: bool) -> Analysis:
    channels, formulas = (parts[:-1], parts[-1:]) if derived else (parts, ())
    steps = [step for p in channels if p.results for step in titled(p.results[0].name, p.steps)]
    # The indirect procedure screens each argument again, with the same working.
    steps += [step for part in formulas for step in part.steps if step not in steps]
    checks = [check for part in channels for check in part.checks]
    checks += [check for part in formulas for check in part.checks if check not in checks]
    return Analysis(
        kind="indirect" if derived else "direct",
        title=parts[-1].title,
        results=tuple(result for part in parts for result in part.results),
        checks=tuple(checks),
        warnings=once(warning for part in parts for warning in part.warnings),
        notes=once(note for part in parts for note in part.notes),
        tables=tuple(table for part in parts for table in part.tables),
        steps=tuple(steps),
        details={key: value for part in parts for key, value in part.details.items()},
        draw=lambda: tuple(chart for part in parts for chart in part.charts),
    )
