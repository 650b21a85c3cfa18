"""Where an instrument has no limit of error, the record itself says so."""

from dataclasses import replace

from daq.plan.checks import derived_formulas
from daq.plan.thermometer import is_indicator_under_test
from daq.results.measurands import level
from daq.storage.recording import Snapshot
from processing.models.formula import parse_definition
from processing.results import Analysis


def marked(analysis: Analysis, snapshot: Snapshot) -> Analysis:
    """Marks the results of such channels, and all that is worked out from them."""
    plan, read = snapshot.setup.plan, snapshot.readings
    channels = [
        channel
        for name, channel in snapshot.setup.channels.items()
        if len(read[name]) and not is_indicator_under_test(channel, plan.calibration)
    ]
    lacking = {
        c.name for c in channels if not c.has_limit(read[c.name].ranges, level(read[c.name]))
    }
    if not lacking:
        return analysis
    lacking |= {c.name for c in channels if c.section.cold_junction in lacking}
    for formula in derived_formulas(plan):
        definition = parse_definition(formula, "e" in plan.channels)
        if lacking.intersection(definition.expression.names):
            lacking.add(definition.name)
    results = (
        replace(result, lacks_instrument_error=bool(plan.experiment) or result.name in lacking)
        for result in analysis.results
    )
    return replace(analysis, results=tuple(results))
