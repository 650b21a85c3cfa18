"""Runs of different samples, side by side. Each keeps its own result: none is pooled."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.plan.schema import Plan
from daq.results.process import conclude, provenance_of
from daq.results.provenance import Processed, Provenance
from daq.storage.recording import Recording
from daq.storage.run_list import list_runs
from processing.charts import Chart, Layer, Line, Points
from processing.conformity import Decision
from processing.errors import InputError
from processing.messages import Message, Text, about, msg, msg_in, once
from processing.results import Analysis, Result
from processing.steps import Table
from processing.verdicts import RULES, VERDICTS, limits_text, probability_text

SAMPLE = msg_in("measured", "Sample")
_MOST_NAMED_ON_A_PLOT = 30


class MeasuredSample(NamedTuple):
    """`main` are the results that have a tolerance, else those that the plan is after."""

    label: str
    results: tuple[Result, ...]
    main: tuple[Result, ...]
    warnings: tuple[Message, ...]
    provenance: Provenance
    choices: Mapping[str, object] = {}
    """The keys of [processing] that it was worked out with."""

    @property
    def passed(self) -> bool | None:
        return verdict_on([one.conformity.passed for one in self.main if one.conformity])


def verdict_on(verdicts: Sequence[bool | None]) -> bool | None:
    return False if False in verdicts else (all(verdicts) and bool(verdicts)) or None


def main_of(results: Sequence[Result], plan: Plan) -> tuple[Result, ...]:
    judged = tuple(one for one in results if one.requirement)
    return judged or tuple(r for r in results if r.name in plan.main_results or plan.experiment)


def runs_in(paths: Iterable[Path]) -> list[Path]:
    """A folder stands for its runs, oldest first. So does a pattern, which Windows leaves to us."""
    found = []
    for path in paths:
        if path.is_dir() or (not path.exists() and set("*?") & set(path.name)):
            inside = (
                list_runs((), path) if path.is_dir() else list_runs(path.parent.glob(path.name))
            )
            if not inside:
                raise InputError(msg("There is no run in {path}.", path=str(path)))
            found += [run.path for run in reversed(inside)]
        else:
            found.append(path.absolute())
    return list(dict.fromkeys(found))


def measured_sample(path: Path, changes: Mapping[str, object]) -> MeasuredSample:
    """A run with no result keeps its row, and says why."""
    recording = Recording.load(path)
    plan = recording.setup.plan
    if plan.calibration:
        raise InputError(about(path.name, msg("A calibration has certificates, and is no sample.")))
    snapshot = recording.snapshot(choices := recording.choices(changes))
    try:
        analysis, provenance = conclude(snapshot)
    except InputError as error:
        provenance = provenance_of(snapshot, ())
        label = provenance.sample or path.stem
        return MeasuredSample(label, (), (), (error.message,), provenance, choices)
    label, main = provenance.sample or path.stem, main_of(analysis.results, plan)
    return MeasuredSample(label, analysis.results, main, analysis.warnings, provenance, choices)


def samples_result(samples: Sequence[MeasuredSample]) -> Processed:
    sources = [sample.provenance for sample in samples]
    analysis = Analysis(
        kind="samples",
        title=msg("Samples"),
        results=(),
        warnings=tuple(_warnings(samples)),
        notes=once((*tally(samples), *_terms(samples))),
        tables=(_table(samples),),
        details={
            "samples": [
                {"label": one.label, "run": one.provenance.source, "results": one.results}
                for one in samples
            ]
        },
        draw=lambda: tuple(_charts(samples)),
    )
    provenance = Provenance(
        title=list(once(one.title for one in sources if isinstance(one.title, Message))) or None,
        source=", ".join(one.source for one in sources),
        started=min(one.started for one in sources if one.started),
        finished=max(one.finished for one in sources if one.finished),
        operator=", ".join(dict.fromkeys(one.operator for one in sources if one.operator)),
        conditions=tuple(dict.fromkeys(pair for one in sources for pair in one.conditions)),
        instruments=tuple(dict.fromkeys(used for one in sources for used in one.instruments)),
        simulated=any(one.simulated for one in sources),
        checksums=tuple(about(s.label, line) for s in samples for line in s.provenance.checksums),
    )
    return Processed(analysis, provenance)


def _table(samples: Sequence[MeasuredSample]) -> Table:
    judged = any(one.requirement for sample in samples for one in sample.main)
    rows: list[tuple[Text, ...]] = []
    for sample in samples:
        rows += [] if sample.main else [(sample.label, msg("No result"))]
        for one in sample.main:
            rows.append(
                (sample.label, Message("{name} = {record}", {"name": one.name, "record": one}))
            )
            if found := one.conformity:
                chance = None if found.probability is None else probability_text(found.probability)
                rows[-1] += (limits_text(found, one.unit), VERDICTS[found.passed], chance)
    verdict = (msg("Tolerance"), msg("Verdict"), msg("Probability of conformity"))
    header = (SAMPLE, msg("Result"), *(verdict if judged else ()))
    return Table(
        msg("Samples"), header, tuple(row + (None,) * (len(header) - len(row)) for row in rows)
    )


def tally(samples: Sequence[MeasuredSample]) -> Iterator[Message]:
    counts = Counter(sample.passed for sample in samples)
    if counts[None] < len(samples):
        yield msg(
            "Passed: {passed}. Failed: {failed}. No verdict: {open}.",
            passed=counts[True],
            failed=counts[False],
            open=counts[None],
        )


def _terms(samples: Sequence[MeasuredSample]) -> Iterator[Message]:
    by_rule: dict[Decision, list[str]] = {}
    for sample in samples:
        for rule in {one.requirement.rule for one in sample.main if one.requirement}:
            by_rule.setdefault(rule, []).append(sample.label)
    for rule, labels in by_rule.items():
        yield about(labels, RULES[rule]) if len(by_rule) > 1 else RULES[rule]


def _warnings(samples: Sequence[MeasuredSample]) -> Iterator[Message]:
    """What holds for them all is said once."""
    for warning in once(warning for sample in samples for warning in sample.warnings):
        whose = [sample.label for sample in samples if warning in sample.warnings]
        yield warning if len(whose) == len(samples) else about(whose, warning)
    if twice := [label for label, count in Counter(s.label for s in samples).items() if count > 1]:
        yield msg("These labels stand more than once: {labels}.", labels=twice)
    if 0 < len(made_up := [s.label for s in samples if s.provenance.simulated]) < len(samples):
        yield about(made_up, msg("simulated"))


def _charts(samples: Sequence[MeasuredSample]) -> Iterator[Chart]:
    named = len(samples) <= _MOST_NAMED_ON_A_PLOT
    for name, unit in dict.fromkeys((one.name, one.unit) for s in samples for one in s.main):
        own = {
            place + (not named): one
            for place, sample in enumerate(samples)
            for one in sample.main
            if (one.name, one.unit) == (name, unit)
        }
        labels = tuple(sample.label for sample in samples) if named else ()
        layers = (*_limit_lines(own), *_points(own))
        yield Chart("samples", msg("Samples"), SAMPLE, name, layers, "", unit, labels)


def _limit_lines(results: Mapping[int, Result]) -> Iterator[Layer]:
    """In steps, since each sample may have a tolerance of its own."""
    x = np.array([place + side for place in results for side in (-0.5, 0.5)])
    ends = [
        one.requirement[:2] if one.requirement else (math.inf, math.inf) for one in results.values()
    ]
    for side in np.array(ends).T:
        if np.isfinite(side).any():
            y = np.repeat(np.where(np.isfinite(side), side, np.nan), 2)
            yield Line(x, y, msg("Tolerance"), "limit")


def _points(results: Mapping[int, Result]) -> Iterator[Layer]:
    for failed in (False, True):
        own = [
            (place, one.value, one.bound or 0)
            for place, one in results.items()
            if failed == bool(one.conformity and one.conformity.passed is False)
        ]
        if own:
            x, y, bounds = np.array(own, float).T
            label = VERDICTS[False] if failed else msg("Result ± Δ")
            yield Points(x, y, label, "rejected" if failed else "data", bounds)
