"""The day without shocks and without the user: where a value goes, and when its volume trades.

A `Path` is all that the rest of the simulation knows of it, so one that is drawn can give way to any other.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import exp, sqrt
from random import Random
from typing import NamedTuple

from ...engine import Security
from ...engine.units import MINUTE, Time
from ..port import Port
from .activity import Activity
from .draws import BITS, NORMAL, random_for
from .profile import Profile

_OVERNIGHT = 0.3  # The gap from the previous close, as a share of a day's volatility.
_MOST_IPO_GAIN = 0.25
_LEG, _OFF_HOURS_LEG = MINUTE, 10 * MINUTE
_MOOD_MEMORY = 0.9  # How much of a busy or quiet spell is left a minute later.
_MOOD, _FLURRY = 0.3, 0.35  # The deviations of the logarithm of activity: in those spells, and from minute to minute.


class Leg(NamedTuple):
    """A stretch of a path. The value's logarithm moves by `change`, and wanders on the way with this `variance`.

    `share` is the part of the day's continuous volume that trades in it. A light day may pass over a leg and make up
    for it in the next.
    """

    start: Time
    end: Time
    change: float
    variance: float
    share: float


class Path(NamedTuple):
    """The value at the start of the day, in $0.0001, and its legs in time order."""

    opening: float
    legs: Iterable[Leg]


class DrawnPaths:
    """Random paths, each drawn from the seed, the date and its symbol. All share the moves of one index."""

    def __init__(self, port: Port, activity: Activity) -> None:
        self._port = port
        rules, random = port.rules, random_for(port, "index")
        times = [
            *range(rules.early_at, rules.open_at, _OFF_HOURS_LEG),
            *range(rules.open_at, rules.close_at, _LEG),
            *range(rules.close_at, rules.end_at, _OFF_HOURS_LEG),
            rules.end_at,
        ]
        self._index_gap = NORMAL[random.getrandbits(BITS)]
        # Each has a leg of the index, in units of its volatility, and the variance that is usual at that time of day.
        self._index: list[tuple[Leg, float]] = []
        for (start, end), mood in zip(pairwise(times), _moods(random), strict=False):
            before, after = activity.progress_at(start), activity.progress_at(end)
            usual = _variance_by(after) - _variance_by(before)
            change = sqrt(usual * mood) * NORMAL[random.getrandbits(BITS)]
            self._index.append((Leg(start, end, change, usual * mood, after - before), usual))

    def __call__(self, security: Security, profile: Profile) -> Path:
        """One symbol's path. A company's first day begins above its issue price."""
        random = random_for(self._port, security.symbol, "path")
        gap = profile.common * self._index_gap + profile.own_volatility * NORMAL[random.getrandbits(BITS)]
        gain = _MOST_IPO_GAIN * random.random() if security.ipo and not security.etp else 0
        return Path(security.base_price * exp(_OVERNIGHT * gap) * (1 + gain), self._legs(profile, random))

    def _legs(self, profile: Profile, random: Random) -> Iterator[Leg]:
        common, own, bits = profile.common, profile.own_volatility**2, random.getrandbits
        for ((start, end, index_change, index_variance, share), usual), mood in zip(
            self._index, _moods(random), strict=False
        ):
            variance = own * usual * mood
            change = common * index_change + sqrt(variance) * NORMAL[bits(BITS)]
            yield Leg(start, end, change, variance + common * common * index_variance, share * mood)


def _variance_by(progress: float) -> float:
    """The share of a day's variance that has gone by with this much of its volume: most comes in the morning."""
    left = 1 - progress
    return 1 - left * (0.35 + 0.65 * left**3)


def _moods(random: Random) -> Iterator[float]:
    """How busy each leg is. It multiplies volume and variance alike, and averages 1."""
    bits, renewal, mean = random.getrandbits, _MOOD * sqrt(1 - _MOOD_MEMORY**2), (_MOOD**2 + _FLURRY**2) / 2
    mood = _MOOD * NORMAL[bits(BITS)]
    while True:
        yield exp(mood + _FLURRY * NORMAL[bits(BITS)] - mean)
        mood = _MOOD_MEMORY * mood + renewal * NORMAL[bits(BITS)]
