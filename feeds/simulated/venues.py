"""The other exchanges' quotes in one symbol."""

from collections.abc import Iterator
from math import log
from random import Random

from ...engine import Command, Instructions, NewOrder, Quote
from ...engine.events import State
from ...engine.security import Venue
from ...engine.units import NEVER, Price, Time
from ..port import Port
from .activity import Activity
from .draws import BITS, MASK, QUOTE_SIZES, weighted
from .stock import Stock

_NEAR: tuple[Venue, ...] = ("NASDAQ", "ARCA", "EDGX")
# A routed order sees only each venue's best quote, so two venues stand for all the depth behind the others. Each has
# a share of the day's volume, at about the price that taking it and all before it would lead to.
_DEEP: tuple[tuple[Venue, float, float], ...] = (("BYX", 0.0035, 0.0045), ("EDGA", 0.011, 0.0135))
_DRIFT = 0.35  # How much of its distance the value may drift before a deep quote follows.
_VOLUME_A_LOT = 15_000  # The day's volume, in round lots, for each lot in the usual size of a quote.
_BEHIND = weighted([(25, 0), (35, 1), (25, 2), (15, 4)])  # Half spreads, at least a tick each, behind the best price.
_SWEEP_TRIES = 8
_ISO = Instructions(iso=True)


