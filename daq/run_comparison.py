"""One channel of several runs, compared as series of one quantity."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from daq.plan.schema import ProcessingSection
from daq.procedures.compare import CompareChoices, process_compare
from daq.provenance import Processed, Provenance
from daq.recording import Moment, Recording
from daq.results.measurands import measurands
from daq.results.process import provenance_of, run_warnings
from daq.tables import DataTable
from processing.errors import InputError
from processing.experiments.compare import CompareOptions
from processing.messages import msg
from processing.models.common import about


def compare_runs(paths: Sequence[Path], channel: str, settings: ProcessingSection) -> Processed:
    """Each series keeps its run's corrections, exclusions and limits of error."""
    moments = [_comparable(Recording.load(path).moment(), channel) for path in paths]
    stems = [path.stem for path in paths]
    names = stems if len(set(stems)) == len(stems) else [str(path) for path in paths]
    series, warnings, sources = [], [], []
    for name, moment in zip(names, moments, strict=True):
        found = measurands(moment)
        if (corrected := found[channel].corrected()) is None:
            raise InputError(about(name, found[channel].warnings[0]))
        series.append(replace(corrected, name=name))
        warnings += [about(name, w) for w in (*run_warnings(moment), *found[channel].warnings)]
        sources.append(provenance_of(moment, [corrected]))
    provenance = Provenance(
        source=", ".join(path.name for path in paths),
        instruments=tuple(dict.fromkeys(used for one in sources for used in one.instruments)),
        simulated=any(one.simulated for one in sources),
    )
    options = CompareOptions(
        name=channel,
        confidence=settings.confidence,
        significance=settings.significance or CompareOptions.significance,
        outliers=settings.outliers,
        method=settings.composition,
        rounding=settings.rounding,
    )
    table = DataTable.from_series(series, provenance, warnings)
    return process_compare(table, CompareChoices(options=options))


def _comparable(moment: Moment, channel: str) -> Moment:
    if channel not in moment.readings:
        problem = msg("The runs have no channel in common. Choose runs of the same quantity.")
    elif moment.points:
        problem = msg("This run goes through several points, so it is not one series.")
    else:
        return moment
    raise InputError(about(moment.path.name, problem))
