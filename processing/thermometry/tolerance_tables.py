"""Tolerance classes: by standard, sensor and class, how well each is confirmed and its bands."""

from typing import NamedTuple

from processing.thermometry.status import Confirmation

CONFIRMED, ONE_SOURCE, UNVERIFIED = (
    Confirmation.CONFIRMED,
    Confirmation.ONE_SOURCE,
    Confirmation.UNVERIFIED,
)


class ToleranceBand(NamedTuple):
    """From `t_min` to `t_max` the tolerance is `constant + slope·|t − origin|`, all in °C."""

    t_min: float
    t_max: float
    constant: float
    slope: float
    origin: float = 0


Classes = dict[str, tuple[Confirmation, tuple[ToleranceBand, ...]]]

IEC_60584: dict[str, Classes] = {
    "B": {
        "2": (ONE_SOURCE, (ToleranceBand(600, 1700, 0, 0.0025),)),
        "3": (ONE_SOURCE, (ToleranceBand(600, 800, 4, 0), ToleranceBand(800, 1700, 0, 0.005))),
    },
    "C": {
        "2": (UNVERIFIED, (ToleranceBand(426, 2315, 0, 0.01),)),
    },
    "E": {
        "1": (CONFIRMED, (ToleranceBand(-40, 375, 1.5, 0), ToleranceBand(375, 800, 0, 0.004))),
        "2": (CONFIRMED, (ToleranceBand(-40, 333, 2.5, 0), ToleranceBand(333, 900, 0, 0.0075))),
        "3": (CONFIRMED, (ToleranceBand(-200, -167, 0, 0.015), ToleranceBand(-167, 40, 2.5, 0))),
    },
    "J": {
        "1": (CONFIRMED, (ToleranceBand(-40, 375, 1.5, 0), ToleranceBand(375, 750, 0, 0.004))),
        "2": (CONFIRMED, (ToleranceBand(-40, 333, 2.5, 0), ToleranceBand(333, 750, 0, 0.0075))),
    },
    "K": {
        "1": (CONFIRMED, (ToleranceBand(-40, 375, 1.5, 0), ToleranceBand(375, 1000, 0, 0.004))),
        "2": (CONFIRMED, (ToleranceBand(-40, 333, 2.5, 0), ToleranceBand(333, 1200, 0, 0.0075))),
        "3": (CONFIRMED, (ToleranceBand(-200, -167, 0, 0.015), ToleranceBand(-167, 40, 2.5, 0))),
    },
    "N": {
        "1": (CONFIRMED, (ToleranceBand(-40, 375, 1.5, 0), ToleranceBand(375, 1000, 0, 0.004))),
        "2": (CONFIRMED, (ToleranceBand(-40, 333, 2.5, 0), ToleranceBand(333, 1200, 0, 0.0075))),
        "3": (ONE_SOURCE, (ToleranceBand(-200, -167, 0, 0.015), ToleranceBand(-167, 40, 2.5, 0))),
    },
    "R": {
        "1": (
            ONE_SOURCE,
            (ToleranceBand(0, 1100, 1, 0), ToleranceBand(1100, 1600, 1, 0.003, 1100)),
        ),
        "2": (CONFIRMED, (ToleranceBand(0, 600, 1.5, 0), ToleranceBand(600, 1600, 0, 0.0025))),
    },
    "S": {
        "1": (
            ONE_SOURCE,
            (ToleranceBand(0, 1100, 1, 0), ToleranceBand(1100, 1600, 1, 0.003, 1100)),
        ),
        "2": (CONFIRMED, (ToleranceBand(0, 600, 1.5, 0), ToleranceBand(600, 1600, 0, 0.0025))),
    },
    "T": {
        "1": (CONFIRMED, (ToleranceBand(-40, 125, 0.5, 0), ToleranceBand(125, 350, 0, 0.004))),
        "2": (CONFIRMED, (ToleranceBand(-40, 133, 1, 0), ToleranceBand(133, 350, 0, 0.0075))),
        "3": (CONFIRMED, (ToleranceBand(-200, -67, 0, 0.015), ToleranceBand(-67, 40, 1, 0))),
    },
}

