"""The end of any halt: the book is put together again."""

from ..orders import entry
from ..state.symbol import Market
from .open_close import call_scheduled_auction


def reopen(market: Market) -> None:
    """Go back to trading. Orders from before the halt and from during it enter the book in time order.

    The resting orders enter again too, in the order that they had, because the away quotes and the bands that they
    were placed against are gone.
    """
    market.halt = market.call = market.trigger = None
    market.ipo_pending = False
    market.opened = market.floor.now >= market.rules.open_at
    market.set_state("trading", market.status.reason)
    if market.trading:
        waiting = [
            order for order in market.parked["queue"].values() if market.opened or order.tif not in ("rho", "open")
        ]
        entry.release(market, market.resting() + waiting)
    market.listing_auction_due = not market.opened
    entry.return_from_listing(market)
    call_scheduled_auction(market)
