"""Charts drawn for print, with no pyplot and no global setting, so any thread may draw."""

import base64
import io
import textwrap
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.ticker import Formatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation
from PIL import Image, ImageOps

from processing.charts import Band, Bars, Chart, Layer, Line, Points, Role, powers_of_ten
from processing.messages import Language, Quantity, Text

FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
WIDTH_MM, HEIGHT_MM = 164, 62
_AS_WRITTEN: dict[str, Any] = {"parse_math": False, "usetex": False, "family": "DejaVu Sans"}
_LETTERS_ACROSS = 96
_LOGO_MM, _DOTS_IN_A_MM = 16, 12
_MOST_CATEGORIES = 32
# Roles differ in marker and dash too, for a printer with no colour.
_COLOURS: dict[Role, tuple[str, ...]] = {
    "data": ("#1f4e8c", "#2a8a5c", "#7a4a9c", "#8c6d1f"),
    "model": ("#c8601a", "#555555", "#2a8a5c"),
    "limit": ("#2a8a5c",),
    "rejected": ("#c01c28",),
    "invalid": ("#777777",),
    "muted": ("#999999",),
}
_MARKERS: dict[Role, str] = {"data": "os^D", "model": "D", "rejected": "x", "invalid": "+"}
_DASHES: dict[Role, str] = {"limit": "--", "muted": ":"}