GOST_8_585: dict[str, Classes] = {
    "A-1": {
        "2": (UNVERIFIED, (ToleranceBand(1000, 2500, 0, 0.005),)),
        "3": (UNVERIFIED, (ToleranceBand(1000, 2500, 0, 0.007),)),
    },
    "A-2": {
        "2": (UNVERIFIED, (ToleranceBand(1000, 1800, 0, 0.005),)),
        "3": (UNVERIFIED, (ToleranceBand(1000, 1800, 0, 0.007),)),
    },
    "A-3": {
        "2": (UNVERIFIED, (ToleranceBand(1000, 1800, 0, 0.005),)),
        "3": (UNVERIFIED, (ToleranceBand(1000, 1800, 0, 0.007),)),
    },
    "B": {
        "2": (UNVERIFIED, (ToleranceBand(600, 1800, 0, 0.0025),)),
        "3": (UNVERIFIED, (ToleranceBand(600, 800, 4, 0), ToleranceBand(800, 1800, 0, 0.005))),
    },
    "E": {
        "1": (ONE_SOURCE, (ToleranceBand(-40, 375, 1.5, 0), ToleranceBand(375, 800, 0, 0.004))),
        "2": (ONE_SOURCE, (ToleranceBand(-40, 333, 2.5, 0), ToleranceBand(333, 900, 0, 0.0075))),
        "3": (ONE_SOURCE, (ToleranceBand(-200, -167, 0, 0.015), ToleranceBand(-167, 40, 2.5, 0))),
    },
    "J": {
        "1": (ONE_SOURCE, (ToleranceBand(-40, 375, 1.5, 0), ToleranceBand(375, 750, 0, 0.004))),
        "2": (ONE_SOURCE, (ToleranceBand(0, 333, 2.5, 0), ToleranceBand(333, 900, 0, 0.0075))),
    },
    "K": {
        "1": (UNVERIFIED, (ToleranceBand(-40, 375, 1.5, 0), ToleranceBand(375, 1300, 0, 0.004))),
        "2": (ONE_SOURCE, (ToleranceBand(-40, 333, 2.5, 0), ToleranceBand(333, 1300, 0, 0.0075))),
        "3": (ONE_SOURCE, (ToleranceBand(-250, -167, 0, 0.015), ToleranceBand(-167, 40, 2.5, 0))),
    },
    "L": {
        "2": (UNVERIFIED, (ToleranceBand(-40, 360, 2.5, 0), ToleranceBand(360, 800, 0.7, 0.005))),
        "3": (UNVERIFIED, (ToleranceBand(-200, -100, 1.5, 0.01), ToleranceBand(-100, 100, 2.5, 0))),
    },
    "M": {
        "-": (UNVERIFIED, (ToleranceBand(-200, 0, 1.3, 0.001), ToleranceBand(0, 100, 1, 0))),
    },
    "N": {
        "1": (UNVERIFIED, (ToleranceBand(-40, 375, 1.5, 0), ToleranceBand(375, 1300, 0, 0.004))),
        "2": (ONE_SOURCE, (ToleranceBand(-40, 333, 2.5, 0), ToleranceBand(333, 1300, 0, 0.0075))),
        "3": (ONE_SOURCE, (ToleranceBand(-250, -167, 0, 0.015), ToleranceBand(-167, 40, 2.5, 0))),
    },
    "R": {
        "1": (
            ONE_SOURCE,
            (ToleranceBand(0, 1100, 1, 0), ToleranceBand(1100, 1600, 1, 0.003, 1100)),
        ),
        "2": (ONE_SOURCE, (ToleranceBand(0, 600, 1.5, 0), ToleranceBand(600, 1600, 0, 0.0025))),
    },
    "S": {
        "1": (
            ONE_SOURCE,
            (ToleranceBand(0, 1100, 1, 0), ToleranceBand(1100, 1600, 1, 0.003, 1100)),
        ),
        "2": (ONE_SOURCE, (ToleranceBand(0, 600, 1.5, 0), ToleranceBand(600, 1600, 0, 0.0025))),
    },
    "T": {
        "1": (ONE_SOURCE, (ToleranceBand(-40, 125, 0.5, 0), ToleranceBand(125, 350, 0, 0.004))),
        "2": (UNVERIFIED, (ToleranceBand(-40, 135, 1, 0), ToleranceBand(135, 400, 0, 0.0075))),
        "3": (ONE_SOURCE, (ToleranceBand(-200, -66, 0, 0.015), ToleranceBand(-66, 40, 1, 0))),
    },
}

IEC_60751: dict[str, Classes] = {
    "platinum": {
        "AA": (CONFIRMED, (ToleranceBand(-50, 250, 0.1, 0.0017),)),
        "A": (CONFIRMED, (ToleranceBand(-100, 450, 0.15, 0.002),)),
        "B": (CONFIRMED, (ToleranceBand(-196, 600, 0.3, 0.005),)),
        "C": (CONFIRMED, (ToleranceBand(-196, 600, 0.6, 0.01),)),
        "W0.1": (ONE_SOURCE, (ToleranceBand(-100, 350, 0.1, 0.0017),)),
        "W0.15": (ONE_SOURCE, (ToleranceBand(-100, 450, 0.15, 0.002),)),
        "W0.3": (ONE_SOURCE, (ToleranceBand(-196, 660, 0.3, 0.005),)),
        "W0.6": (ONE_SOURCE, (ToleranceBand(-196, 660, 0.6, 0.01),)),
    },
    "platinum film": {
        "AA": (ONE_SOURCE, (ToleranceBand(0, 150, 0.1, 0.0017),)),
        "A": (ONE_SOURCE, (ToleranceBand(-30, 300, 0.15, 0.002),)),
        "B": (ONE_SOURCE, (ToleranceBand(-50, 500, 0.3, 0.005),)),
        "C": (UNVERIFIED, (ToleranceBand(-50, 600, 0.6, 0.01),)),
    },
}

GOST_6651: dict[str, Classes] = {
    "platinum": {
        "AA": (ONE_SOURCE, (ToleranceBand(-50, 250, 0.1, 0.0017),)),
        "A": (ONE_SOURCE, (ToleranceBand(-100, 450, 0.15, 0.002),)),
        "B": (UNVERIFIED, (ToleranceBand(-196, 660, 0.3, 0.005),)),
        "C": (UNVERIFIED, (ToleranceBand(-196, 660, 0.6, 0.01),)),
    },
    "platinum film": {
        "AA": (UNVERIFIED, (ToleranceBand(0, 150, 0.1, 0.0017),)),
        "A": (UNVERIFIED, (ToleranceBand(-30, 300, 0.15, 0.002),)),
        "B": (UNVERIFIED, (ToleranceBand(-50, 500, 0.3, 0.005),)),
        "C": (UNVERIFIED, (ToleranceBand(-50, 600, 0.6, 0.01),)),
    },
    "copper": {
        "A": (UNVERIFIED, (ToleranceBand(-50, 120, 0.15, 0.002),)),
        "B": (UNVERIFIED, (ToleranceBand(-50, 200, 0.3, 0.005),)),
        "C": (UNVERIFIED, (ToleranceBand(-180, 200, 0.6, 0.01),)),
    },
    "nickel": {
        "C": (UNVERIFIED, (ToleranceBand(-60, 180, 0.6, 0.01),)),
    },
}