def _layouts() -> list[tuple[float, int, list[tuple[int, int, int, int]]]]:
    """Ways to quote: the spread's multiple, which venue leads, and for each its steps behind and lots on both sides."""
    random = Random(0)
    lots = [size // 100 for size in QUOTE_SIZES]
    return [
        (
            0.7 + 0.6 * random.random(),
            random.randrange(6),
            [(random.choice(_BEHIND), random.choice(_BEHIND), random.choice(lots), random.choice(lots)) for _ in _NEAR],
        )
        for _ in range(1 << BITS)
    ]


_LAYOUTS = _layouts()


class AwayVenues:
    """Their best prices depend on the value and the latest order's dice alone, and so not on what a user did before.

    They never lock the NBBO, and no bid is above the upper band nor any offer below the lower.
    """

    def __init__(self, port: Port, stock: Stock, activity: Activity) -> None:
        security, profile = stock.security, stock.profile
        self.port, self.rules, self.symbol = port, port.rules, security.symbol
        self.stock, self.activity = stock, activity
        self.names = [venue for venue in _NEAR if venue != security.listing][: 3 if security.listing == "BZX" else 2]
        self.quotes: dict[Venue, tuple[Price, Price]] = {}
        self.state: State = port.status(security.symbol).state
        self.halts = 0
        self.lower, self.upper = 0, NEVER
        self.at_band = False
        self.best: tuple[Price, Price] | None = None
        """The bid and offer that they last aimed for, unless a halt has voided them."""
        self._lot = profile.lot * max(round(profile.volume / profile.lot / _VOLUME_A_LOT), 1)
        self._deep = [
            (
                "BX" if venue == security.listing else venue,
                max(round(share * profile.volume / profile.lot), 1) * profile.lot,
                profile.depth.move_for(with_nearer * profile.volume),
            )
            for venue, share, with_nearer in _DEEP
        ]
        self._deep_values: dict[Venue, float] = {}
        self._layout = _LAYOUTS[0]
        self._half_width = profile.half_spread * min(activity.widening(0), profile.most_widening)
        self._orders = 0

    def on_state(self, state: State) -> None:
        """Stop for a halt, which voids the quotes, and start again after it."""
        if self.state == "trading":
            self.quotes.clear()
            self.best = None
        self.halts += state != "trading"
        self.state, self.at_band = state, False
        self.stock.requote()

    def on_bands(self, lower: Price | None, upper: Price | None) -> None:
        """Quote again at once if the bands were holding a quote, or now leave one outside."""
        self.lower, self.upper = self.rules.tick_up(lower or 0), self.rules.tick_down(upper) if upper else NEVER
        if self.at_band or any(bid > self.upper or ask < self.lower for bid, ask in self.quotes.values()):
            self.stock.requote()

    def roll(self, time: Time, dice: int) -> None:
        """Choose how to quote until the next background order."""
        self._layout = _LAYOUTS[dice & MASK]
        profile, widening = self.stock.profile, self.activity.widening(time)
        if widening > profile.most_widening:
            widening = profile.most_widening
        self._half_width = profile.half_spread * widening * self._layout[0]

    def inside(self, time: Time) -> tuple[Price, Price, Price]:
        """The best bid and offer that the value calls for, and a step back from them: at a band, none."""
        bid, ask, tick = self.stock.quote(self._half_width)
        reached = bid >= self.upper or ask <= self.lower
        self.at_band = reached and self.state == "trading" and self.rules.open_at <= time < self.rules.close_at
        if self.at_band:
            return min(bid, self.upper), max(ask, self.lower), 0
        return bid, ask, ((ask - bid) // (2 * tick) or 1) * tick

    def move_to(
        self, time: Time, bid: Price, ask: Price, step: Price, *, afresh: bool = False, leader: Venue | None = None
    ) -> Iterator[Command | Time]:
        """Venues that the value has left behind step back, or `afresh` all do. Then one sets the best prices."""
        port, quotes, names, halts, lot = self.port, self.quotes, self.names, self.halts, self._lot
        _, turn, places = self._layout
        leader = leader or names[turn % len(names)]
        self.best = bid, ask
        for number, venue in enumerate(names):
            old = quotes.get(venue)
            if venue == leader:
                stale = old is not None and (old[0] >= ask or old[1] <= bid)
            else:
                stale = afresh or old is None or old[0] > bid or old[1] < ask
            if stale:
                bid_steps, ask_steps, bid_lots, ask_lots = places[number]
                yield self.quote(
                    time, venue, bid - step * bid_steps, ask + step * ask_steps, bid_lots * lot, ask_lots * lot
                )
        value = self.stock.undisturbed()
        for venue, size, distance in self._deep:
            old = quotes.get(venue)
            stale = afresh or old is None or old[0] > bid or old[1] < ask
            if stale or abs(value - self._deep_values[venue]) > _DRIFT * distance * value:
                self._deep_values[venue] = value
                deep_bid, deep_ask, _ = self.stock.quote(self._half_width + distance)
                yield self.quote(time, venue, min(deep_bid, bid), max(deep_ask, ask), size, size)
        nbbo = port.nbbo(self.symbol)
        if self.state == "trading" and ((nbbo.bid or 0) >= ask or (nbbo.ask or NEVER) <= bid):
            yield (time := time + 1)  # BZX's makers get out of the way first.
            if halts != self.halts or time >= self.rules.end_at:
                return
            yield from self._sweep(time)
            bid, ask, _ = self.inside(time)
        yield self.quote(time, leader, bid, ask, places[0][2] * lot, places[1][3] * lot)

    def quote(self, time: Time, venue: Venue, bid: int, ask: int | None, bid_size: int, ask_size: int) -> Quote:
        """A venue's quote at these prices, or as near to them as it can be without locking the NBBO."""
        rules, nbbo, reserve = self.rules, self.port.nbbo(self.symbol), self.stock.reserve
        if nbbo.ask and bid >= nbbo.ask:
            bid = rules.tick_down(nbbo.ask - 1)
        if ask and (ask <= (nbbo.bid or 0) or ask % rules.tick):
            ask = rules.tick_up(max(ask, (nbbo.bid or 0) + 1))
        if time < reserve.low_until:
            bid_size, ask_size = reserve.size(True, bid_size, time), reserve.size(False, ask_size, time)
        self.quotes[venue] = bid, ask or NEVER
        return Quote(time, self.symbol, venue, bid if bid > 0 else None, ask, bid_size, ask_size)

    def take_on_bzx(self, time: Time, buy: bool, qty: int, price: Price, how: Instructions | None = None) -> NewOrder:
        """An order for what BZX has at a price that no away venue betters."""
        self._orders += 1
        id, qty = f"{self.port.name}-{self.symbol}-{self._orders}", min(qty, self.rules.max_order_qty)
        return NewOrder(time, self.symbol, id, "buy" if buy else "sell", qty, price, "ioc", how)

    def _sweep(self, time: Time) -> Iterator[NewOrder]:
        """Rule 610(d): whoever would lock BZX's quote takes it first.

        They trade the shares that would bring the value to that quote, as far as their reserve goes. If the quote still
        stands after that, it is the market's price, and they quote behind it.
        """
        stock = self.stock
        for attempt in range(_SWEEP_TRIES):
            nbbo, (bid, ask, _) = self.port.nbbo(self.symbol), self.inside(time)
            buy = (nbbo.ask or NEVER) <= bid
            in_the_way, left = nbbo.ask if buy else nbbo.bid, stock.reserve.left(buy, time)
            if not in_the_way or (not buy and in_the_way < ask) or left < stock.profile.lot:
                return
            wanted = stock.profile.depth.shares_for(log(in_the_way / stock.value())) + (self._lot << attempt)
            yield self.take_on_bzx(time, buy, int(min(wanted, left)), bid if buy else ask, _ISO)
