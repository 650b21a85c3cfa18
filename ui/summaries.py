"""The wording and small tables that the terminal, the window and the reports share."""

import math
from collections.abc import Iterable

from processing.messages import Message, Quantity, Text, about, msg
from processing.results import Result
from processing.steps import Check, Table

SIMULATED = msg("SIMULATED: these readings come from a simulated bench, not from an instrument.")


def dof_text(dof: float) -> Text:
    return "∞" if math.isinf(dof) else Quantity(dof, digits=4)


def figures(result: Result) -> list[Message]:
    """n, S, ε, Θ: whichever the result has."""

    def shown(value: float | None) -> Quantity | None:
        return None if value is None else Quantity(value, result.unit, digits=3)

    lines = (
        msg("n = {value}", value=result.n),
        msg("S = {value}", value=shown(result.std)),
        msg("S of the result = {value}", value=shown(result.std_error)),
        msg("random bound ε = {value}", value=shown(result.random_bound)),
        msg("systematic bound Θ = {value}", value=shown(result.systematic_bound or None)),
    )
    known = [line for line in lines if line.values["value"] is not None]
    # Θ = 0 would read as a known zero.
    if result.systematic_bound == 0:
        known.append(msg("no systematic bound was given"))
    return [*known, *handbook_figures([result], named=False)]


def handbook_figures(results: Iterable[Result], *, named: bool = True) -> list[Message]:
    """To stand beside each record that allows for more than the printed formulas do."""
    found = []
    for result in results:
        if result.handbook_bound:
            bound = Quantity(result.handbook_bound, result.unit, digits=3)
            figure = msg("by the handbook's formulas Δ = {value}", value=bound)
            found.append(about(result.name, figure) if named else figure)
    return found


def gum_line(result: Result) -> Message | None:
    if result.gum is None:
        return None
    return msg(
        "GUM: u = {u}; degrees of freedom {dof}; k = {k}; U = {expanded}",
        u=Quantity(result.gum.u, result.unit, digits=3),
        dof=dof_text(result.gum.dof),
        k=Quantity(result.gum.k, digits=3),
        expanded=Quantity(result.gum.expanded, result.unit, digits=3),
    )


def budget_table(result: Result) -> Table:
    rows = tuple(
        (
            line.name if line.confirmed else msg("{name} (unconfirmed)", name=line.name),
            None if line.limit is None else Quantity(line.limit, result.unit, digits=3),
            Quantity(line.u, result.unit, digits=3),
            Quantity(round(100 * line.share, 1), "%"),
        )
        for line in result.budget
    )
    header = (msg("Source of error"), msg("Limit"), "u", msg("Share"))
    return Table(msg("Budget of {name}", name=result.name), header, rows)


def rejection_table(result: Result, most: int = 20) -> Table:
    rejected = result.rejected or ()
    rows: list[tuple[Text, ...]] = [
        (reading.number, Quantity(reading.value, result.unit, digits=12), reading.reason)
        for reading in rejected[:most]
    ]
    if len(rejected) > most:
        rows.append(("…", None, msg("More of them: {count}", count=len(rejected) - most)))
    header = (msg("No."), msg("Reading"), msg("Reason"))
    return Table(msg("Rejected readings of {name}", name=result.name), header, tuple(rows))


def outcome(check: Check) -> Message:
    if check.passed is None:
        return msg("UNDECIDED") if check.undecided else msg("not tested")
    if check.failed:
        return msg("FAILED")
    return msg("passed") if check.passed else msg("found, and allowed for")


def check_title(check: Check, several: bool) -> Text:
    """With `several` quantities in view, the title says whose check it is."""
    if several and check.subject:
        return msg("{title} ({subject})", title=check.title, subject=check.subject)
    return check.title


def comparison(check: Check) -> Message | None:
    """The statistic beside its critical value."""
    if check.statistic is None:
        return None
    statistic = Quantity(check.statistic, digits=4)
    limits = [Quantity(x, digits=4) for x in (check.critical_low, check.critical) if x is not None]
    if len(limits) == 2:
        return msg("{value}; limits {low}…{high}", value=statistic, low=limits[0], high=limits[1])
    if limits:
        return msg("{value}; critical value {limit}", value=statistic, limit=limits[0])
    return msg("{value}", value=statistic)
