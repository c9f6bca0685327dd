"""What follows from any change to a symbol."""

from ..auctions import midpoint, updates
from ..events import Nbbo
from ..orders import entry, routing
from ..state.symbol import SymbolState
from ..trading import continuous
from ..units import NO_LIMIT


def apply_consequences(symbol: SymbolState) -> None:
    """Move and match resting orders, enter woken stops, run a cross that is ready, and publish the NBBO."""
    lifecycle, nbbo = symbol.lifecycle, symbol.nbbo
    continuous.match_until_stable(symbol)
    if symbol.stops.woken:
        entry.enter_woken(symbol)
    if lifecycle.trigger is not None and midpoint.cross_if_ready(symbol, lifecycle.trigger):
        continuous.match_until_stable(symbol)
        entry.enter_woken(symbol)
    bid, ask, published = nbbo.bid or None, nbbo.ask if nbbo.ask < NO_LIMIT else None, nbbo.published
    if bid != published.bid or ask != published.ask:
        day = symbol.day
        nbbo.published = published = Nbbo(day.now, symbol.name, bid, ask)
        day.events.append(published)
        if symbol.late.turns:
            entry.follow_nbbo(symbol)
        if symbol.limits.restricted and symbol.trading:
            routing.slide_posted(symbol)
    if lifecycle.call is not None and not lifecycle.call.pending:
        updates.schedule(symbol, lifecycle.call)
    # Any print or quote may fire a waiting cross, so until it has run the symbol is looked at after every command.
    symbol.changed = lifecycle.trigger is not None
