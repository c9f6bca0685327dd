"""Where the people who trade on BZX think that a symbol's price is."""

from ...engine import Quote, Rulebook
from ...engine.away_quotes import AwayQuotes
from ...engine.units import NEVER, SECOND, Price, Time
from .activity import Activity
from .stock import Stock, on_ticks


class PriceView:
    """They follow the away quotes, simulated or recorded. Without any, as in a halt, they follow the stock's value.

    `best` is the price to join on each side. It is indexed by whether the side buys, and holds keys: a bid's price, or
    minus an offer's, so that higher is always more aggressive. Where there is no `market`, they are `alone`.
    """

    __slots__ = ("_activity", "_away", "_rules", "alone", "best", "lower", "quoted", "stock", "tick", "upper")

    def __init__(self, rules: Rulebook, stock: Stock, activity: Activity, *, alone: bool) -> None:
        self._rules, self._activity, self.stock, self.alone = rules, activity, stock, alone
        self._away = AwayQuotes()
        self.quoted = False
        self.lower, self.upper = 0, NEVER
        self.best = (0, 0)
        self.tick = rules.tick

    def on_quote(self, quote: Quote) -> bool:
        """Take in an away quote, and say whether it moved the prices that they follow."""
        away = self._away
        if not away.update(quote.venue, quote.bid, quote.ask, quote.bid_size, quote.ask_size):
            return False
        self.quoted = bool(away.bid) and away.has_offer
        if self.quoted:
            self._follow_quote(away.bid, away.ask)
            if self.alone:
                self._be_led(quote.time)
        return self.quoted

    def on_halt(self) -> None:
        """A halt voids the away quotes."""
        self._away, self.quoted = AwayQuotes(), False

    def look(self, time: Time) -> None:
        """With no away quotes to follow, quote around the value."""
        bid, ask, self.tick = self.stock.quote(self.stock.profile.half_spread * self._activity.widening(time))
        self.best = -ask, bid

    def at_band(self, time: Time) -> bool:
        """Whether the price has reached a LULD band."""
        held = self.best[True] >= self.upper or -self.best[False] <= self.lower
        return held and self._rules.open_at <= time < self._rules.close_at

    def _be_led(self, time: Time) -> None:
        """Another feed's quotes give the value, unless a shock is under way or the bands hide it."""
        stock = self.stock
        stock.be_led()
        if time > stock.shocks.until + SECOND and not self.at_band(time):
            stock.become((self.best[True] - self.best[False]) / 2)

    def _follow_quote(self, bid: Price, ask: Price) -> None:
        if bid >= ask:
            bid, ask = ask - 1, bid + 1
        bid, ask, self.tick = on_ticks(bid, ask, self._rules)
        self.best = -ask, bid
