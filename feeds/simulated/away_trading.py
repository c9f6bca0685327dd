"""Background orders in one symbol as they trade: mostly on other venues, and in part on BZX."""

from collections.abc import Iterator
from math import ceil

from ...engine import Command, Print
from ...engine.units import NEVER, Price, Time
from .draws import BITS, MASK, TRADE_SIZES, WAITS, in_lots_of, weighted
from .venues import AwayVenues

_ON_BZX, _ON_BZX_IF_LISTED = 0.1, 0.03  # BZX's share of continuous volume. Its own listings have their auctions too.
_MOST_LOTS_AN_ORDER = 4.5  # On a day so light that orders average more, each print stands for several.
_PATIENCE = 6  # The orders' worth of shares that wait for a moment to go to BZX.
_MIDPOINT, _OFF_EXCHANGE = -2, -1
_PLACES = weighted([(10, _MIDPOINT), (20, _OFF_EXCHANGE), *((70 / 6, venue) for venue in range(6))])
_SIZE_STRIDE, _PLACE_STRIDE = 397, 251  # Odd steps through a table, which visit all of it in a scattered order.


class AwayTrading:
    """The stock's dealer, where there is a `market`."""

    def __init__(self, venues: AwayVenues) -> None:
        stock = self._stock = venues.stock
        self._venues, self._port, self._rules, self._symbol = venues, venues.port, venues.rules, venues.symbol
        self._lot = stock.profile.lot
        self._sizes = in_lots_of(self._lot, TRADE_SIZES)
        continuous = 1 - stock.profile.opening_share - stock.profile.closing_share
        self._size_orders(stock.profile.volume * continuous / stock.orders_a_day)
        self._due_away = self._due_on_bzx = 0.0

    def trade_exactly(
        self, ratio: float, buy: bool, dice: int, shares: float, *, on_bzx: bool
    ) -> Iterator[Command | Time]:
        """An order whose size is given, not drawn. `on_bzx` sends some of it to BZX, whether or not any is due."""
        self._size_orders(shares)
        return self.trade(ratio, buy, dice, True, min(ceil(shares), self._lot) if on_bzx else 0)

    def trade(
        self, ratio: float, buy: bool, dice: int, exact: bool = False, least_on_bzx: int = 0
    ) -> Iterator[Command | Time]:
        """An order trades at the old quotes, and at the same instant they move."""
        venues, stock, time = self._venues, self._stock, self._port.now
        stock.step(ratio)
        venues.roll(time, dice)
        if venues.state != "trading":
            return
        old, halts, was_at_band = venues.best, venues.halts, venues.at_band
        dice >>= BITS
        weight = 1.0 if exact else WAITS[dice]
        shares, on_bzx = self._shares * weight, 0
        if old is not None and stock.meet_on_bzx is not None:
            shares -= self._bzx_shares * weight
            on_bzx = self._bound_for_bzx(time, buy, old[buy]) if self._shares else 0
            if on_bzx < least_on_bzx:
                shares, on_bzx = shares - (least_on_bzx - on_bzx), least_on_bzx
            if on_bzx:
                stock.meet_on_bzx(buy, on_bzx, old[buy])
        yield (time := time + 1)  # BZX's makers answer first.
        if halts != venues.halts or time >= self._rules.end_at:
            return
        if old is not None:
            yield from self._execute(time, buy, shares, on_bzx, old[buy], dice, exact)
        yield from venues.move_to(time, *venues.inside(time))
        if venues.at_band and not was_at_band:
            yield from self._print_lot()

    def requote(self) -> Iterator[Command | Time]:
        """All venues quote afresh. While a shock is under way, a round lot trades at each new price."""
        venues, time = self._venues, self._port.now
        if venues.state == "trading" and self._rules.early_at <= time < self._rules.end_at:
            was_at_band = venues.at_band
            yield from venues.move_to(time, *venues.inside(time), afresh=True)
            if not was_at_band and (venues.at_band or time <= self._stock.shocks.until):
                yield from self._print_lot()

    def _size_orders(self, shares: float) -> None:
        """Set the mean size of the orders to come."""
        self._shares, self._scale = shares, ceil(shares / self._lot / _MOST_LOTS_AN_ORDER) or 1
        self._bzx_shares = shares * (_ON_BZX_IF_LISTED if self._stock.security.listing == "BZX" else _ON_BZX)

    def _bound_for_bzx(self, time: Time, buy: bool, price: Price) -> int:
        """BZX is late in the queue at a price, so orders reach it mostly when that price is about to give way."""
        self._due_on_bzx += self._bzx_shares
        due, lot = int(self._due_on_bzx), self._lot
        if 2 * due < lot:
            return 0
        if due < max(_PATIENCE * self._bzx_shares, lot):
            bid, ask, _ = self._venues.inside(time)
            if ask <= price if buy else bid >= price:
                return 0
        qty = due - due % lot or due
        self._due_on_bzx -= qty
        return qty

    def _execute(
        self, time: Time, buy: bool, shares: float, on_bzx: int, price: Price, dice: int, exact: bool
    ) -> Iterator[Command]:
        """Rule 611: a better price on BZX is taken first, and nothing trades through what is left of it."""
        venues, port, symbol = self._venues, self._port, self._symbol
        lower, upper = self._bands(time)
        if on_bzx:
            yield venues.take_on_bzx(time, buy, on_bzx, price)
        self._due_away += shares
        nbbo, place = port.nbbo(symbol), dice
        while self._due_away > 0:
            dice, place = (dice + _SIZE_STRIDE) & MASK, (place + _PLACE_STRIDE) & MASK
            qty = self._sizes[dice] * self._scale
            if exact:
                qty = min(qty, ceil(self._due_away))
            self._due_away -= qty
            best = nbbo.ask if buy else nbbo.bid
            if best and (best < price if buy else best > price):
                before = port.position(symbol).shares
                yield venues.take_on_bzx(time, buy, qty, best)
                qty -= abs(port.position(symbol).shares - before)
                nbbo = port.nbbo(symbol)
                best = nbbo.ask if buy else nbbo.bid
            if not (qty and nbbo.bid and nbbo.ask and best):
                continue
            where = _PLACES[place]
            paid = (nbbo.bid + nbbo.ask) // 2 if where == _MIDPOINT else best
            if not lower <= paid <= upper:
                paid = min(max(paid, lower), upper)
                if not nbbo.bid <= paid <= nbbo.ask:
                    continue
            yield Print(time, symbol, "FINRA" if where < 0 else venues.names[where % len(venues.names)], paid, qty)

    def _print_lot(self) -> Iterator[Command | Time]:
        time, halts = self._port.now, self._venues.halts
        yield time  # The SIP answers the last quote first.
        nbbo, (lower, upper) = self._port.nbbo(self._symbol), self._bands(time)
        price = next((price for price in (nbbo.bid, nbbo.ask) if price and lower <= price <= upper), None)
        if price and halts == self._venues.halts:
            yield Print(time, self._symbol, self._venues.names[0], price, self._lot)

    def _bands(self, time: Time) -> tuple[Price, Price]:
        regular = self._rules.open_at <= time < self._rules.close_at
        return (self._venues.lower, self._venues.upper) if regular else (0, NEVER)
