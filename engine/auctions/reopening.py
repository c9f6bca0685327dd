"""The end of any halt: the book is put together again."""

from ..orders import entry
from ..state.symbol import SymbolState
from .halt_states import change_state, publish_state
from .open_close import call_scheduled_auction


def reopen(symbol: SymbolState) -> None:
    """Go back to trading. Orders from before the halt and from during it enter the book in time order.

    The resting orders enter again too, in the order that they had, because the away quotes and the bands that they
    were placed against are gone.
    """
    symbol.lifecycle.ipo_pending = False
    symbol.lifecycle.opened = symbol.day.now >= symbol.rules.open_at
    change_state(symbol, "auction or cross")
    publish_state(symbol, symbol.lifecycle.status.reason)
    if symbol.trading:
        waiting = [
            order
            for order in symbol.parked["queue"].values()
            if symbol.lifecycle.opened or order.tif not in ("rho", "open")
        ]
        entry.release(symbol, symbol.resting() + waiting)
    symbol.lifecycle.listing_auction_due = not symbol.lifecycle.opened
    entry.return_from_listing(symbol)
    call_scheduled_auction(symbol)
