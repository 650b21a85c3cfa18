"""Indirect measurements: a result worked out by a formula from other quantities."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple
from uuid import uuid4

import numpy as np

from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Message, Quantity, msg, once
from processing.models import statement
from processing.models.arguments import (
    Batch,
    Correlation,
    Findings,
    IndirectOptions,
    are_paired,
    correlations,
    drop_rows,
    error_sources,
    paired_rows,
    screen,
    screened_batches,
)
from processing.models.common import correlation_table, titled
from processing.models.correlated import correlated_sets, tied_results
from processing.models.definitions import define, formula_texts
from processing.models.expression import evaluate
from processing.models.formula import Definition, match_names
from processing.models.indirect_plots import correlation_chart, partials_chart
from processing.models.inputs import Input, from_result, parse_input
from processing.models.propagation import PartialError, Propagation, simulate_all
from processing.models.wander import Allowance, allowance, with_allowance
from processing.montecarlo import MonteCarlo, MonteCarloResult, attach
from processing.options import changed
from processing.repeated.coarse import with_true_step
from processing.results import Analysis, Result, SharedErrors
from processing.series import Series, row_numbers
from processing.steps import Step, Table

_MOST_PAIRS_SHOWN = 6


class _Propagated(NamedTuple):
    propagation: Propagation
    result: Result
    partials: list[PartialError]
    simulation: MonteCarloResult | None

    @property
    def signature(self) -> tuple[float, ...] | None:
        """A group pushes each result all one way, so it has no correlation to pass on."""
        grouped = any(s.linear and s.effects.shape[1] > 1 for s in self.propagation.sources)
        return tuple(self.propagation.signature) if self.partials and not grouped else None


def indirect(
    formulas: str | Sequence[str],
    quantities: Iterable[Series | Input | Result | Analysis | str],
    options: IndirectOptions | None = None,
    **changes: object,
) -> Analysis:
    """One result for each formula, such as `P = U*I` or `P [mW] = U*I`; `;` separates several.

    Series are paired by their `numbers`, or in order if they have none and are equally long.
    A text is an input, such as `m=10 U=0.04 k=2`. Quantities that no formula names are ignored.
    """
    options = changed(options or IndirectOptions(), changes)
    listed = [one for q in quantities for one in (q if isinstance(q, Analysis) else [q])]
    given = _by_name(
        from_result(one, options.confidence) if isinstance(one, Result) else one
        for one in (parse_input(one) if isinstance(one, str) else one for one in listed)
    )
    exact = tuple(name for name, one in given.items() if _is_exact(one))
    typed = tuple((name, one.value) for name, one in given.items() if isinstance(one, Input))
    model = define(
        formula_texts(formulas), tuple((n, one.unit) for n, one in given.items()), exact, typed
    )
    told = [name for names in (*options.correlations, *options.groups) for name in names]
    finished = [one for one in listed if isinstance(one, Result) and one.name in model.units]
    tied, implied = tied_results(finished, match_names(told, given).values())
    given |= {one.name: one for one in tied}
    options = replace(options, correlations={**options.correlations, **implied})
    series = [with_true_step(one) for name in model.units if isinstance(one := given[name], Series)]
    inputs = [one for name in model.units if isinstance(one := given[name], Input)]
    findings = Findings(warnings=list(model.warnings), notes=list(model.notes))
    centre = {one.name: float(one.value) for one in inputs}
    if options.reduction:
        batches = [_reduce(model.definitions, series, centre, options, findings)]
    else:
        batches = screened_batches(series, options, findings)
    _warn_of_exact(batches, findings)
    pairs = _test_correlations(batches, options, findings)
    centre |= {name: mean for batch in batches for name, mean in batch.means.items()}
    centre = {name: centre[name] for name in model.units}
    groups = _groups(options.groups, {name: given[name] for name in model.units})
    correlated = _correlated(given.values(), model.units, groups, options)
    findings.warnings += _at_another_level(inputs, options.confidence)
    sources = error_sources(list(centre), batches, inputs, groups, options.confidence, correlated)
    allowances = []
    for definition in model.definitions:
        rows = _row_values(definition, batches[0], centre) if options.reduction else None
        allowances.append(allowance(Propagation(definition, centre, sources, options, rows)))
    propagations = [found.propagation for found in allowances]
    doubted = [p for p in propagations if (not p.is_linear or options.monte_carlo) and p.draws]
    simulated = simulate_all(doubted, options.monte_carlo or MonteCarlo())
    outcomes = [
        _state(found, simulated.get(found.propagation), batches, model.units, findings)
        for found in allowances
    ]
    return options.acceptance.judged(_assemble(outcomes, batches, pairs, model.units, findings))


def _by_name(quantities: Iterable[Series | Input]) -> dict[str, Series | Input]:
    given: dict[str, Series | Input] = {}
    for one in quantities:
        if given.setdefault(one.name, one) is not one:
            raise InputError(msg("{name} is given more than once.", name=one.name))
    return given


def _is_exact(one: Series | Input) -> bool:
    return isinstance(one, Input) and not (one.bound or one.u or one.limit)


def _groups(
    written: Sequence[Sequence[str]], given: Mapping[str, Series | Input]
) -> list[list[str]]:
    groups = [list(match_names(names, given).values()) for names in written]
    mentions = Counter(name for group in groups for name in group)
    for names, group in zip(written, groups, strict=True):
        members = [given[name] for name in group]
        alike = all(isinstance(one, Input) and one.bound for one in members) or all(
            isinstance(one, Series) and one.components for one in members
        )
        if len(group) != len(names) or not alike or any(mentions[name] > 1 for name in group):
            raise InputError(
                msg(
                    "The group {group} cannot be formed. Its members must be in the formula and "
                    "in no other group, and be all inputs like E=100±2 or all columns with bounds.",
                    group=list(names),
                )
            )
    return groups


def _correlated(
    given: Iterable[Series | Input],
    used: Collection[str],
    groups: Sequence[Sequence[str]],
    options: IndirectOptions,
) -> list[tuple[list[Input], Floats]]:
    uncertain = [one for one in given if isinstance(one, Input) and not _is_exact(one)]
    sets = list(correlated_sets(options.correlations, uncertain, used))
    for one in (one for members, _ in sets for one in members):
        if any(one.name in group for group in groups):
            problem = msg("Give {name} either {@group} or {@correlation}, not both.", name=one.name)
            raise InputError(problem, "conflict", "correlation")
    return sets


def _at_another_level(inputs: Sequence[Input], confidence: float) -> list[Message]:
    return [
        msg(
            "{name} is stated at P = {own}. Its bound was brought to P = {confidence} as for a "
            "normal law, which is only approximate for few readings or a limit of error.",
            name=one.name,
            own=one.confidence,
            confidence=confidence,
        )
        for one in inputs
        if one.bound and one.confidence not in (None, confidence)
    ]


def _row_values(definition: Definition, batch: Batch, centre: Mapping[str, float]) -> Floats:
    readings = {one.name: one.values for one in batch.series}
    values = np.broadcast_to(evaluate(definition.expression, {**centre, **readings}), batch.n)
    if (undefined := ~np.isfinite(values)).any():
        rows = batch.series[0].listed(row_numbers(batch.series[0])[undefined])
        raise InputError(
            msg("{name} has no value in these rows: {rows}.", name=definition.name, rows=rows)
        )
    return values


def _reduce(
    definitions: Sequence[Definition],
    series: Sequence[Series],
    centre: Mapping[str, float],
    options: IndirectOptions,
    findings: Findings,
) -> Batch:
    """MI 2083, the reduction method: it is the results of the rows that are screened."""
    if not series or options.independent or not are_paired(series):
        raise InputError(msg("The reduction method needs readings that are paired by row."))
    batch, rejected = paired_rows(series, findings), []
    for definition in definitions:
        reduced = Series.of(
            _row_values(definition, batch, centre), definition.name, definition.unit
        )
        first = batch.series[0]
        reduced = replace(reduced, numbers=row_numbers(first), resolution=None, timed=first.timed)
        rejected += screen(reduced, options, findings, ranked=batch.may_be_sorted)
    findings.notes.append(msg("Reduction method: the value is the mean of the rows' results."))
    return drop_rows(batch, rejected, findings)


def _warn_of_exact(batches: Sequence[Batch], findings: Findings) -> None:
    findings.warnings += [
        msg(
            "{name} shows no scatter and has no limit of error, so it counts as exact. "
            "Give its bound.",
            name=one.name,
        )
        for batch in batches
        for one, deviations in zip(batch.series, batch.deviations, strict=True)
        if not deviations.any() and not any(c.limit(batch.means[one.name]) for c in one.components)
    ]


def _test_correlations(
    batches: Sequence[Batch], options: IndirectOptions, findings: Findings
) -> list[Correlation]:
    pairs = list(correlations(batches))
    if pairs:
        checks = tuple(pair.check(options) for pair in pairs)
        equations = tuple(line for pair in pairs[:_MOST_PAIRS_SHOWN] for line in pair.equations())
        title = msg("Correlation of the arguments")
        findings.steps.append(Step("correlation", title, equations, checks=checks))
        findings.warnings += [c.verdict for c in checks if c.failed]
    return pairs


def _state(
    found: Allowance,
    simulation: MonteCarloResult | None,
    batches: Sequence[Batch],
    units: Mapping[str, str],
    findings: Findings,
) -> _Propagated:
    propagation = found.propagation
    options, linear = propagation.options, propagation.is_linear
    if simulation and np.ptp(simulation.interval) <= 100 * propagation.rounding_error:
        linear, simulation = True, None
    if simulation and not linear:
        stated = statement.simulated_statement(propagation, simulation)
    else:
        stated = statement.linear_statement(propagation)
    stated = with_allowance(stated, found)
    result = _with_counts(stated.result, found.printed, batches, findings)
    partials = propagation.partial_errors(result.bound) if linear and result.bound else []
    steps = [statement.value_step(propagation, units, result.bound)]
    if result.bound:
        steps.append(statement.linearisation_step(propagation, linear))
    findings.steps += titled(result.name, [*steps, *stated.steps])
    findings.warnings += stated.warnings
    findings.notes += stated.notes
    if not options.reduction:
        result = _with_rejections(result, propagation, units, findings)
    details = dict(result.details)
    if partials:
        details["partial_errors"] = [
            {"name": p.name, "coefficient": p.slope, "error": p.size, "negligible": p.negligible}
            for p in partials
        ]
    if len(partials) > 1:
        findings.notes.append(
            msg(
                "{name}: the largest partial error is that of {argument}. Improve it first.",
                name=result.name,
                argument=max(partials, key=lambda partial: partial.size).name,
            )
        )
    if options.second_order:
        details |= _second_order(propagation, findings)
    return _Propagated(propagation, replace(result, details=details), partials, simulation)


def _with_counts(
    result: Result, propagation: Propagation, batches: Sequence[Batch], findings: Findings
) -> Result:
    """n and S belong to a result only where all its series are paired."""
    names = propagation.definition.expression.names
    used = [batch for batch in batches if any(one.name in names for one in batch.series)]
    if len(used) != 1:
        return result
    scatter = [part.u for part in propagation.parts if part.source.batch is used[0]]
    return replace(
        result,
        n=used[0].n,
        std=scatter[0] * used[0].n ** 0.5 if scatter else None,
        rejected=findings.rejected[result.name] if propagation.options.reduction else None,
    )


def _with_rejections(
    result: Result, propagation: Propagation, units: Mapping[str, str], findings: Findings
) -> Result:
    """A row that one series loses is lost to every result that is paired with it."""
    names = propagation.definition.expression.names
    read = [name for name in findings.rejected if name in names]
    if not read:
        return result
    rejected = {name: findings.rejected[name] for name in (findings.paired or read)}
    listing = [
        {"name": name, "unit": units[name], **vars(reading)}
        for name, readings in rejected.items()
        for reading in readings
    ]
    details = {**result.details, "rejected": [reading["value"] for reading in listing]}
    if listing:
        details["rejections"] = listing
    return replace(result, rejected_arguments=rejected, details=details)


def _second_order(propagation: Propagation, findings: Findings) -> dict[str, float]:
    (name, unit, _), u = propagation.definition, propagation.second_order_u
    if u is None:
        findings.warnings.append(msg("{name}: u has no second-order value here.", name=name))
        return {}
    findings.notes.append(
        msg("{name}: with the second-order terms, u = {u}.", name=name, u=Quantity(u, unit, 3))
    )
    return {"u_second_order": u}


def _assemble(
    outcomes: Sequence[_Propagated],
    batches: Sequence[Batch],
    pairs: Sequence[Correlation],
    units: Mapping[str, str],
    findings: Findings,
) -> Analysis:
    tables: list[Table] = [
        statement.partials_table(outcome.propagation, outcome.partials, units)
        for outcome in outcomes
        if outcome.partials
    ]
    details: dict[str, object] = {}
    if batches:
        details["arguments"] = [
            {
                "name": one.name,
                "unit": one.unit,
                "value": batch.means[one.name],
                "n": batch.n,
                "std_error": findings.std_errors.get(one.name, float(np.linalg.norm(row))),
                "rejected": [reading.value for reading in findings.rejected.get(one.name, ())],
            }
            for batch in batches
            for one, row in zip(batch.series, batch.root, strict=True)
        ]
        details["argument_correlations"] = [
            {"names": [pair.first.name, pair.second.name], "r": pair.r} for pair in pairs
        ]
    if len(linear := [outcome for outcome in outcomes if outcome.partials]) > 1:
        names = [outcome.result.name for outcome in linear]
        signatures = np.array([outcome.propagation.signature for outcome in linear])
        matrix = np.clip(signatures @ signatures.T, -1, 1)
        details["correlation"] = {"names": names, "matrix": matrix.tolist()}
        tables.append(correlation_table(msg("Correlation of the results"), names, matrix))
    calculation = uuid4().int
    analysis = Analysis(
        kind="indirect",
        title=msg("Indirect measurement"),
        results=tuple(
            replace(one.result, _shared=SharedErrors(calculation, one.signature))
            for one in outcomes
        ),
        checks=tuple(check for step in findings.steps for check in step.checks),
        warnings=once(findings.warnings),
        notes=once(findings.notes),
        tables=tuple(tables),
        steps=tuple(findings.steps),
        details=details,
        draw=lambda: (
            *(partials_chart(one.result, one.partials) for one in outcomes if one.partials),
            *map(correlation_chart, pairs[:_MOST_PAIRS_SHOWN]),
        ),
    )
    return attach(analysis, {o.result.name: o.simulation for o in outcomes if o.simulation})
