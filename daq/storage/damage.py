"""What is said of a damaged run file."""

from pathlib import Path

from processing.errors import InputError
from processing.messages import Message, msg

_PARTS = {
    "size": msg("its end is cut off"),
    "run": msg("its start time, seed or mark of simulation is not as recorded"),
    "documents": msg("its copy of the plan, a profile or a calibration is not as recorded"),
    "blocks": msg("its readings are not as recorded, from the first sweep on"),
    "events": msg("its events are not as recorded"),
    "exclusions": msg("its exclusions are not as recorded"),
    "overrides": msg("its options are not as recorded"),
    "notes": msg("its notes are not as recorded"),
    "seal": msg("its seal is broken"),
    "structure": msg("its inner structure is broken"),
}


def problem_in(part: str, intact_sweeps: int = 0) -> Message:
    if part == "blocks" and intact_sweeps:
        return msg("its readings after sweep {sweep} are not as recorded", sweep=intact_sweeps)
    return _PARTS[part]


class DamagedRun(InputError):
    """`finding` names the damage alone. A run that has lost its plan is not `salvable`."""

    def __init__(self, path: Path, *problems: Message, salvable: bool = True) -> None:
        self.path, self.problems, self.salvable = path, problems, salvable
        self.finding = msg(
            "{path} is damaged or was edited: {problems}.", path=str(path), problems=problems
        )
        remedy = msg("Nothing in it can be trusted. Use another copy of the file.")
        if salvable:
            remedy = msg(
                "Use another copy of the file, or save what is intact as a new run: "
                "metrobench verify {path} --intact NEW.run",
                path=f'"{path}"' if " " in str(path) else str(path),
            )
        super().__init__(msg("{problem} {hint}", problem=self.finding, hint=remedy))
