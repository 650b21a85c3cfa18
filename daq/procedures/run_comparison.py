"""One channel of several runs, compared as series of one quantity."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from daq.plan.processing import RunSettings
from daq.procedures.compare import Compare
from daq.results.measurands import measurands
from daq.results.part import taken
from daq.results.process import provenance_of, run_warnings
from daq.results.provenance import Processed, Provenance
from daq.storage.labels import label_in
from daq.storage.recording import Recording, Snapshot
from daq.tables import DataTable
from processing.errors import InputError, OptionError
from processing.experiments.compare import CompareOptions
from processing.messages import about, msg


def compare_runs(paths: Sequence[Path], channel: str, settings: RunSettings) -> Processed:
    """Each series keeps its run's corrections, exclusions and limits of error."""
    if settings.correction:
        raise OptionError("correction", msg("Runs are compared with their own corrections only."))
    snapshots = [_comparable(Recording.load(path).snapshot(), channel) for path in paths]
    names = _names(snapshots)
    series, warnings, sources = [], [], []
    for name, whole in zip(names, snapshots, strict=True):
        own = whole.settings
        own = replace(own, part=settings.part or own.part, settled=settings.settled or own.settled)
        snapshot, not_taken = taken(replace(whole, settings=own))
        warnings += [about(name, warning) for warning in not_taken]
        found = measurands(snapshot)
        if (corrected := found[channel].corrected()) is None:
            raise InputError(about(name, found[channel].warnings[0]))
        series.append(replace(corrected, name=name))
        warnings += [about(name, w) for w in (*run_warnings(snapshot), *found[channel].warnings)]
        sources.append(provenance_of(snapshot, [corrected]))
    provenance = Provenance(
        source=", ".join(path.name for path in paths),
        instruments=tuple(dict.fromkeys(used for one in sources for used in one.instruments)),
        checksums=tuple(
            about(name, line)
            for name, one in zip(names, sources, strict=True)
            for line in one.checksums
        ),
        simulated=any(one.simulated for one in sources),
    )
    options = settings.carried_to(CompareOptions, name=channel)
    table = DataTable.from_series(series, provenance, warnings)
    return Compare(options=options).run(table)


def _names(snapshots: Sequence[Snapshot]) -> list[str]:
    """Labels; where those are missing or alike, as much of the files' names as parts them."""
    runs = [(label_in(one.notes), one.path) for one in snapshots]
    short = [label or path.stem for label, path in runs]
    longer = [f"{label} ({path.stem})" if label else path.stem for label, path in runs]
    distinct = (names for names in (short, longer) if len(set(names)) == len(names))
    return next(distinct, [str(path) for _, path in runs])


def _comparable(snapshot: Snapshot, channel: str) -> Snapshot:
    if channel not in snapshot.readings:
        problem = msg("The runs have no channel in common. Choose runs of the same quantity.")
    elif snapshot.points:
        problem = msg("This run goes through several points, so it is not one series.")
    else:
        return snapshot
    raise InputError(about(snapshot.path.name, problem))
