"""Where the people who trade on BZX think that a symbol's price is."""

from ...engine import Quote, Security, Shock
from ...engine.away_quotes import AwayQuotes
from ...engine.units import NEVER, SECOND, Price, Time
from ..port import Port
from .activity import Activity
from .value import Value, on_ticks

_MOST_IPO_GAIN = 0.25


class PriceView:
    """They follow the away quotes, simulated or recorded. Without any, as in a halt, they follow a value of their own.

    `best` is the price to join on each side, and `edge` the furthest that a maker leans in. Both are indexed by
    whether the side buys, and hold keys: a bid's price, or minus an offer's, so that higher is always more aggressive.
    """

    __slots__ = (
        "_activity", "_away", "_rules", "best", "edge", "lower", "quoted", "tick", "upper", "value",
    )  # fmt: skip

    def __init__(self, port: Port, security: Security, activity: Activity) -> None:
        self._rules, self._activity = port.rules, activity
        random = port.random(security.symbol, "value")
        self.value = Value(security, port.rules, random)
        if security.ipo is not None and not security.etp:
            self.value.become(security.base_price * (1 + _MOST_IPO_GAIN * random.random()), 0)
        self._away = AwayQuotes()
        self.quoted = False
        self.lower, self.upper = 0, NEVER
        self.best = self.edge = (0, 0)
        self.tick = port.rules.tick

    def on_quote(self, quote: Quote) -> bool:
        """Take in an away quote, and say whether it moved the prices that they follow."""
        away = self._away
        if not away.update(quote.venue, quote.bid, quote.ask, quote.bid_size, quote.ask_size):
            return False
        if away.bid and away.has_offer:
            self.quoted = True
            self._follow_quote(away.bid, away.ask)
        elif self.quoted:
            self.price(quote.time)
            self.quoted = False
        return self.quoted

    def on_shock(self, shock: Shock) -> None:
        """A shock moves their own value too, which tells them the price when the bands or a halt hide it."""
        self.price(shock.time)
        self.value.on_shock(shock)

    def on_halt(self, time: Time) -> None:
        """A halt voids the away quotes."""
        self.price(time)
        self._away, self.quoted = AwayQuotes(), False

    def look(self, time: Time, progress: float) -> None:
        """With no away quotes to follow, let their own value walk, and quote around it."""
        self.value.walk(progress)
        self._follow_quote(*self.value.quote(time, self._activity.widening(time))[:2])

    def price(self, time: Time) -> float:
        """What they think that the symbol is worth."""
        if self.quoted and time > self.value.shocks.until + SECOND and not self.at_band(time):
            self.value.become((self.best[True] - self.best[False]) / 2, time)
        return self.value.at(time)

    def at_band(self, time: Time) -> bool:
        """Whether the price has reached a LULD band."""
        held = self.best[True] >= self.upper or -self.best[False] <= self.lower
        return held and self._rules.open_at <= time < self._rules.close_at

    def _follow_quote(self, bid: Price, ask: Price) -> None:
        if bid >= ask:
            bid, ask = ask - 1, bid + 1
        bid, ask, self.tick = on_ticks(bid, ask, self._rules)
        self.best = self.edge = -ask, bid
        if ask - bid > 2 * self.tick:
            self.edge = self.tick - ask, bid + self.tick
