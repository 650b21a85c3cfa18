"""Tolerance classes: by standard, sensor and class, how well each is confirmed and its bands."""

from typing import NamedTuple

from processing.thermometry.status import Status

CONFIRMED, ONE_SOURCE, UNVERIFIED = Status.CONFIRMED, Status.ONE_SOURCE, Status.UNVERIFIED


class Span(NamedTuple):
    """From `t_min` to `t_max` the tolerance is `constant + slope·|t − origin|`, all in °C."""

    t_min: float
    t_max: float
    constant: float
    slope: float
    origin: float = 0


Classes = dict[str, tuple[Status, tuple[Span, ...]]]

IEC_60584: dict[str, Classes] = {
    "B": {
        "2": (ONE_SOURCE, (Span(600, 1700, 0, 0.0025),)),
        "3": (ONE_SOURCE, (Span(600, 800, 4, 0), Span(800, 1700, 0, 0.005))),
    },
    "C": {
        "2": (UNVERIFIED, (Span(426, 2315, 0, 0.01),)),
    },
    "E": {
        "1": (CONFIRMED, (Span(-40, 375, 1.5, 0), Span(375, 800, 0, 0.004))),
        "2": (CONFIRMED, (Span(-40, 333, 2.5, 0), Span(333, 900, 0, 0.0075))),
        "3": (CONFIRMED, (Span(-200, -167, 0, 0.015), Span(-167, 40, 2.5, 0))),
    },
    "J": {
        "1": (CONFIRMED, (Span(-40, 375, 1.5, 0), Span(375, 750, 0, 0.004))),
        "2": (CONFIRMED, (Span(-40, 333, 2.5, 0), Span(333, 750, 0, 0.0075))),
    },
    "K": {
        "1": (CONFIRMED, (Span(-40, 375, 1.5, 0), Span(375, 1000, 0, 0.004))),
        "2": (CONFIRMED, (Span(-40, 333, 2.5, 0), Span(333, 1200, 0, 0.0075))),
        "3": (CONFIRMED, (Span(-200, -167, 0, 0.015), Span(-167, 40, 2.5, 0))),
    },
    "N": {
        "1": (CONFIRMED, (Span(-40, 375, 1.5, 0), Span(375, 1000, 0, 0.004))),
        "2": (CONFIRMED, (Span(-40, 333, 2.5, 0), Span(333, 1200, 0, 0.0075))),
        "3": (ONE_SOURCE, (Span(-200, -167, 0, 0.015), Span(-167, 40, 2.5, 0))),
    },
    "R": {
        "1": (ONE_SOURCE, (Span(0, 1100, 1, 0), Span(1100, 1600, 1, 0.003, 1100))),
        "2": (CONFIRMED, (Span(0, 600, 1.5, 0), Span(600, 1600, 0, 0.0025))),
    },
    "S": {
        "1": (ONE_SOURCE, (Span(0, 1100, 1, 0), Span(1100, 1600, 1, 0.003, 1100))),
        "2": (CONFIRMED, (Span(0, 600, 1.5, 0), Span(600, 1600, 0, 0.0025))),
    },
    "T": {
        "1": (CONFIRMED, (Span(-40, 125, 0.5, 0), Span(125, 350, 0, 0.004))),
        "2": (CONFIRMED, (Span(-40, 133, 1, 0), Span(133, 350, 0, 0.0075))),
        "3": (CONFIRMED, (Span(-200, -67, 0, 0.015), Span(-67, 40, 1, 0))),
    },
}

