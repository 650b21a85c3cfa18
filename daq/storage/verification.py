"""Checks a whole run file, and saves what is intact of a damaged one."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from daq.storage.damage import DamagedRun, problem_in
from daq.storage.reader import RunReader, opened
from daq.storage.records import Event
from daq.storage.writer import RunWriter
from processing.messages import Message, msg


@dataclass(frozen=True)
class Verification:
    """Of a file in which no damage was found. `checksum` is the one that its reports print."""

    path: Path
    format: int
    readings: int
    sealed: bool
    converted: int
    """Readings that were recorded in format 1, before the file had checksums."""
    checksum: str

    @property
    def findings(self) -> list[Message]:
        path, count = str(self.path), self.readings
        if self.format == 1:
            state = msg(
                "{path} is of format 1, which has no checksums. It is not cut short and holds no "
                "impossible record, but a changed reading or plan would not show.",
                path=path,
            )
        elif self.sealed:
            state = msg("{path} is whole and sealed.", path=path)
        else:
            state = msg(
                "{path} is whole as far as it goes, and unsealed: it is still being recorded, or "
                "its recording was cut off.",
                path=path,
            )
        converted = msg(
            "Readings recorded in format 1: {count}. Their checksums date from when the file was "
            "first added to.",
            count=self.converted,
        )
        limit = msg("This check finds accidents and casual edits. It is not a signature.")
        return [
            state,
            msg("Readings: {done}", done=count),
            *([converted] if self.converted else []),
            msg("SHA-256 of the run: {checksum}", checksum=self.checksum),
            *([limit] if self.format > 1 else []),
        ]


class _Survey(RunReader):
    """Notes each piece of damage, and goes on with the next part."""

    problems: tuple[Message, ...] = ()
    parts: frozenset[str] = frozenset()

    def damaged(self, part: str) -> None:
        # Whatever else is damaged may break the structure too.
        if part not in self.parts and not (self.parts and part == "structure"):
            self.problems += (problem_in(part, self.sweeps),)
        self.parts |= {part}

    def survey(self) -> int:
        try:
            return self.check()
        except DamagedRun as damage:
            raise DamagedRun(self.path, *self.problems, *damage.problems, salvable=False) from None


def verify_run(path: str | Path) -> Verification:
    """Raises an InputError that names all the damage, if there is any."""
    path = Path(path)
    with opened(path) as (database, cut_short):
        file = _Survey(database, path, cut_short)
        count = file.survey()
    if file.problems:
        raise DamagedRun(path, *file.problems, salvable=count > 0)
    chain = file.chain
    return Verification(path, file.version, count, chain.sealed, chain.converted, chain.checksum)


def save_intact(path: str | Path, target: str | Path) -> int:
    """A new run of all that comes before the damage. Every result of it says so.

    Returns the number of its readings.
    """
    path = Path(path)
    with opened(path) as (database, cut_short):
        file = _Survey(database, path, cut_short)
        count, last_time = file.survey(), 0.0
        if not count:
            raise DamagedRun(path, *file.problems, salvable=False)
        with closing(RunWriter.create(Path(target), file.header())) as writer:
            for records in file.records():
                writer.append_block(records.tobytes(), file.measuring_time)
                last_time = float(records["time"][-1])
            events = file.events()
            if "blocks" in file.parts:
                # No point, and no run, was finished by readings that are lost.
                events = [event for event in events if event.time <= last_time]
            for event in events:
                writer.append_event(event)
            for exclusion in file.exclusions():
                writer.append_exclusion(*exclusion)
            for key, value in file.overrides().items():
                writer.append_override(key, value)
            writer.append_notes(file.notes())
            if file.problems:
                told = msg(
                    "This run is only the intact part of {name}: {problems}. What came after the "
                    "damage is missing.",
                    name=path.name,
                    problems=file.problems,
                )
                writer.append_event(Event(last_time, "warning", told))
    return count
