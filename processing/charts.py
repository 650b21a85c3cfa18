"""Plots as data, so that the window and the reports draw the same ones."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from processing.messages import Message, Quantity, Text

Floats: TypeAlias = NDArray[np.float64]
# What a layer means; each view picks the colour and the marker.
Role: TypeAlias = Literal["data", "model", "limit", "rejected", "invalid", "muted"]


@dataclass(frozen=True, eq=False)
class Line:
    x: Floats
    y: Floats
    label: Text = None
    role: Role = "model"


@dataclass(frozen=True, eq=False)
class Points:
    """Markers, with error bars of half-width `error` where it is given."""

    x: Floats
    y: Floats
    label: Text = None
    role: Role = "data"
    error: Floats | None = None


@dataclass(frozen=True, eq=False)
class Bars:
    """Upright bars centred on `x`."""

    x: Floats
    y: Floats
    width: float
    label: Text = None
    role: Role = "data"


@dataclass(frozen=True, eq=False)
class Band:
    x: Floats
    low: Floats
    high: Floats
    label: Text = None
    role: Role = "model"


Layer: TypeAlias = Line | Points | Bars | Band


@dataclass(frozen=True, eq=False)
class Chart:
    """`categories`, where given, label the positions x = 0, 1, 2… in place of numbers."""

    name: str
    title: Message
    x_label: Text
    y_label: Text
    layers: tuple[Layer, ...]
    x_unit: str = ""
    y_unit: str = ""
    categories: tuple[Text, ...] = ()
    logarithmic: bool = False
    """The layers hold lg x and lg y, and the axes are labelled with x and y."""


def powers_of_ten(ticks: Iterable[float]) -> list[Quantity]:
    """The labels of a logarithmic axis."""
    return [Quantity(float(f"{10.0 ** min(tick, 300):.3g}"), digits=7) for tick in ticks]


def keep_extremes(y: Floats, most: int = 2000) -> NDArray[np.intp]:
    """Indices of about `most` points: the lowest and highest of each stretch, so spikes stay."""
    if len(y) <= most:
        return np.arange(len(y))
    width = -(-2 * len(y) // most)
    whole = len(y) // width * width
    stretches, tail = y[:whole].reshape(-1, width), y[min(whole, len(y) - 1) :]
    starts = np.arange(0, whole, width)
    ends = [0, len(y) - len(tail) + tail.argmin(), len(y) - len(tail) + tail.argmax(), len(y) - 1]
    picked = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), np.array(ends)]
    return np.unique(np.concatenate(picked))
