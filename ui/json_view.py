"""A result as JSON: unrounded numbers, and the same keys in every language."""

import math
from collections.abc import Mapping

import numpy as np

from daq.results.provenance import Provenance
from processing.messages import Language, Message, Quantity
from processing.results import Analysis, Result, present
from processing.steps import Check, Step
from ui.equations import equation_text

FORMAT = 1
_GUM_KEYS = ("u", "dof", "k", "expanded")


def analysis_json(
    analysis: Analysis, provenance: Provenance, language: Language, *, steps: bool = False
) -> object:
    document = {
        "format": FORMAT,
        "kind": analysis.kind,
        "simulated": provenance.simulated,
        "results": [_result(result, language) for result in analysis.results],
        "checks": [_check(check) for check in analysis.checks if check.passed is not None],
        "warnings": analysis.warnings,
        "notes": analysis.notes,
        **analysis.details,
    }
    if provenance.instruments:
        document["instruments"] = [
            present(
                name=used.name,
                model=used.model,
                identity=used.identity,
                accuracy=used.accuracy,
                confirmed=used.confirmed,
            )
            for used in provenance.instruments
        ]
    if steps:
        document["steps"] = [_step(step, language) for step in analysis.steps]
    return _strict(document, language)


def _result(result: Result, language: Language) -> dict[str, object]:
    rejected = result.rejected
    return present(
        name=result.name,
        unit=result.unit,
        value=result.value,
        bound=result.bound,
        handbook_bound=result.handbook_bound,
        confidence=result.confidence,
        text=result.record(language),
        lacks_instrument_error=result.lacks_instrument_error or None,
        conformity=(conformity := result.conformity) and conformity._asdict(),
        n=result.n,
        std=result.std,
        std_error=result.std_error,
        dof=result.dof,
        random_bound=result.random_bound,
        systematic_bound=result.systematic_bound,
        rejected=None if rejected is None else [reading.value for reading in rejected],
        rejections=[
            {"number": reading.number, "value": reading.value, "reason": reading.reason}
            for reading in rejected or ()
        ]
        or None,
        gum=result.gum and {key: getattr(result.gum, key) for key in _GUM_KEYS},
        budget=[present(**vars(line)) for line in result.budget] or None,
    ) | dict(result.details)


def _check(check: Check) -> dict[str, object]:
    return present(
        name=check.name,
        subject=check.subject or None,
        statistic=check.statistic,
        critical=check.critical,
        critical_low=check.critical_low,
        passed=check.passed,
        verdict=check.verdict,
    )


def _step(step: Step, language: Language) -> dict[str, object]:
    return {
        "name": step.name,
        "title": step.title,
        "equations": [
            present(text=equation_text(line, language), value=line.value) for line in step.equations
        ],
        "tables": [vars(table) for table in step.tables],
        "checks": [_check(check) for check in step.checks],
        "remarks": step.remarks,
    }


def _strict(item: object, language: Language) -> object:
    """Plain JSON types only; an infinite number becomes null."""
    match item:
        case Message():
            return language.text(item)
        case Result():
            return _strict(_result(item, language), language)
        case Quantity():
            return _strict(item.value, language)
        case np.generic() | np.ndarray():
            return _strict(item.tolist(), language)
        case float():
            return item if math.isfinite(item) else None
        case Mapping():
            return {key: _strict(value, language) for key, value in item.items()}
        case list() | tuple():
            return [_strict(value, language) for value in item]
    return item
