"""What a port works out from its view of the market and from its own fills."""

from collections.abc import Sequence

from ...engine import Depth, Exchange, Trade, TradeBroken
from ...engine.units import Price
from ..tracking import FillSide, PositionEvent, StartingPosition, position_changes
from .delayed_depth import DelayedDepth
from .delayed_view import DelayedView

Queues = Exchange | DelayedDepth


def nbbo_sizes(view: Exchange | DelayedView, depth: Queues, symbol: str, round_lot: int) -> tuple[int, int]:
    """The shares that all venues quote at the national best bid, and at the national best offer."""
    nbbo, quotes = view.nbbo(symbol), depth.away_quotes(symbol)
    bid_size = sum(quote.bid_size for quote in quotes if nbbo.bid and quote.bid == nbbo.bid)
    ask_size = sum(quote.ask_size for quote in quotes if nbbo.ask and quote.ask == nbbo.ask)
    if view.status(symbol).state in ("halted", "quote_only"):  # BZX's own orders are no part of the NBBO then.
        return bid_size, ask_size
    book = view.book(symbol)
    return bid_size + _quoted(book.bids, nbbo.bid, round_lot), ask_size + _quoted(book.asks, nbbo.ask, round_lot)


def _quoted(levels: list[Depth], price: Price | None, round_lot: int) -> int:
    return next((level.qty for level in levels if level.price == price and level.qty >= round_lot), 0)


def shares_ahead(depth: Queues, id: str, owner: str) -> int | None:
    """The displayed shares at an order's price that were there before it; None if it is not on the book."""
    place = depth.queue_place(id, owner)
    if place is None:
        return None
    symbol, side, price, own_ref = place
    return sum(shares for ref, shares in depth.queue(symbol, side, price).items() if ref < own_ref)


class AveragePrices:
    """One owner's average prices. Its trades are only kept as they come, and added up when it asks."""

    def __init__(self, owner: str, starts: Sequence[StartingPosition] = ()) -> None:
        self.trades: list[PositionEvent] = []
        self._owner, self._starts = owner, starts
        self._read = 0
        self._broken: set[tuple[str, int]] = set()
        self._symbols = self._at_the_start()

    def of(self, symbol: str, side: FillSide | None) -> float | None:
        """The average price of one side's fills, or with no side of the shares that are held."""
        unread = self.trades[self._read :]
        if broken := {(trade.symbol, trade.match) for trade in unread if isinstance(trade, TradeBroken)}:
            self._broken |= broken
            self._symbols, unread = self._at_the_start(), self.trades  # To work it out again without them.
        self._read = len(self.trades)
        for trade in unread:
            if not (isinstance(trade, Trade | TradeBroken) and (trade.symbol, trade.match) in self._broken):
                for owner, shares, _ in position_changes(trade):
                    if owner == self._owner:
                        self._symbols.setdefault(trade.symbol, Averages()).add(shares, trade.price)
        return self._symbols.get(symbol, Averages()).of(side)

    def _at_the_start(self) -> dict[str | None, "Averages"]:
        return {start.symbol: Averages(start.shares, start.average_price or 0) for start in self._starts}


class Averages:
    """The average prices of one owner's fills in one symbol, and of its holding, at first `held` at `entry`."""

    def __init__(self, held: int = 0, entry: float = 0) -> None:
        self._shares = {"buy": 0, "sell": 0}
        self._value = {"buy": 0, "sell": 0}
        self._held, self._entry = held, float(entry)

    def add(self, shares: int, price: Price) -> None:
        held, side = self._held, "buy" if shares > 0 else "sell"
        if held * shares >= 0:
            self._entry = (self._entry * held + price * shares) / (held + shares)
        elif abs(shares) > abs(held):
            self._entry = float(price)
        self._held += shares
        self._shares[side] += abs(shares)
        self._value[side] += abs(shares) * price

    def of(self, side: FillSide | None) -> float | None:
        if side is None:
            return self._entry if self._held else None
        return self._value[side] / self._shares[side] if self._shares[side] else None