def picture(charts: Sequence[Chart], language: Language, form: Literal["svg", "png"]) -> bytes:
    figure = Figure(figsize=(WIDTH_MM / 25.4, HEIGHT_MM / 25.4), layout="constrained")
    for panel, chart in zip(figure.subplots(1, len(charts), squeeze=False)[0], charts, strict=True):
        _Panel(panel, language, _LETTERS_ACROSS // len(charts)).draw(chart)
    image = io.BytesIO()
    unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type") if form == "svg" else ())
    figure.savefig(image, format=form, dpi=200, metadata=unsigned)
    return image.getvalue()


def logo(picture: Image.Image, form: Literal["svg", "png"]) -> bytes:
    """In the middle of a strip as wide as a chart."""
    width, height = WIDTH_MM * _DOTS_IN_A_MM, _LOGO_MM * _DOTS_IN_A_MM
    image = io.BytesIO()
    ImageOps.pad(picture, (width, height), color="white").save(image, "png")
    if form == "png":
        return image.getvalue()
    size, data = f'width="{width}" height="{height}"', base64.b64encode(image.getvalue()).decode()
    inner = f'<image {size} href="data:image/png;base64,{data}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{inner}</svg>'.encode()


def tick_labels(ticks: Sequence[float], language: Language) -> list[str]:
    """Whole values with no common offset, to the place at which neighbours differ."""
    step = float(np.min(np.abs(np.diff(ticks)))) if len(ticks) > 1 else 0.0
    values = [0.0 if abs(tick) < 1e-6 * step else float(tick) for tick in ticks]
    quantities = [Quantity(value, digits=3, scatter=step) for value in values]
    parts = [quantity.split() for quantity in quantities]
    if any(exponent for _, exponent in parts):
        labels = [language.text(quantity) for quantity in quantities]
    else:
        places = max((len(mantissa.partition(".")[2]) for mantissa, _ in parts), default=0)
        labels = [language.decimal(f"{value:.{places}f}") for value in values]
    return [label.replace("-", "−") for label in labels]


class _Ticks(Formatter):
    def __init__(self, language: Language, logarithmic: bool) -> None:
        self._language, self._logarithmic = language, logarithmic

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.format_ticks([x])[0]

    def format_ticks(self, values: list[float]) -> list[str]:
        if self._logarithmic:
            return [*map(self._language.text, powers_of_ten(values))]
        return tick_labels(values, self._language)


@cache
def _letters() -> frozenset[str]:
    return frozenset(map(chr, FT2Font(str(FONTS / "DejaVuSans.ttf")).get_charmap()))


class _Panel:
    """One chart. `across` is how many letters fit its width."""

    def __init__(self, axes: Axes, language: Language, across: int) -> None:
        self._axes, self._language, self._across = axes, language, across

    def draw(self, chart: Chart) -> None:
        axes, legend = self._axes, {}
        for index, layer in enumerate(chart.layers):
            alike = [(type(other), other.role) for other in chart.layers[:index]]
            handle = self._layer(layer, alike.count((type(layer), layer.role)))
            if layer.label:
                legend[self._words(layer.label, self._across - 12)] = handle
        axes.set_title(self._words(chart.title, self._across - 16), size=9, **_AS_WRITTEN)
        x_label = self._words(chart.x_label, self._across, chart.x_unit)
        axes.set_xlabel(x_label, size=8, **_AS_WRITTEN)
        axes.set_ylabel(self._words(chart.y_label, 28, chart.y_unit), size=8, **_AS_WRITTEN)
        self._scales(chart)
        if len(legend) > 1:
            self._legend(dict(list(legend.items())[:9]))

    def _words(self, text: Text, across: int, unit: str = "") -> str:
        """On two lines at most, and only in letters that the font has."""
        words = ", ".join(filter(None, (self._language.text(text), self._language.unit(unit))))
        drawable = "".join(c if c in _letters() else "□" for c in " ".join(words.split()))
        lines = textwrap.wrap(drawable, across)
        return "\n".join(lines[:2]) + ("…" if lines[2:] else "")

    def _layer(self, layer: Layer, variant: int) -> Any:
        axes, colours, markers = self._axes, _COLOURS[layer.role], _MARKERS.get(layer.role, ".")
        colour = colours[variant % len(colours)]
        match layer:
            case Line(x, y):
                dash, weight = _DASHES.get(layer.role, "-"), 1.2 if len(x) < 500 else 0.5
                return axes.plot(x, y, color=colour, linestyle=dash, linewidth=weight)[0]
            case Points(x, y):
                size = 6 if layer.role == "rejected" else 3.5 if len(x) < 100 else 2
                marker = markers[variant % len(markers)]
                return axes.errorbar(
                    x, y, layer.error, fmt=marker, color=colour, ms=size, lw=0.8, capsize=2
                )
            case Bars(x, y, width):
                gap = 0.5 if len(x) < 50 else 0
                return axes.bar(x, y, width, color=colour, alpha=0.55, edgecolor="white", lw=gap)
            case Band(x, low, high):
                return axes.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0)

    def _scales(self, chart: Chart) -> None:
        axes = self._axes
        axes.grid(color="#dddddd", linewidth=0.5)
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=7.5)
        longest = max(map(len, tick_labels(list(axes.get_xticks()), self._language)), default=1)
        counted = all(np.array_equal(layer.x, np.rint(layer.x)) for layer in chart.layers)
        counted |= chart.logarithmic
        most = max(2, min(10, (self._across - 8) // (longest + 3)))
        axes.xaxis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=counted))
        axes.yaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(_Ticks(self._language, chart.logarithmic))
        if count := len(chart.categories):
            shown = range(0, count, -(-count // _MOST_CATEGORIES))
            labels = [self._words(chart.categories[index], 14) for index in shown]
            crowded = max(map(len, labels)) * len(labels) > self._across - 10
            axes.set_xticks(shown, labels, rotation=90 if crowded else 0, **_AS_WRITTEN)
            axes.set_xlim(-0.6, count - 0.4)

    def _legend(self, handles: dict[str, Any]) -> None:
        """Under the chart, where it can hide no point."""
        columns = max(1, (self._across + 8) // (max(map(len, handles)) + 7))
        axes = self._axes
        inches = axes.figure.dpi_scale_trans
        labels = axes.xaxis.get_tightbbox() or axes.bbox
        depth = (axes.bbox.y0 - labels.y0) / axes.figure.dpi
        below = axes.transAxes + ScaledTranslation(0, -depth, inches)
        legend = axes.legend(
            handles.values(),
            ["-"] * len(handles),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=columns,
            fontsize=7.5,
            frameon=False,
            borderaxespad=0,
            columnspacing=1.2,
        )
        # Given to legend(), a label that starts with "_" would be dropped.
        for entry, label in zip(legend.get_texts(), handles, strict=True):
            entry.set(text=label, **_AS_WRITTEN)
