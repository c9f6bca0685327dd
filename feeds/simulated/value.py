"""What a symbol is worth: a random walk, times the shocks that it has had."""

from math import copysign, sqrt
from random import Random

from ...engine import AuctionResult, Rulebook, Security, Shock
from ...engine.units import MILLISECOND, NEVER, WHOLE, Percent, Price, Time
from .draws import BITS, MOVES, NORMAL, weighted

VOLATILITY: Percent = 120
SPREAD: Percent = 2
_TIER_2_VOLATILITY, _TIER_2_SPREAD = 1.75, 4
_OVERNIGHT = 0.3  # The gap from the previous close, as a share of a day's volatility.
_MOODS = weighted([(40, 0.7), (45, 1.0), (15, 1.53)])  # Quiet and nervous spells. Their squares average 1.
_MOOD_LENGTH = 0.01  # As a share of a day's variance.
_SHOCK_STEP: Percent = 30  # How far a shock may move the value between two looks at it.
_MOST_SHOCK_STEPS = 100
_CAUGHT_UP = 0.02  # How near to the value an auction must come to have caught up with a shock.


def on_ticks(bid: int, ask: int, rules: Rulebook) -> tuple[Price, Price, Price]:
    """A bid and a higher offer rounded outward to the offer's tick, and that tick. The bid stays above zero."""
    tick = rules.tick if ask >= rules.sub_dollar_below else rules.sub_dollar_tick
    if bid < tick:
        return tick, max(ask + -ask % tick, 2 * tick), tick
    return bid - bid % tick, ask + -ask % tick, tick


class Shocks:
    """The shocks to one value. Each moves it in a straight line, and they multiply."""

    __slots__ = ("_settled", "_under_way", "until")

    def __init__(self) -> None:
        self._settled = 1.0
        self._under_way: list[Shock] = []
        self.until: Time = -1
        """When the last of them is complete."""

    def add(self, shock: Shock) -> None:
        """A shock begins."""
        self._under_way.append(shock)
        self.until = max(self.until, shock.time + shock.over)

    def factor(self, time: Time) -> float:
        """What they have multiplied the value by. Time may not go back between calls."""
        partial = 1.0
        if self._under_way:
            for shock in self._under_way:
                if time >= shock.time + shock.over:
                    self._settled *= 1 + shock.change / WHOLE
                else:
                    partial *= 1 + shock.change / WHOLE * (time - shock.time) / shock.over
            self._under_way = [shock for shock in self._under_way if time < shock.time + shock.over]
        return self._settled * partial

    def next_look(self, time: Time) -> Time:
        """When to look again, so as to follow the shocks that are under way."""
        looks = [NEVER]
        for shock in self._under_way:
            if (end := shock.time + shock.over) > time:
                steps = min(abs(shock.change) // _SHOCK_STEP + 1, _MOST_SHOCK_STEPS)
                looks.append(min(time + max(-(-shock.over // steps), 10 * MILLISECOND), end))
        return min(looks)


class Value:
    """One symbol's value in $0.0001. It walks on the day's activity clock, and is more volatile in the morning."""

    __slots__ = (
        "_bits",
        "_mood",
        "_mood_until",
        "_most",
        "_rules",
        "_shocked",
        "_variance",
        "_walk",
        "half_spread",
        "shocks",
        "volatility",
    )

    def __init__(
        self,
        security: Security,
        rules: Rulebook,
        random: Random,
        volatility: Percent = VOLATILITY,
        spread: Percent = SPREAD,
    ) -> None:
        thin = security.tier == 2
        self.volatility = volatility / WHOLE * (_TIER_2_VOLATILITY if thin else 1)
        self.half_spread = spread / WHOLE / 2 * (_TIER_2_SPREAD if thin else 1)
        self.shocks = Shocks()
        self._rules, self._most = rules, rules.max_price / 2
        self._bits = random.getrandbits
        self._walk = security.base_price * (1 + self.volatility * _OVERNIGHT * NORMAL[self._bits(BITS)])
        self._variance = self._mood_until = self._mood = 0.0
        self._shocked = False  # Whether there is a shock that no auction has caught up with.

    def at(self, time: Time) -> float:
        """The value, with no step of the walk."""
        value = self._walk * self.shocks.factor(time)
        return value if value < self._most else self._most

    def quote(self, time: Time, widening: float) -> tuple[Price, Price, Price]:
        """A bid and an offer around the value, `widening` times the usual spread apart, and their tick."""
        value, width = self.at(time), self.half_spread * widening
        half = value * (width if width < 0.25 else 0.25)
        return on_ticks(int(value - half), int(value + half) + 1, self._rules)

    def walk(self, progress: float) -> None:
        """Take one step, to a reading of the activity clock. No step is larger than a day's volatility."""
        elapsed = self.skip(progress)
        if self._variance >= self._mood_until:
            self._mood, self._mood_until = _MOODS[self._bits(BITS)], self._variance + _MOOD_LENGTH
        move = self._mood * sqrt(elapsed) * MOVES[self._bits(BITS)]
        self._walk *= 1 + self.volatility * (move if -1 < move < 1 else copysign(1, move))

    def skip(self, progress: float) -> float:
        """Stand still up to a reading of the activity clock. Returns the share of a day's variance that goes by."""
        left = 1 - progress
        elapsed = 1 - left * (0.35 + 0.65 * left * left * left) - self._variance
        if elapsed <= 0:
            return 0.0
        self._variance += elapsed
        return elapsed

    def become(self, price: float, time: Time) -> None:
        """Take a price that the market has found as the value."""
        self._walk = price / max(self.shocks.factor(time), 1e-12)

    def on_shock(self, shock: Shock) -> None:
        """A shock begins."""
        self.shocks.add(shock)
        self._shocked = True

    def on_auction(self, result: AuctionResult) -> None:
        """A halt or IPO auction finds the value, unless a collar or thin interest kept it from following a shock."""
        caught_up = not self._shocked or abs(self.at(result.time) / result.price - 1) < _CAUGHT_UP
        if result.qty and result.auction in ("halt", "ipo") and caught_up:
            self.become(result.price, result.time)
            self._shocked = False
