"""What real markets do, and the ranges that the simulated one aims for. docs/simulated-market.md has the sources."""

from math import inf
from typing import NamedTuple

from . import impact, pauses, round_trips, sample, texture


class Target(NamedTuple):
    """A real figure, and the range for the simulated one, if it is given one."""

    real: str
    least: float = -inf
    most: float = inf


TARGETS: dict[str, dict[str, Target]] = {
    "Price impact": {
        **dict.fromkeys(impact.SIZES, Target("0.5 to 1", 0.4, 1)),
        impact.EXPONENT: Target("0.49", 0.4, 0.65),
        impact.LEFT: Target("about 67", 40, 85),
        impact.SMALL_TRIP: Target("-", most=2),
        impact.CHASE: Target("-", most=10),
    },
    "Gain of a round trip (basis points)": dict.fromkeys(round_trips.ROUND_TRIPS, Target("a loss", most=0)),
    "Around a pause": {
        pauses.VOLUME: Target("2.7 to 247", least=3),
        pauses.VOLATILITY: Target("1.4 to 7.5", least=1.5),
        **dict(zip(pauses.AGAIN_AFTER_FIRST, (Target("9"), Target("17"), Target("24", 15, 40)), strict=True)),
        **dict(zip(pauses.AGAIN_AFTER_ANY, (Target("17"), Target("29"), Target("40")), strict=True)),
        **dict(zip(pauses.ON_TIME, (Target("74"), Target("32")), strict=True)),
        pauses.NYSE_MEDIAN: Target("308"),
        pauses.LONG: Target("21 to 25", 10, 35),
        pauses.LATE: Target("0", most=0),
    },
    "The tape": {
        texture.NEXT_SIGN: Target("0.10 to 0.23", 0.1, 0.25),
        texture.TENTH_SIGN: Target("0.02 to 0.06", 0.03, 0.07),
        texture.GAPS: Target("1.2 to 1.7", 1.2, 1.7),
        texture.FLOW_FIT: Target("0.27 to 0.44", 0.3, 0.5),
        texture.BZX_SHARE: Target("4 to 5", 4, 15),
        texture.CLOSE_SHARE: Target("4 to 9", 5, 12),
        texture.VARIANCE_RATIO: Target("0.8 to 1.2", 0.85, 1.15),
        pauses.CORRELATION: Target("0.11", 0.15, 0.35),
        sample.FLEETING: Target("30", 20, 40),
    },
}
