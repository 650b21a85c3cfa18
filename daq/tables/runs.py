"""A run as a table: for the commands that read files, and for export."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import TextIO

from daq.plan.setup import stored_setup
from daq.results.measurands import as_read, left_out, measurands
from daq.results.part import taken
from daq.results.process import provenance_of, run_warnings
from daq.storage.reader import reading
from daq.storage.recording import Recording
from daq.storage.records import STATUS_NAMES
from daq.storage.retyped import after_retyping
from daq.storage.withdrawals import after_withdrawals
from daq.tables.table import DataTable
from daq.tables.writing import Value, write_table
from processing.errors import InputError
from processing.messages import Language, msg

EXPORT_COLUMNS = (
    *("time", "channel", "value", "unit", "status"),
    *("sweep", "elapsed", "range", "point", "excluded", "simulated"),
)
_ROWS_A_REPORT = 10_000


def run_table(path: Path) -> DataTable:
    """A column for each channel, corrected and with its limits of error. Rows are sweeps."""
    snapshot, not_taken = taken(Recording.load(path).snapshot())
    found = measurands(snapshot)
    series = [one for measurand in found.values() if (one := measurand.corrected()) is not None]
    own = {
        name: (*left_out(name, snapshot.readings[name]), *measurand.warnings)
        for name, measurand in found.items()
        if measurand.series is not None
    }
    common = [w for w in run_warnings(snapshot) if not any(w in some for some in own.values())]
    common += [w for name in found if name not in own for w in found[name].warnings]
    common += not_taken
    if snapshot.points:
        common.append(msg("This run has several points, and each column holds them all."))
    return DataTable.from_series(series, provenance_of(snapshot, as_read(found)), common, own)


def export_run(
    path: str | Path,
    target: str | Path | TextIO,
    *,
    spreadsheet: Language | None = None,
    progress: Callable[[int], object] = lambda _: None,
) -> None:
    """Every reading as it was stored, a row each, as CSV or xlsx.

    A long export tells `progress` now and then how many per cent of the rows are written.
    """
    path, target = Path(path), Path(target) if isinstance(target, str) else target
    rows = _rows(path)
    next(rows)
    if isinstance(target, Path) and target.exists() and target.samefile(path):
        raise InputError(msg("{path} holds something else. Choose another name.", path=str(target)))
    with reading(path) as file:
        count = file.record_count()
    rows = _reporting(rows, count, progress)
    write_table(target, EXPORT_COLUMNS, rows, spreadsheet=spreadsheet, count=count)


def _reporting(
    rows: Iterator[tuple[Value, ...]], count: int, progress: Callable[[int], object]
) -> Iterator[tuple[Value, ...]]:
    step = max(_ROWS_A_REPORT, count // 100)
    for done in range(step, count, step):
        yield from islice(rows, step)
        progress(100 * done // count)
    yield from rows


def _rows(path: Path) -> Iterator[tuple[Value, ...]]:
    """The first item is empty: it is there to find a bad file before anything is written."""
    with reading(path) as file:
        file.check()
        header = file.header()
        channels = list(stored_setup(header.documents, str(path)).channels.values())
        names = [channel.name for channel in channels]
        reasons = {(channel, sweep): why for channel, sweep, why in file.exclusions()}
        events = file.events()
        points = [None, *(int(event.subject) for event in events if event.kind == "point")]
        started, simulated = header.started.astimezone(), "yes" if header.simulated else "no"
        yield ()
        for stored in file.records():
            records = after_retyping(after_withdrawals(stored, events), events, names)
            for time, value, full_scale, sweep, take, place, status in records.tolist():
                channel = channels[place]
                yield (
                    started + timedelta(seconds=time),
                    channel.name,
                    value,
                    channel.reading_unit,
                    STATUS_NAMES[status],
                    sweep,
                    round(time, 6),
                    full_scale or None,
                    points[take] if take < len(points) else None,
                    reasons.get((channel.name, sweep)),
                    simulated,
                )
