"""What a student is given to work from: the instruments' accuracy, and the readings."""

import math
from collections.abc import Sequence

from daq.lessons.variant import Experiment
from processing.messages import Language, Quantity, Text, msg, msg_in, unit_text
from processing.series import Component, Series
from processing.steps import Table

_LONGEST_COLUMN = 16
_MOST_SIDE_BY_SIDE = 4


def accuracy_table(experiment: Experiment) -> Table:
    rows: list[tuple[Text, ...]] = []
    for used in experiment.instruments:
        flag = [] if used.confirmed else [msg("unconfirmed")]
        rows += [(used.model, [line, *flag]) for line in used.accuracy]
    for name in experiment.setup.channels:
        series = experiment.columns[name]
        rows += [
            (part.name, msg("{name}: {figure}", name=name, figure=_limit(part, series.unit)))
            for part in series.components[1:]
        ]
    return Table(msg("Instruments"), (msg("Source of error"), msg("Accuracy")), tuple(rows))


def _limit(component: Component, unit: str) -> Text:
    constant = Quantity(component.constant, unit)
    share = msg("{percent} of the reading", percent=Quantity(100 * component.relative, "%"))
    if component.constant and component.relative:
        return msg("{share} + {constant}", share=share, constant=constant)
    return share if component.relative else constant


def readings_table(experiment: Experiment, language: Language) -> Table:
    """In the order taken. A long series runs down several columns."""
    header: list[Text] = [msg("No.")]
    cells: list[Sequence[Text]] = []
    if experiment.setup.plan.combined:
        header.append(msg_in("lesson", "Connected"))
        cells.append([point.connection for point in experiment.snapshot.points])
    for name, one in experiment.columns.items():
        header.append(
            msg("{name}, {unit}", name=name, unit=unit_text(one.unit)) if one.unit else name
        )
        cells.append(_displayed(one, language))
    rows = [(number, *row) for number, row in enumerate(zip(*cells, strict=True), 1)]
    blocks = _MOST_SIDE_BY_SIDE if len(cells) == 1 and len(rows) > _LONGEST_COLUMN else 1
    height = math.ceil(len(rows) / blocks)
    folded = (tuple(cell for row in rows[top::height] for cell in row) for top in range(height))
    return Table(msg("Readings"), tuple(header * blocks), tuple(folded))


def _displayed(series: Series, language: Language) -> list[str]:
    """With trailing zeros, down to the instrument's step."""
    step = Series.of([float(f"{series.resolution or 1e-6:.6g}")]).resolution or 1
    places = round(-math.log10(step))
    return [language.decimal(f"{value:.{places}f}") for value in series.values]
