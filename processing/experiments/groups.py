"""Series reduced to what a comparison needs, and the analysis of their variance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple, Self

from processing.bounds import effective_dof
from processing.charts import Floats
from processing.errors import InputError
from processing.messages import Quantity, msg
from processing.repeated.autocorrelation import Order
from processing.repeated.coarse import rounding_error
from processing.repeated.sample import Sample
from processing.series import Component


@dataclass(frozen=True, eq=False)
class Group:
    """A series whose mean is `origin + centre`. One known only by its summary has no `offsets`.

    `wander` is there if its readings are not independent. `rounding` is among its `components`.
    """

    name: str
    n: int
    std: float
    origin: float
    centre: float = 0.0
    components: tuple[Component, ...] = ()
    offsets: Floats | None = None
    wander: Order | None = None
    rounding: tuple[Component, ...] = ()

    def __post_init__(self) -> None:
        if self.n < 2 or not 1e-75 < self.std < 1e75:
            raise InputError(
                msg(
                    "{name}: a series needs two or more readings that differ, or its scatter "
                    "cannot be compared.",
                    name=self.name,
                )
            )

    @classmethod
    def of(cls, sample: Sample, wander: Order | None = None) -> Self:
        series, centre = sample.series, sample.moments.mean
        rounding = rounding_error(series, sample.mean, sample.std)
        return cls(
            series.name,
            sample.n,
            sample.std,
            series.origin,
            centre,
            (*series.components, *rounding),
            sample.offsets,
            wander,
            rounding,
        )

    def as_printed(self) -> Self:
        """As the handbook's formulas take it."""
        components = tuple(part for part in self.components if part not in self.rounding)
        return replace(self, components=components, wander=None, rounding=())

    def measured_from(self, origin: float) -> Self:
        """Origins are subtracted as the decimals they were written as, to keep every digit."""
        shift = float(Decimal(repr(float(self.origin))) - Decimal(repr(float(origin))))
        offsets = None if self.offsets is None else self.offsets + shift
        return replace(self, origin=origin, centre=self.centre + shift, offsets=offsets)

    @property
    def mean(self) -> float:
        return self.origin + self.centre

    @property
    def dof(self) -> int:
        return self.n - 1

    @property
    def variance(self) -> float:
        return self.std * self.std

    @property
    def std_error(self) -> float:
        return self.wander.std_error if self.wander else self.std / math.sqrt(self.n)

    @property
    def mean_dof(self) -> int:
        """Those of `std_error`."""
        return self.wander.dof if self.wander else self.dof

    def shown(self, unit: str = "") -> Quantity:
        return Quantity(self.mean, unit, 6, self.std_error / 10)


class Anova(NamedTuple):
    """One-way analysis of variance. `centre` is the mean of all readings, as an offset."""

    n: int
    centre: float
    between_squares: float
    between_dof: int
    within_squares: float
    within_dof: int

    @classmethod
    def of(cls, groups: Sequence[Group]) -> Self:
        n = sum(group.n for group in groups)
        centre = math.fsum(group.n * group.centre for group in groups) / n
        between = math.fsum(group.n * (group.centre - centre) ** 2 for group in groups)
        within = math.fsum(group.dof * group.variance for group in groups)
        return cls(n, centre, between, len(groups) - 1, within, n - len(groups))

    @property
    def between(self) -> float:
        return self.between_squares / self.between_dof

    @property
    def within(self) -> float:
        return self.within_squares / self.within_dof

    def pooled_scatter(self) -> tuple[float, float]:
        """S of all the readings as one series, and S of their mean."""
        std = math.sqrt((self.within_squares + self.between_squares) / (self.n - 1))
        return std, std / math.sqrt(self.n)


def inverse_variance_shares(groups: Sequence[Group]) -> list[float]:
    """Each series' share of the weight 1/Sx̄²."""
    weights = [group.std_error**-2 for group in groups]
    total = math.fsum(weights)
    return [weight / total for weight in weights]


def weighted_centre(groups: Sequence[Group], shares: Sequence[float]) -> float:
    return math.fsum(share * group.centre for group, share in zip(groups, shares, strict=True))


def weighted_scatter(groups: Sequence[Group], shares: list[float]) -> tuple[float, float, float]:
    """The sum of the weights 1/Sx̄², S of the weighted mean, and its degrees of freedom."""
    total = math.fsum(group.std_error**-2 for group in groups)
    parts = ((w * g.std_error, g.dof) for g, w in zip(groups, shares, strict=True))
    return total, total**-0.5, effective_dof(parts)


def variance_parts(groups: Sequence[Group], anova: Anova) -> tuple[float, float, float]:
    """JCGM 100, H.5: S within and between the series, and the effective length of a series."""
    size = (anova.n - sum(group.n**2 for group in groups) / anova.n) / anova.between_dof
    return math.sqrt(anova.within), math.sqrt(max(anova.between - anova.within, 0) / size), size


def mean_of_means(groups: Sequence[Group]) -> tuple[float, float, float]:
    """With S of the means, and S of their mean."""
    count = len(groups)
    centre = weighted_centre(groups, [1 / count] * count)
    std = math.sqrt(math.fsum((g.centre - centre) ** 2 for g in groups) / (count - 1))
    return groups[0].origin + centre, std, std / math.sqrt(count)
