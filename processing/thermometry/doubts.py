"""What bears on trust in a calibration, for its operator and for the customer."""

from collections.abc import Iterator, Sequence

from processing.messages import Message, Quantity, about, distinct, msg
from processing.thermometry.budget import SOURCES_IN_A_SENTENCE
from processing.thermometry.calibration import Calibration
from processing.thermometry.influences import VaryingLimit
from processing.thermometry.places import labelled
from processing.thermometry.points import SOURCE_OVERRUN
from processing.thermometry.status import advice, for_customer
from processing.thermometry.thermometer import celsius

_FEW_DOF = 12
_IMPLAUSIBLE_DEVIATION = 10.0  # °C


def doubts(one: Calibration) -> tuple[Message, ...]:
    reference, tolerance = one.comparison.reference, one.comparison.tolerance
    found = (
        *one.findings,
        *_about_uncertainty(one),
        *_about_reference(one),
        *_about_verdicts(one),
        *_about_procedure(one),
        *_about_fit(one),
        *_about_drift(one),
        *one.sensor.warnings,
        *(reference.warnings if reference else ()),
        *(tolerance.warnings if tolerance else ()),
    )
    before = [doubt for doubt in doubts(one.as_found) if doubt not in found] if one.as_found else []
    return distinct([*found, *map(_as_found, before)])


def _as_found(doubt: Message) -> Message:
    finding = for_customer(doubt)
    return advice(as_found(doubt), finding and as_found(finding))


def as_found(statement: Message) -> Message:
    return msg("As found: {statement}", statement=statement)


def by_sensor(messages: Sequence[tuple[str, Sequence[Message]]]) -> tuple[Message, ...]:
    """What is true of every sensor is said once; the rest names its sensor."""
    return distinct(
        [
            message if all(message in others for _, others in messages) else about(name, message)
            for name, own in messages
            for message in own
        ]
    )


def _about_drift(one: Calibration) -> Iterator[Message]:
    for drift in one.drifts:
        name, pairs = (
            drift.earlier.name,
            zip((one.as_found or one).points, drift.values, strict=True),
        )
        if t := [labelled(point.t) for point, value in pairs if value is None]:
            yield msg(
                "The calibration {name} does not reach {t}, so no drift is known there.",
                name=name,
                t=t,
            )
        if drift.earlier.certificate and drift.earlier.certificate.simulated:
            yield msg("The calibration of {name} comes from a simulated bench.", name=name)
        if drift.day and drift.day > one.comparison.day:
            yield msg("The calibration {name} is dated later than this one.", name=name)


def _about_reference(one: Calibration) -> Iterator[Message]:
    comparison = one.comparison
    if (reference := comparison.reference) is None:
        return
    yield from reference.overdue(comparison.day)
    if t := one.where(lambda point: not reference.holds(round(point.t, 2))):
        yield msg("At {t} the reference is just beyond its range, and is extrapolated.", t=t)
    typed = comparison.influences.reference_uncertainty is not None
    if typed and (t := one.where(lambda point: comparison.certified(point.t))):
        yield advice(
            msg(
                "The calibration file of {name} states a larger U than the one given for the "
                "reference, so the file's is used at {t}.",
                name=reference.name,
                t=t,
            )
        )


def _about_uncertainty(one: Calibration) -> Iterator[Message]:
    if t := one.where(lambda point: point.expanded is None):
        yield advice(
            msg(
                "No uncertainty can be stated at {t}: there is no scatter to measure and no limit "
                "of error is known. Give the meter's bound and the reference's uncertainty.",
                t=t,
            ),
            msg("No uncertainty is stated at {t}.", t=t),
        )
    for name, size in one.comparison.influences.named():
        if isinstance(size, VaryingLimit) and (
            t := [labelled(p.t) for p in one.points if size.overrun(p.t) > SOURCE_OVERRUN]
        ):
            yield msg("{name}: its table does not reach {t}, and is continued.", name=name, t=t)
    if one.not_included and any(point.expanded for point in one.points):
        names = [SOURCES_IN_A_SENTENCE[source] for source in one.not_included]
        yield msg("Not included in the uncertainty: {names}.", names=names)
    if t := one.where(lambda point: point.budget.dof < _FEW_DOF and not point.budget.floored):
        yield advice(
            msg(
                "At {t}, U rests on few readings, so k is as large as {k}. More readings would "
                "reduce it.",
                t=t,
                k=Quantity(max(point.budget.k for point in one.points), digits=3),
            )
        )
    if t := one.where(lambda point: any(term.growing for term in point.budget.terms)):
        yield msg("At {t} the deviation was still drifting, so U may be too small.", t=t)
    for point in one.points:
        for term in point.budget.terms:
            if not term.confirmed:
                yield advice(
                    msg(
                        "Unconfirmed accuracy figure: {name}. Check it against the instrument's "
                        "documents.",
                        name=term.name,
                    ),
                    msg("The uncertainty rests in part on accuracy figures that are unconfirmed."),
                )


