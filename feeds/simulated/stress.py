"""What follows a shock or a halt: a spell of heavy trading that fades, and sometimes an aftershock.

Whatever moves the value here is set off by shocks and by halts other than pauses, which a user's orders cannot cause.
A pause brings only volume. So two strategies meet the same prices, even if their pauses differ.
"""

from collections.abc import Callable, Iterator
from math import ceil, log, sqrt
from random import Random

from ...engine import Security, Shock
from ...engine.units import MINUTE, SECOND, WHOLE, Duration, Time
from ..port import Port
from .activity import Activity
from .draws import BITS, NORMAL, random_for
from .path import Leg
from .profile import Profile, band_at

# A spell's level is the trading that it adds, as a multiple of what is usual. It fades as a power of its age.
_FADE, _FADE_POWER = 5 * MINUTE, 1.4
_LEAST_LEVEL, _MOST_LEVEL = 0.2, 12.0
_REOPENING_LEVEL = 3.0
_ONSET = 0.25  # The share of a shock's level that comes before the pause that it causes.
_VARIANCE = 2.5  # How much more an order moves the value in a spell, in variance.
_MOST_VOLATILITY = 0.03  # A wilder symbol gets only the extra movement of one with this.
_LEG = 20 * SECOND
_SUDDEN = 5 * MINUTE  # A shock that takes this long causes half the stress, and no pause.
_FIRST_AFTERSHOCK, _NEXT_AFTERSHOCK = 0.26, 0.42  # The chances, after a shock that breaks a band.
_SOONEST, _LATEST = 10 * SECOND, 30 * MINUTE
_MOST_AFTERSHOCK = 0.5
_NEWS_GAP, _FUND_NEWS_GAP = (1.0, 3.5), (0.3, 1.0)  # The least and the most, in days' volatilities.
_MOST_NEWS_GAP = 0.25


class Stress:
    """One symbol's. `play` sends the value along more legs, and `shake` gives it a shock."""

    def __init__(
        self,
        port: Port,
        security: Security,
        profile: Profile,
        activity: Activity,
        play: Callable[[Iterator[Leg], Random], object],
        shake: Callable[[Shock], object],
    ) -> None:
        self._port, self._rules, self._security, self._profile = port, port.rules, security, profile
        self._activity, self._play, self._shake = activity, play, shake
        self._spells: list[tuple[Time, float, bool]] = []  # Each one's start, level, and whether it moves the value.
        self.until: Time = -1
        """When the last spell is over."""

    def pace(self, time: Time) -> float:
        """Trading as a multiple of what is usual."""
        return 1 + sum(_faded(level, time - start) for start, level, _ in self._spells if start <= time)

    def news_gap(self) -> float:
        """The ratio by which the news behind a halt moves the value."""
        random, (least, most) = self._random("news"), _FUND_NEWS_GAP if self._security.etp else _NEWS_GAP
        gap = min(self._profile.volatility * (least + (most - least) * random.random() ** 2), _MOST_NEWS_GAP)
        return 1 + random.choice((gap, -gap))

    def after_shock(self, shock: Shock, price: float, chance: float = _FIRST_AFTERSHOCK) -> None:
        """A shock begins at a price. The heaviest trading waits for the open, or for the end of the pause it causes."""
        rules, size = self._rules, abs(shock.change) / WHOLE
        level = self._level(1 + shock.change / WHOLE) / (1 + shock.over / _SUDDEN)
        band = self._band(price, shock.time)
        if shock.time < rules.open_at or size <= band or shock.over >= _SUDDEN:
            self._begin(shock.time, level, moves=True)
        else:
            reopening = shock.time + int(shock.over * band / size) + self._pause_for(size - band)
            self._begin(shock.time, _ONSET * level, moves=True)
            self._begin(reopening, level, moves=True)
            if shock.symbol is not None:
                self._draw_aftershock(reopening, price * (1 + shock.change / WHOLE), chance)

    def after_halt(self, reopening: Time, gap: float) -> None:
        """A halt other than a pause will end at a time, with the value moved by a ratio."""
        self._begin(reopening, max(self._level(gap), _REOPENING_LEVEL), moves=True)

    def after_reopening(self) -> None:
        """The orders that any halt held back arrive."""
        self._begin(self._port.now, _REOPENING_LEVEL, moves=False)

    def _level(self, ratio: float) -> float:
        volatility = self._profile.volatility
        return min(abs(log(max(ratio, 1e-9))) / volatility, _MOST_LEVEL) if volatility else 0.0

    def _band(self, price: float, time: Time) -> float:
        return band_at(self._rules, self._security, price, time)

    def _pause_for(self, beyond_band: float) -> Duration:
        """How long a pause is likely to last. BZX's auction waits for its collar to widen, one step at a time."""
        rules, extensions = self._rules, 0
        if self._security.listing == "BZX" and rules.halt_collars and rules.halt_collar_step:
            extensions = min(ceil(beyond_band * WHOLE / rules.halt_collar_step) - 1, 2)
        return rules.limit_state_period + rules.quote_only_period + extensions * rules.extension_period

    def _draw_aftershock(self, reopening: Time, price: float, chance: float) -> None:
        """It is as likely up as down, so that nobody can gain by expecting it."""
        random = self._random("aftershock")
        time = reopening + int(_SOONEST * (_LATEST / _SOONEST) ** random.random())
        size = self._band(price, time) * (1.3 + 0.5 * random.random())
        if random.random() < chance and time < self._rules.close_at and 0 < size <= _MOST_AFTERSHOCK:
            change = round(random.choice((size, -size)) * WHOLE)
            shock = Shock(time, change, random.randrange(2, 15) * SECOND, self._security.symbol)

            def strike() -> None:
                self._shake(shock)
                self.after_shock(shock, price, _NEXT_AFTERSHOCK)

            self._port.call_at(time, strike)

    def _begin(self, start: Time, level: float, *, moves: bool) -> None:
        """Begin a spell, less any of it that would take those of its kind past the most that a market can bear."""
        now, start = self._port.now, max(start, self._rules.open_at)
        self._spells = [spell for spell in self._spells if spell[0] + _length(spell[1]) > now]
        others = sum(_faded(old, abs(start - began)) for began, old, kind in self._spells if kind == moves)
        level = min(level, _MOST_LEVEL - others)
        if level > _LEAST_LEVEL:
            self._spells.append((start, level, moves))
            self.until = max(self.until, start + _length(level))
            random = self._random("spell", start, level, moves)
            self._play(self._legs(start, level, moves, random), random)

    def _legs(self, start: Time, level: float, moves: bool, random: Random) -> Iterator[Leg]:
        progress_at, usual = (
            self._activity.progress_at,
            _VARIANCE * min(self._profile.volatility, _MOST_VOLATILITY) ** 2 * moves,
        )
        for time in range(start, min(start + _length(level), self._rules.end_at - _LEG), _LEG):
            share = _faded(level, time - start) * (progress_at(time + _LEG) - progress_at(time))
            yield Leg(time, time + _LEG, sqrt(usual * share) * NORMAL[random.getrandbits(BITS)], usual * share, share)

    def _random(self, *purpose: object) -> Random:
        return random_for(self._port, self._security.symbol, self._port.now, *purpose)


def _faded(level: float, age: Duration) -> float:
    return float(level / (1 + age / _FADE) ** _FADE_POWER)


def _length(level: float) -> Duration:
    return int(_FADE * ((level / _LEAST_LEVEL) ** (1 / _FADE_POWER) - 1))
