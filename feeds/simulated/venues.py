"""The other exchanges in one symbol: they quote around its value, and print trades."""

from collections.abc import Generator, Iterator

from ...engine import Command, Instructions, NewOrder, Print, Quote, Security
from ...engine.events import State
from ...engine.security import Venue
from ...engine.units import MILLISECOND, NEVER, Price, Time
from ..port import Port
from .activity import Activity
from .draws import BITS, QUOTE_SIZES, TRADE_SIZES, WAITS, weighted
from .value import Value

_VENUES: tuple[Venue, ...] = ("NASDAQ", "ARCA", "EDGX", "BYX")
_QUOTING = 3  # How many of them quote a symbol, besides its listing market.
_BEHIND = weighted([(45, 0), (30, 1), (15, 2), (10, 4)])  # Half spreads, at least a tick each, behind the best price.
_OFF_EXCHANGE, _AT_MIDPOINT = 0.3, 0.1  # Shares of all prints.
QUOTES_A_PRINT = 3
_SWEEP_DELAY = MILLISECOND
_SWEEP_TRIES = 8
_ISO = Instructions(iso=True)


class AwayVenues:
    """The away venues' quotes never lock the NBBO, and no bid is above the upper band nor any offer below the lower."""

    def __init__(self, port: Port, security: Security, value: Value, activity: Activity, quotes: int) -> None:
        self.port, self.rules, self.symbol = port, port.rules, security.symbol
        self.value, self.activity, self.quotes_a_day = value, activity, quotes
        self.random = port.random(security.symbol, "venues")
        self.names = [venue for venue in _VENUES if venue != security.listing][:_QUOTING]
        self.quotes: dict[Venue, tuple[Price, Price]] = {}
        self.state: State = port.status(security.symbol).state
        self.halts = 0
        self.lower, self.upper = 0, NEVER
        self._at_band = False
        self._run = 0
        self._sweeps = 0

    def on_state(self, state: State) -> None:
        """Stop for a halt, which voids the quotes, and start again after it. The value does not walk meanwhile."""
        if self.state == "trading":
            self.quotes.clear()
        self.value.skip(self.activity.progress_at(self.port.now))
        self.halts += state != "trading"
        self.state, self._at_band = state, False
        self.restart()

    def on_bands(self, lower: Price | None, upper: Price | None) -> None:
        """Quote again at once if the bands were holding a quote, or now leave one outside."""
        self.lower, self.upper = self.rules.tick_up(lower or 0), self.rules.tick_down(upper) if upper else NEVER
        if self._at_band or any(bid > self.upper or ask < self.lower for bid, ask in self.quotes.values()):
            self.restart()

    def restart(self) -> None:
        """Look at the value now, and go on from there."""
        self._run += 1
        if self.state == "trading":
            self.port.stream(self._quoting(self._run, max(self.port.now, self.rules.early_at)))

    def _quoting(self, run: int, time: Time) -> Iterator[Command | Time]:
        activity, value, bits = self.activity, self.value, self.random.getrandbits
        progress = activity.progress_at(time)
        prints_due = self.random.random()
        while time < self.rules.end_at:
            yield time
            if run != self._run:
                return
            value.walk(progress)
            was_at_band = self._at_band
            sent = yield from self.requote(self.names[bits(BITS) % len(self.names)])
            time = self.port.now
            lots = int(self._at_band and not was_at_band)  # The trade that takes a price to its band.
            while prints_due >= 1 or lots:
                yield time  # The SIP answers the last trade first.
                if run != self._run:
                    return
                if trade := self._print(time, lots * self.rules.round_lot or TRADE_SIZES[bits(BITS)]):
                    yield trade
                prints_due, lots = prints_due - (not lots), 0
            before = progress
            progress += sent * WAITS[bits(BITS)] / self.quotes_a_day
            due = activity.time_at(progress)
            if time < value.shocks.until and (look := value.shocks.next_look(time)) < due:
                due, progress = look, activity.progress_at(look)
            prints_due += (progress - before) * self.quotes_a_day / QUOTES_A_PRINT
            time = max(time, due)

    def inside(self, time: Time) -> tuple[Price, Price, Price]:
        """The best bid and offer that the value calls for, and a step back from them: at a band, none."""
        rules = self.rules
        bid, ask, tick = self.value.quote(time, self.activity.widening(time) * (0.5 + self.random.random()))
        reached = bid >= self.upper or ask <= self.lower
        self._at_band = reached and self.state == "trading" and rules.open_at <= time < rules.close_at
        if self._at_band:
            return min(bid, self.upper), max(ask, self.lower), 0
        return bid, ask, ((ask - bid) // (2 * tick) or 1) * tick

    def requote(self, leader: Venue) -> Generator[Command | Time, None, int]:
        """Venues that the value has left behind step back, then one sets the best prices. Returns how many quoted."""
        port, bits, halts = self.port, self.random.getrandbits, self.halts
        time = port.now
        bid, ask, step = self.inside(time)
        sent = 1
        for venue in self.names:
            old = self.quotes.get(venue)
            if venue == leader:
                stale = old is not None and (old[0] >= ask or old[1] <= bid)
            else:
                stale = old is None or old[0] > bid or old[1] < ask
            if stale:
                sent += 1
                yield self.quote(venue, bid - step * _BEHIND[bits(BITS)], ask + step * _BEHIND[bits(BITS)])
        nbbo = port.nbbo(self.symbol)
        if self.state == "trading" and ((nbbo.bid or 0) >= ask or (nbbo.ask or NEVER) <= bid):
            yield time + _SWEEP_DELAY
            if halts != self.halts or port.now >= self.rules.end_at:
                return sent
            yield from self._sweep(bid, ask)
        yield self.quote(leader, bid, ask)
        return sent

    def quote(self, venue: Venue, bid: int, ask: int | None) -> Quote:
        """A venue's quote at these prices, or as near to them as it can be without locking the NBBO."""
        rules, bits, nbbo = self.rules, self.random.getrandbits, self.port.nbbo(self.symbol)
        if nbbo.ask and bid >= nbbo.ask:
            bid = rules.tick_down(nbbo.ask - 1)
        if ask and (ask <= (nbbo.bid or 0) or ask % rules.tick):
            ask = rules.tick_up(max(ask, (nbbo.bid or 0) + 1))
        self.quotes[venue] = bid, ask or NEVER
        bid_size, ask_size = QUOTE_SIZES[bits(BITS)], QUOTE_SIZES[bits(BITS)]
        return Quote(self.port.now, self.symbol, venue, bid if bid > 0 else None, ask, bid_size, ask_size)

    def _sweep(self, bid: Price, ask: Price) -> Iterator[NewOrder]:
        """Rule 610(d): whoever would lock BZX's quote takes it first, with ISOs that grow to clear any reserve."""
        port, symbol = self.port, self.symbol
        for attempt in range(_SWEEP_TRIES):
            nbbo = port.nbbo(symbol)
            buy = (nbbo.ask or NEVER) <= bid
            if not buy and (nbbo.bid or 0) < ask:
                return
            book = port.book(symbol, 4 << attempt)
            if buy:
                shown = sum(level.qty for level in book.asks if (level.price or 0) <= bid)
            else:
                shown = sum(level.qty for level in book.bids if (level.price or 0) >= ask)
            if not shown:
                return
            self._sweeps += 1
            id, qty = f"{port.name}-{symbol}-{self._sweeps}", min(shown << 2 * attempt, self.rules.max_order_qty)
            yield NewOrder(port.now, symbol, id, "buy" if buy else "sell", qty, bid if buy else ask, "ioc", _ISO)

    def _print(self, time: Time, qty: int) -> Print | None:
        """A trade at one side of the NBBO or, off the exchanges, at its midpoint. None is outside the bands."""
        nbbo, where = self.port.nbbo(self.symbol), self.random.random()
        lower, upper = (self.lower, self.upper) if self.rules.open_at <= time < self.rules.close_at else (0, NEVER)
        prices = [price for price in (nbbo.bid, nbbo.ask) if price and lower <= price <= upper]
        if not prices:
            return None
        choice = self.random.getrandbits(BITS)
        price = sum(prices) // len(prices) if where < _AT_MIDPOINT else prices[choice % len(prices)]
        venue = "FINRA" if where < _OFF_EXCHANGE else self.names[choice // 2 % len(self.names)]
        return Print(time, self.symbol, venue, price, qty)
