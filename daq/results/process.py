"""The result of a run, with where it came from."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from daq.plan.calibration import CalibrationSection
from daq.plan.certificate_details import CertificateDetails
from daq.results.calibration import (
    as_calibrated,
    calibration_result,
    readings_used,
    source_left_running,
)
from daq.results.certificates import as_left, details_of, keep_details
from daq.results.experiments import experiment_result
from daq.results.measurands import as_read, left_out, level, measurands
from daq.results.meter_notes import left_unchecked, meter_notes
from daq.results.part import taken
from daq.results.provenance import InstrumentUsed, Processed, Provenance
from daq.results.quantities import quantities
from daq.results.unknown_limits import marked
from daq.storage.labels import label_in
from daq.storage.recording import Recording, Snapshot
from daq.storage.records import CALIBRATION_KINDS
from drivers.protocols.unconfirmed import commands_caveat
from processing.errors import InputError
from processing.messages import Message, Quantity, Text, msg, once
from processing.repeated.advice import Advice, advice_for
from processing.results import Analysis, Result
from processing.series import Series
from processing.thermometry.analysis import CalibrationAnalysis
from processing.thermometry.thermometer import overdue
from processing.tolerance_options import Acceptance

_TOLD_IN_A_PROTOCOL = ("resumed", "paused", "continued", "fault", "recovered", "exclusion",
                       "warning", "stopped", "failed", "withdrawn", "null", "retyped",
                       *CALIBRATION_KINDS)  # fmt: skip


def process(snapshot: Snapshot) -> Processed:
    """The result so far. It has no `results` where the readings give none; warnings say why."""
    snapshot, not_taken = taken(snapshot)
    plan, settings = snapshot.setup.plan, replace(snapshot.settings, acceptance=Acceptance())
    experiment = plan.experiment
    found = {} if plan.calibration else measurands(snapshot)
    analysis: Analysis
    if isinstance(experiment, CalibrationSection):
        analysis = calibration_result(experiment, snapshot)
    elif experiment:
        analysis = experiment_result(experiment, snapshot, found, settings)
    else:
        analysis = quantities(plan, found, settings)
    analysis = marked(analysis, snapshot)
    try:
        analysis = snapshot.settings.acceptance.judged(analysis, plan.main_results or None)
    except InputError as error:  # A tolerance that does not fit must not cost the result.
        analysis = analysis.with_warnings(msg("No verdict. {problem}", problem=error.message))
    advice = advice_on(snapshot, analysis.results)
    analysis = replace(
        analysis,
        warnings=once((*not_taken, *run_warnings(snapshot), *analysis.warnings)),
        notes=once(
            (*analysis.notes, *meter_notes(snapshot), *([advice.message] if advice else []))
        ),
        details={**analysis.details, **run_details(snapshot)},
    )
    read = readings_used(snapshot) if plan.calibration else as_read(found)
    return Processed(analysis, provenance_of(snapshot, read))


def conclude(snapshot: Snapshot) -> Processed:
    """The result to hand over: it says so if the run did not reach its end or its target."""
    analysis, provenance = process(snapshot)
    analysis = analysis.with_warnings(*source_left_running(snapshot))
    # A calibration with no bounds has no results, but still has its points and verdicts.
    if not (analysis.results or analysis.details.get("points")):
        reasons = Message("")
        for warning in analysis.warnings:
            reasons = msg("{problem} {hint}", problem=reasons, hint=warning)
        raise InputError(
            msg("{source} has no result.{reasons}", source=str(snapshot.path), reasons=reasons)
        )
    concluded = Processed(analysis.with_warnings(*_shortfalls(snapshot, analysis)), provenance)
    try:
        return with_as_found(concluded)
    except InputError as error:  # A run opens even when the one before it has been moved.
        return Processed(concluded.analysis.with_warnings(error.message), provenance)


def with_as_found(processed: Processed) -> Processed:
    """A calibration run, with the run before adjustment that its details name."""
    analysis, provenance = processed
    if not (isinstance(analysis, CalibrationAnalysis) and "run" in analysis.details):
        return processed
    own = Path(str(analysis.details["run"]))
    if not (named := provenance.certificate and provenance.certificate.as_found):
        return Processed(as_left(analysis, None), provenance)
    try:
        before = process(Recording.load(own.parent / named).snapshot())
        if before.provenance.started == provenance.started:
            raise InputError(msg("It is this same run."))
        return Processed(as_left(analysis, before.analysis), provenance)
    except InputError as error:
        problem = msg(
            "{path} cannot serve as the run before adjustment. {reason}",
            path=named,
            reason=error.message,
        )
        raise InputError(problem) from error


def amend_details(run: Path, details: CertificateDetails) -> None:
    """Keep these with a calibration run, over those that it has."""
    snapshot = Recording.load(run).snapshot()
    if snapshot.setup.plan.calibration is None:
        raise InputError(msg("Only a plan with a [calibration] section takes this."))
    amended = (details_of(snapshot) or CertificateDetails()).updated(details)
    if details.as_found:
        analysis, provenance = process(snapshot)
        with_as_found(Processed(analysis, replace(provenance, certificate=amended)))
    keep_details(run, amended)


def show_run(path: str | Path, **changes: object) -> Processed:
    """Process a stored run again, with other values for keys of [processing] if any are given."""
    recording = Recording.load(Path(path))
    return conclude(recording.snapshot(recording.choices(changes)))


def aimed_at(snapshot: Snapshot, results: tuple[Result, ...]) -> list[Result]:
    """The results that `target_bound` is for: the one named, else derived ones, else all."""
    plan = snapshot.setup.plan
    named = plan.acquisition.target_of
    if named:
        return [result for result in results if result.name == named]
    return [r for r in results if not plan.derived or r.name not in plan.channels]


def is_typed(snapshot: Snapshot) -> bool:
    """Whether a person types the readings, so that each one has its cost."""
    return any(channel.manual for channel in snapshot.setup.channels.values())


def advice_on(snapshot: Snapshot, results: tuple[Result, ...]) -> Advice | None:
    """Whether to go on, judged by the result that has most need of further readings."""
    plan, settings = snapshot.setup.plan, snapshot.settings
    if plan.experiment or settings.method == "max-deviation" or snapshot.silent:
        return None
    holding = snapshot.ending is None and not is_typed(snapshot)
    advices = [
        advice_for(result, settings, plan.acquisition.target_bound, holding=holding)
        for result in aimed_at(snapshot, results)
        if result.n
    ]
    return max(advices, key=lambda a: (a.unreachable, a.needed or 0, a.more_help), default=None)


def run_details(snapshot: Snapshot) -> dict[str, object]:
    seed = {"seed": snapshot.header.seed} if snapshot.header.simulated else {}
    sample = {"sample": label} if (label := label_in(snapshot.notes)) else {}
    return {"run": str(snapshot.path), **seed, **sample}


def run_warnings(snapshot: Snapshot) -> Iterator[Message]:
    setup = snapshot.setup
    if setup.plan.calibration:
        snapshot = as_calibrated(snapshot)
    for name, readings in snapshot.readings.items():
        yield from left_out(name, readings)
    if faults := sum(event.kind == "fault" for event in snapshot.events):
        yield msg("Faults of a link during the run: {count}. None gave a reading.", count=faults)
    yield from (event.message for event in snapshot.events if event.kind == "warning")
    for channel in setup.channels.values():
        if channel.setup:
            yield from channel.profile.caveats(channel.setup)
        if channel.loses_its_null:
            yield msg(
                "{name}: a run resets the meter, which clears a null made on its panel, so the "
                'readings are not nulled. Write null = "measure" in place of nulled.',
                name=channel.name,
            )
    for name, profile in setup.profiles.items():
        setups = [channel.setup for channel in setup.channels_of(name) if channel.setup]
        if caveat := commands_caveat(profile, setups, setup.plan.acquisition.burst):
            yield caveat
    today = snapshot.time_at(snapshot.last_reading_time).date()
    for name, instrument in setup.plan.instruments.items():
        yield from overdue(name, instrument.calibration_due, today)
    under_test = setup.plan.calibration.sensors if setup.plan.calibration else ()
    for name, channel in setup.channels.items():
        if channel.sensor and name not in under_test:
            yield from channel.sensor.overdue(today)


def _shortfalls(snapshot: Snapshot, analysis: Analysis) -> Iterator[Message]:
    yield from left_unchecked(snapshot)
    if snapshot.ending is None or snapshot.ending.kind != "finished":
        yield msg("The run has not reached its end. This is the result of the readings so far.")
    if target := snapshot.setup.plan.acquisition.target_bound:
        for result in aimed_at(snapshot, analysis.results):
            if not result.bound or result.bound > target:
                yield msg(
                    "{name}: the target bound of {target} was not reached.",
                    name=result.name,
                    target=Quantity(target, result.unit),
                )


def provenance_of(snapshot: Snapshot, read: Iterable[Series]) -> Provenance:
    plan = snapshot.setup.plan
    room = plan.conditions
    conditions: tuple[tuple[Text, Text], ...] = (
        (msg("Temperature"), _quantity(room.temperature, "°C")),
        (msg("Relative humidity"), _quantity(room.humidity, "%")),
        (msg("Pressure"), _quantity(room.pressure, "kPa")),
        (msg("Remarks"), room.remarks or None),
    )
    return Provenance(
        title=snapshot.setup.title if plan.title else None,
        source=snapshot.path.name,
        series=tuple(read),
        started=snapshot.time_at(0),
        finished=snapshot.time_at(snapshot.last_reading_time),
        operator=plan.operator,
        conditions=tuple(pair for pair in conditions if pair[1] is not None),
        instruments=tuple(_instrument(name, snapshot) for name in plan.instruments),
        events=tuple(
            (snapshot.time_at(event.time), event.message)
            for event in snapshot.events
            if event.kind in _TOLD_IN_A_PROTOCOL
        ),
        simulated=snapshot.simulated,
        sample=label_in(snapshot.notes),
        certificate=details_of(snapshot),
        checksums=snapshot.checksums,
    )


def _quantity(value: float | None, unit: str) -> Quantity | None:
    return None if value is None else Quantity(value, unit)


def _instrument(name: str, snapshot: Snapshot) -> InstrumentUsed:
    section, profile = snapshot.setup.plan.instruments[name], snapshot.setup.profiles[name]
    identity = "; ".join(dict.fromkeys(snapshot.identities(name)))
    channels = [(c, snapshot.readings[c.name]) for c in snapshot.setup.channels_of(name)]
    accuracy = [line for c, got in channels for line in c.accuracy_lines(got.ranges, level(got))]
    if profile.kind == "heat-source":
        accuracy = [msg("Its display does not enter the result.")]
    source = msg("the plan") if channels else None
    own_figures = all(channel.section.accuracy for channel, _ in channels)
    return InstrumentUsed(
        name,
        profile.title,
        "; ".join(filter(None, (identity, section.serial_number))),
        "" if snapshot.header.simulated else section.address,
        tuple(accuracy),
        source if own_figures else profile.source,
        all(p.confirmed for c, got in channels for p in c.components(got.ranges, level(got))),
        section.calibration_due.isoformat() if section.calibration_due else "",
        tuple(channel.name for channel, _ in channels),
        profile.kind == "manual",
    )