GOST_8_585: dict[str, Classes] = {
    "A-1": {
        "2": (UNVERIFIED, (Span(1000, 2500, 0, 0.005),)),
        "3": (UNVERIFIED, (Span(1000, 2500, 0, 0.007),)),
    },
    "A-2": {
        "2": (UNVERIFIED, (Span(1000, 1800, 0, 0.005),)),
        "3": (UNVERIFIED, (Span(1000, 1800, 0, 0.007),)),
    },
    "A-3": {
        "2": (UNVERIFIED, (Span(1000, 1800, 0, 0.005),)),
        "3": (UNVERIFIED, (Span(1000, 1800, 0, 0.007),)),
    },
    "B": {
        "2": (UNVERIFIED, (Span(600, 1800, 0, 0.0025),)),
        "3": (UNVERIFIED, (Span(600, 800, 4, 0), Span(800, 1800, 0, 0.005))),
    },
    "E": {
        "1": (ONE_SOURCE, (Span(-40, 375, 1.5, 0), Span(375, 800, 0, 0.004))),
        "2": (ONE_SOURCE, (Span(-40, 333, 2.5, 0), Span(333, 900, 0, 0.0075))),
        "3": (ONE_SOURCE, (Span(-200, -167, 0, 0.015), Span(-167, 40, 2.5, 0))),
    },
    "J": {
        "1": (ONE_SOURCE, (Span(-40, 375, 1.5, 0), Span(375, 750, 0, 0.004))),
        "2": (ONE_SOURCE, (Span(0, 333, 2.5, 0), Span(333, 900, 0, 0.0075))),
    },
    "K": {
        "1": (UNVERIFIED, (Span(-40, 375, 1.5, 0), Span(375, 1300, 0, 0.004))),
        "2": (ONE_SOURCE, (Span(-40, 333, 2.5, 0), Span(333, 1300, 0, 0.0075))),
        "3": (ONE_SOURCE, (Span(-250, -167, 0, 0.015), Span(-167, 40, 2.5, 0))),
    },
    "L": {
        "2": (UNVERIFIED, (Span(-40, 360, 2.5, 0), Span(360, 800, 0.7, 0.005))),
        "3": (UNVERIFIED, (Span(-200, -100, 1.5, 0.01), Span(-100, 100, 2.5, 0))),
    },
    "M": {
        "-": (UNVERIFIED, (Span(-200, 0, 1.3, 0.001), Span(0, 100, 1, 0))),
    },
    "N": {
        "1": (UNVERIFIED, (Span(-40, 375, 1.5, 0), Span(375, 1300, 0, 0.004))),
        "2": (ONE_SOURCE, (Span(-40, 333, 2.5, 0), Span(333, 1300, 0, 0.0075))),
        "3": (ONE_SOURCE, (Span(-250, -167, 0, 0.015), Span(-167, 40, 2.5, 0))),
    },
    "R": {
        "1": (ONE_SOURCE, (Span(0, 1100, 1, 0), Span(1100, 1600, 1, 0.003, 1100))),
        "2": (ONE_SOURCE, (Span(0, 600, 1.5, 0), Span(600, 1600, 0, 0.0025))),
    },
    "S": {
        "1": (ONE_SOURCE, (Span(0, 1100, 1, 0), Span(1100, 1600, 1, 0.003, 1100))),
        "2": (ONE_SOURCE, (Span(0, 600, 1.5, 0), Span(600, 1600, 0, 0.0025))),
    },
    "T": {
        "1": (ONE_SOURCE, (Span(-40, 125, 0.5, 0), Span(125, 350, 0, 0.004))),
        "2": (UNVERIFIED, (Span(-40, 135, 1, 0), Span(135, 400, 0, 0.0075))),
        "3": (ONE_SOURCE, (Span(-200, -66, 0, 0.015), Span(-66, 40, 1, 0))),
    },
}

IEC_60751: dict[str, Classes] = {
    "platinum": {
        "AA": (CONFIRMED, (Span(-50, 250, 0.1, 0.0017),)),
        "A": (CONFIRMED, (Span(-100, 450, 0.15, 0.002),)),
        "B": (CONFIRMED, (Span(-196, 600, 0.3, 0.005),)),
        "C": (CONFIRMED, (Span(-196, 600, 0.6, 0.01),)),
        "W0.1": (ONE_SOURCE, (Span(-100, 350, 0.1, 0.0017),)),
        "W0.15": (ONE_SOURCE, (Span(-100, 450, 0.15, 0.002),)),
        "W0.3": (ONE_SOURCE, (Span(-196, 660, 0.3, 0.005),)),
        "W0.6": (ONE_SOURCE, (Span(-196, 660, 0.6, 0.01),)),
    },
    "platinum film": {
        "AA": (ONE_SOURCE, (Span(0, 150, 0.1, 0.0017),)),
        "A": (ONE_SOURCE, (Span(-30, 300, 0.15, 0.002),)),
        "B": (ONE_SOURCE, (Span(-50, 500, 0.3, 0.005),)),
        "C": (UNVERIFIED, (Span(-50, 600, 0.6, 0.01),)),
    },
}

GOST_6651: dict[str, Classes] = {
    "platinum": {
        "AA": (ONE_SOURCE, (Span(-50, 250, 0.1, 0.0017),)),
        "A": (ONE_SOURCE, (Span(-100, 450, 0.15, 0.002),)),
        "B": (UNVERIFIED, (Span(-196, 660, 0.3, 0.005),)),
        "C": (UNVERIFIED, (Span(-196, 660, 0.6, 0.01),)),
    },
    "platinum film": {
        "AA": (UNVERIFIED, (Span(0, 150, 0.1, 0.0017),)),
        "A": (UNVERIFIED, (Span(-30, 300, 0.15, 0.002),)),
        "B": (UNVERIFIED, (Span(-50, 500, 0.3, 0.005),)),
        "C": (UNVERIFIED, (Span(-50, 600, 0.6, 0.01),)),
    },
    "copper": {
        "A": (UNVERIFIED, (Span(-50, 120, 0.15, 0.002),)),
        "B": (UNVERIFIED, (Span(-50, 200, 0.3, 0.005),)),
        "C": (UNVERIFIED, (Span(-180, 200, 0.6, 0.01),)),
    },
    "nickel": {
        "C": (UNVERIFIED, (Span(-60, 180, 0.6, 0.01),)),
    },
}