def _about_verdicts(one: Calibration) -> Iterator[Message]:
    tolerance, rules = one.comparison.tolerance, one.comparison.rules
    if t := one.where(
        lambda p: abs(p.deviation) > max(_IMPLAUSIBLE_DEVIATION, 3 * (p.tolerance or 0))
    ):
        yield advice(
            msg(
                "The deviation at {t} is too large for a sound sensor. Check the sensor's type, "
                "the units, the polarity and the cold junction.",
                t=t,
            )
        )
    if tolerance is None:
        return
    if t := one.where(lambda point: point.tolerance is None):
        yield msg("{reason} There is no verdict there.", reason=tolerance.undefined_at(t))
    if t := one.where(lambda point: point.tolerance and tolerance.at(point.t) is None):
        yield msg("At {t}, just past the end of the class, its formula is continued.", t=t)
    if t := one.where(lambda p: p.passed and round(p.worst_cycle - (p.tolerance or 0), 9) > 0):
        yield msg("At {t} the mean of the cycles is within tolerance, but not every cycle is.", t=t)
    if t := one.where(lambda point: point.tolerance is not None and point.passed is None):
        yield msg(
            "The guarded rule needs a U that includes the reference's uncertainty, so there is no "
            "verdict at {t}.",
            t=t,
        )
    if t := one.where(
        lambda p: p.tolerance and (p.expanded or 0) > rules.max_uncertainty * p.tolerance
    ):
        yield advice(
            msg(
                "U is too large for the class at {t}: over {part} of the tolerance. The verdict "
                "is weak; reduce the largest terms of the budget.",
                t=t,
                part=rules.max_uncertainty,
            ),
            msg("At {t}, U is over {part} of the tolerance.", t=t, part=rules.max_uncertainty),
        )


def _about_procedure(one: Calibration) -> Iterator[Message]:
    rules = one.comparison.rules
    if one.missing:
        lacking = [*map(labelled, one.missing)]
        yield msg("The calibration is incomplete: it says nothing of {t}.", t=lacking)
    if rules.modelled_on:
        yield msg(
            "The rules are modelled on {standard} but are unconfirmed. No conformity to that "
            "standard is claimed.",
            standard=rules.modelled_on,
        )
    if len(one.points) < rules.min_points:
        yield msg("The rules ask for more points: at least {count}.", count=rules.min_points)
    if t := one.where(lambda point: point.n < rules.min_readings):
        yield msg(
            "The rules ask for more readings at {t}: at least {count}.",
            t=t,
            count=rules.min_readings,
        )
    for low, high in rules.required_ranges:
        if not any(low <= point.t <= high for point in one.points):
            yield msg(
                "The rules ask for a point from {low} to {high}.",
                low=celsius(low),
                high=celsius(high),
            )
    spread, offset = rules.max_spread, rules.max_offset
    if spread and (t := one.where(lambda p: p.tolerance and p.spread > spread * p.tolerance)):
        yield msg("The source moved by more than {part} of the tolerance at {t}.", part=spread, t=t)
    if offset and (
        t := one.where(lambda p: p.set_point is not None and abs(p.t - p.set_point) > offset)
    ):
        yield msg(
            "The source was more than {offset} from its set point at {t}.",
            offset=celsius(offset),
            t=t,
        )


def _about_fit(one: Calibration) -> Iterator[Message]:
    if one.fit_failure:
        yield advice(msg("No curve was fitted. {reason}", reason=one.fit_failure))
    if one.fit is None:
        return
    yield from (*one.fit.warnings, *one.fit.sensor.warnings)
    if t := [
        labelled(point.t)
        for point, residual in zip(one.fit.points, one.fit.residuals, strict=True)
        if point.expanded and abs(residual) > point.expanded
    ]:
        yield advice(
            msg(
                "The fitted curve misses the points at {t} by more than their U. Check those "
                "points and the budget, or choose another curve.",
                t=t,
            ),
            msg("The fitted curve misses the points at {t} by more than their U.", t=t),
        )
