"""One symbol as the whole simulated world sees it: its value, and what shocks, halts and users have done to that."""

from collections.abc import Callable, Iterable, Iterator
from random import Random
from typing import Protocol

from ...engine import Command, Rulebook, Security, Shock, Status
from ...engine.units import NEVER, SECOND, WHOLE, Price, Time
from ..impact import Footprint
from ..port import Port
from .activity import Activity
from .draws import random_for
from .path import Leg, Path
from .profile import Profile
from .reserve import Reserve
from .shocks import Shocks
from .steps import steps_along
from .stress import Stress

_WIDEST = 0.25  # The most that a quote stands from the value, as a share of it.
_REFILL_LOOK = 5 * SECOND


class Dealer(Protocol):
    """Whoever puts a stock's value on show: the away venues, or with none, BZX's makers."""

    def trade(self, ratio: float, buy: bool, dice: int) -> Iterable[Command | Time]:
        """Trade one background order, and call `Stock.step` with the ratio by which it moves the value."""

    def requote(self) -> Iterable[Command | Time]:
        """Answer a change in the value or the reserve that came without a background order."""


def on_ticks(bid: int, ask: int, rules: Rulebook) -> tuple[Price, Price, Price]:
    """A bid and a higher offer rounded outward to the offer's tick, and that tick. The bid stays above zero."""
    tick = rules.tick if ask >= rules.sub_dollar_below else rules.sub_dollar_tick
    if bid < tick:
        return tick, max(ask + -ask % tick, 2 * tick), tick
    return bid - bid % tick, ask + -ask % tick, tick


class Stock:
    """Values are in $0.0001. The value is its path, times its spells of stress, its shocks and the users' footprint."""

    dealer: Dealer

    def __init__(
        self, port: Port, security: Security, profile: Profile, activity: Activity, path: Path, orders_a_day: float
    ) -> None:
        self.security, self.profile, self.orders_a_day = security, profile, orders_a_day
        self.shocks, self.reserve = Shocks(), Reserve(profile)
        self.footprint = Footprint(port, security.symbol, profile.impact, self.undisturbed, self.requote)
        self.stress = Stress(port, security, profile, activity, self._play, self._shake)
        self.meet_on_bzx: Callable[[bool, int, Price], object] | None = None
        """If BZX has makers, it tells them of an order that is about to come: whether it buys, its shares and price."""
        self.led = False
        """Whether another feed's quotes set the price, so that the value has no life of its own."""
        self.carried_over = False
        """Whether its value comes from the day before, and so already holds the news of an overnight halt."""
        self._port, self._rules, self._legs = port, port.rules, path.legs
        self._level, self._shocked = path.opening, 1.0
        self._least, self._most = 2.0 * port.rules.sub_dollar_tick, port.rules.max_price / 8
        self._gap: float | None = None  # In a halt other than a pause: the ratio by which the value has moved.
        self._news = 1.0  # The part of that which stands in for a shock, until one comes.
        self._last_shock: Time = -1
        self._shock_run = 0
        self._refilling = False

    def start(self, dealer: Dealer) -> None:
        """Set off along the path."""
        self.dealer = dealer
        self._play(self._legs, random_for(self._port, self.security.symbol, "orders"))

    # The value

    def undisturbed(self) -> float:
        """The value without the users."""
        value = self._level * self._shocked
        return value if self._least < value < self._most else min(max(value, self._least), self._most)

    def value(self) -> float:
        """The value with the users' impact."""
        return self.undisturbed() * (self.footprint.bid + self.footprint.ask) / 2

    def quote(self, half_width: float) -> tuple[Price, Price, Price]:
        """A bid and an offer that stand a share of the value away from it, and their tick."""
        value, footprint = self.undisturbed(), self.footprint
        if half_width > _WIDEST:
            half_width = _WIDEST
        bid, ask = value * footprint.bid * (1 - half_width), value * footprint.ask * (1 + half_width)
        return on_ticks(int(bid), int(ask) + 1, self._rules)

    def step(self, ratio: float) -> None:
        """Take one step along a path."""
        self._level *= ratio

    def become(self, price: float) -> None:
        """Take a price that was found elsewhere as the value."""
        self._level = price / self._shocked

    def be_led(self) -> None:
        """Another feed's quotes set the price from here on. They do not answer users."""
        if not self.led:
            self.led = True
            self.footprint.erase()

    def requote(self) -> None:
        """Have the dealer quote again."""
        self._port.stream(self.dealer.requote())

    def _play(self, legs: Iterable[Leg], random: Random) -> None:
        self._port.stream(self._walk(legs, random))

    def _walk(self, legs: Iterable[Leg], random: Random) -> Iterator[Command | Time]:
        port, trade = self._port, self.dealer.trade
        for time, ratio, buy, dice in steps_along(legs, self.orders_a_day, random):
            yield time if time > (now := port.now) else now
            if self.led:
                return
            yield from trade(ratio, buy, dice)

    # What happens to it

    def on_fill(self, trader: str, shares: int, traded_at: Time) -> None:
        """A user has bought shares from the market or, if they are negative, sold them."""
        if self.led:
            return
        self.footprint.add(trader, shares, traded_at)
        if traded_at == self._port.now:
            self.reserve.take(shares < 0, abs(shares), traded_at)
        if self.reserve.low_until > traded_at and not self._refilling:
            self._refilling = True
            self._port.stream(self._show_refill())

    def _show_refill(self) -> Iterator[Command | Time]:
        while self._port.now < self.reserve.low_until:
            yield self._port.now + _REFILL_LOOK
            yield from self.dealer.requote()
        self._refilling = False

    def on_shock(self, shock: Shock) -> None:
        """A shock begins. In a halt it is the news, and so takes the place of the gap that was drawn for that."""
        self._last_shock = shock.time
        if self._gap is not None:
            self._gap *= (1 + shock.change / WHOLE) / self._news
            self._level /= self._news
            self._news = 1.0
        elif not self.led:
            self.stress.after_shock(shock, self.undisturbed())
        self._shake(shock)

    def _shake(self, shock: Shock) -> None:
        self.shocks.add(shock)
        self._shocked = self.shocks.factor(shock.time)
        self._shock_run += 1
        self._port.stream(self._follow_shocks(self._shock_run, shock.time))

    def _follow_shocks(self, run: int, time: Time) -> Iterator[Command | Time]:
        while time < NEVER:
            yield max(time, self._port.now)
            if run != self._shock_run:
                return
            self._shocked = self.shocks.factor(self._port.now)
            time = self.shocks.next_look(self._port.now)
            yield from self.dealer.requote()
            yield from self.footprint.look()

    def on_status(self, status: Status) -> None:
        """The news behind a halt moves the value, and the end of any halt brings a rush."""
        if self.led or status.reason == "ipo":
            return
        if status.state == "halted" and status.reason != "luld" and self._gap is None:
            explained = status.reason == "mwcb" or max(self._last_shock, self.shocks.until) >= status.time
            explained |= self.carried_over and status.time == 0
            self._gap = self._news = 1.0 if explained else self.stress.news_gap()
            self._level *= self._news
        elif status.state != "halted" and self._gap is not None:
            wait = self._rules.quote_only_period if status.state == "quote_only" else 0
            self.stress.after_halt(status.time + wait, self._gap)
            self._gap, self._news = None, 1.0
        if status.state == "trading":
            self.reserve.replenish(status.time)
            self.stress.after_reopening()
