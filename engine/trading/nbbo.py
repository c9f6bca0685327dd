"""The NBBO: the other venues' best quotes, and BZX's own round lots unless the symbol is halted."""

from ..state.book import BookSide
from ..state.symbol import SymbolState
from ..units import NO_LIMIT, NO_PRICE
from .peg_pricing import followed_prices


def update_nbbo(symbol: SymbolState) -> None:
    """Bring the NBBO, and each side's bounds, up to date. They hold still while one order trades."""
    bids, asks, nbbo = symbol.bids, symbol.asks, symbol.nbbo
    bid, ask = symbol.away.bid, symbol.away.ask
    # The two sides are written out, and not given to a function, because every change at a book's top comes here.
    bids.away = away = ask
    bids.clear = away - 1 if away <= bids.band else bids.band
    bids.reach = bids.keys[-1] if bids.keys else NO_PRICE
    bids.quote = own_bid = bids.quoted[-1]
    asks.away = away = -bid or NO_LIMIT
    asks.clear = away - 1 if away <= asks.band else asks.band
    asks.reach = asks.keys[-1] if asks.keys else NO_PRICE
    asks.quote = own_ask = asks.quoted[-1]
    if symbol.lifecycle.halt is None:
        if own_bid > bid:
            bid = own_bid
        if -own_ask < ask:
            ask = -own_ask
    nbbo.bid, nbbo.ask = bid, ask
    if bid:
        nbbo.last_bid = bid
    if bids.pegs.count or bids.discretionary:
        _extend_reach(symbol, bids)
    if asks.pegs.count or asks.discretionary:
        _extend_reach(symbol, asks)


def settle_if_behind(symbol: SymbolState, own: BookSide, contra: BookSide, key: int) -> None:
    """A plain order at `key` has joined or left the top of a side, and nothing else has changed.

    Fast path: unless it betters the away quote, the NBBO stands. If no order follows BZX's own prices either, there are
    no consequences to look for. tests/engine/test_fast_paths.py holds this equal to always looking.
    """
    if (
        key + contra.away <= 0
        and own.reach + contra.reach < 0
        and not (own.held or contra.held or own.pegs.count or contra.pegs.count or own.discretionary)
        and symbol.lifecycle.call is None
    ):
        own.quote, own.reach = own.quoted[-1], own.keys[-1] if own.keys else NO_PRICE
        symbol.changed = False


def _extend_reach(symbol: SymbolState, side: BookSide) -> None:
    """Raise a side's `reach` to the best price at which one of its pegs or discretionary orders could trade.

    Fast path: no peg moves further than the NBBO does, so pegs that were far behind the best level are not priced
    again. The reference exchange in tests/reference/test_agreement.py prices them all, and holds the two equal.
    """
    pegs, bid, ask = side.pegs, symbol.nbbo.bid, symbol.nbbo.ask
    if pegs.count:
        if pegs.measured is not None:
            old_bid, old_ask, bound = pegs.measured
            pegs.ceiling = bound + abs(bid - old_bid) + abs(ask - old_ask)
        if pegs.measured is None or (pegs.ceiling >= side.reach and pegs.ceiling != bound):
            pegs.ceiling = pegs.bound(followed_prices(symbol, side.buy))
            pegs.measured = (bid, ask, pegs.ceiling) if 0 < bid <= ask < NO_LIMIT else None
        if pegs.ceiling > side.reach:
            side.reach = pegs.ceiling
    for line in side.discretionary.values():
        side.reach = max(side.reach, line.best_reach)
