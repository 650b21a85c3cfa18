"""A series without its warm-up, and what is said about that."""

import numpy as np
from numpy.typing import NDArray

from processing.messages import Message, msg
from processing.part import only
from processing.repeated.outliers import excluded_indices
from processing.repeated.warm_up import FEWEST_READINGS, warm_up_length
from processing.series import Series, row_numbers


def settled_part(series: Series) -> tuple[Series, list[Message], list[Message]]:
    """With its warnings and notes. One that never settles stays whole, and its bound shows that."""
    usable = np.delete(np.arange(len(series)), excluded_indices(series))
    cut = warm_up_length(series.offsets[usable])
    if cut is None:
        return series, [never_settles(series.name, len(usable))], []
    if not cut:
        return series, [], [msg("{name}: no warm-up was found.", name=series.name)]
    settled = np.arange(len(series)) >= usable[cut]
    return only(series, settled), [warm_up_left_out(series.name, row_numbers(series)[~settled])], []


def warm_up_left_out(name: str, numbers: NDArray[np.integer]) -> Message:
    return msg(
        "{name}: the readings numbered {first} to {last} are left out as a warm-up, "
        "{count} in all.",
        name=name,
        first=int(numbers[0]),
        last=int(numbers[-1]),
        count=len(numbers),
    )


def never_settles(name: str, count: int) -> Message:
    if count < FEWEST_READINGS:
        return msg(
            "{name}: fewer than {least} readings cannot show whether they have settled.",
            name=name,
            least=FEWEST_READINGS,
        )
    return msg(
        "{name}: the readings never settle. The result is the mean of a changing value, not the "
        "level that it will reach. Measure for longer.",
        name=name,
    )
