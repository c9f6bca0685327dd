"""Rule 11.13(b): orders that go to other venues, which answer from their quotes and their auction prints."""

from ..commands import Print
from ..events import Routed, RouteFilled, RouteReturned
from ..state.line import ANY_SIZE
from ..state.order import LiveOrder, by_time, limit_key
from ..state.symbol import SymbolState
from ..trading.continuous import pull_back_orders, set_collar
from ..trading.matching import take
from ..trading.pricing import trade_limit
from ..trading.priority import in_time_order
from ..trading.short_sales import permitted_price
from ..units import NO_LIMIT, Price


def may_route(symbol: SymbolState, order: LiveOrder) -> bool:
    """SR-BatsBZX-2016-65: a restricted short sale routes only with Post to Away or ROOC."""
    if _is_restricted(symbol, order):
        return symbol.rules.route_restricted_shorts and order.instructions.route in ("post_away", "rooc")
    return True


def route(symbol: SymbolState, order: LiveOrder) -> None:
    """Sweep the market with a `sweep` or `post_away` order, and post the rest of the latter at its venue.

    SR-BatsBZX-2016-65: a restricted short sale takes only BZX's bids above the NBB before it is posted.
    """
    if _is_restricted(symbol, order):
        take(symbol, order, trade_limit(symbol, order))
        pull_back_orders(symbol)
    else:
        _sweep(symbol, order)
    if order.leaves and order.instructions.route == "post_away":
        _price_at_venue(symbol, order, _posted_price(symbol, order))
        symbol.park(order, "away")
        _tell_routed(symbol, order, _venue(symbol, order), order.leaves, order.price)


def slide_posted(symbol: SymbolState) -> None:
    """Another venue slides a restricted short sale as BZX would: it follows the NBB down to its limit.

    Only one that was displayed above the NBB may stay where it is when the NBB rises.
    """
    bound = permitted_price(symbol, symbol.nbbo.bid) if symbol.limits.restricted else NO_LIMIT
    for order in symbol.posted.sliding.below(bound):
        if (key := _posted_price(symbol, order)) != order.rank:
            _price_at_venue(symbol, order, key)
            symbol.posted.add(order)


def _price_at_venue(symbol: SymbolState, order: LiveOrder, key: int) -> None:
    order.rank, order.above_bid = key, -key > symbol.nbbo.bid


def fill_posted(symbol: SymbolState, venue: str) -> None:
    """Fill the orders posted at a venue that its new quote reaches: the bids and then the offers, by price and time."""
    slide_posted(symbol)
    for side, contra in ((symbol.bids, symbol.asks), (symbol.asks, symbol.bids)):
        lines = [symbol.posted.line(venue, side.buy, hidden_shorts=False)]
        if not (side.buy or symbol.limits.restricted):  # A hidden short sale must be above every bid, this one too.
            lines.append(symbol.posted.line(venue, side.buy, hidden_shorts=True))
        while any(lines):
            key = min(max(line.best_reach for line in lines), side.band)
            needed, size = symbol.away.facing(venue, side.buy)
            if key < max(needed, -contra.band):
                break
            order = next(iter(in_time_order(lines, key, ANY_SIZE)))
            qty = min(size, order.leaves)
            symbol.away.take(venue, side.buy, qty)
            _fill(symbol, order, venue, qty, abs(key))


def belongs_at_listing(symbol: SymbolState, order: LiveOrder) -> bool:
    """Whether a `rooc` order should be in the listing market's auction now."""
    if order.instructions.route != "rooc" or symbol.listed_here:
        return False
    if order.tif in ("open", "close"):
        due = order.tif == "close" or (symbol.lifecycle.listing_auction_due and not symbol.lifecycle.opened)
        return due and symbol.day.now < symbol.rules.close_at
    return symbol.lifecycle.listing_auction_due or symbol.day.phase == "close_lock"


def send_to_listing(symbol: SymbolState, order: LiveOrder) -> None:
    """Send a `rooc` order to the listing market."""
    symbol.take_out(order)
    symbol.park(order, "listing")
    _tell_routed(symbol, order, symbol.security.listing, order.leaves, order.price)


def send_resting_to_listing(symbol: SymbolState, orders: list[LiveOrder]) -> None:
    """Send those of some orders on BZX that now belong at the listing market, in time order."""
    for order in sorted((order for order in orders if order.instructions.route == "rooc"), key=by_time):
        if order.place in ("book", "queue") and belongs_at_listing(symbol, order) and may_route(symbol, order):
            send_to_listing(symbol, order)


def fill_at_listing(symbol: SymbolState, auction: Print) -> None:
    """Fill `rooc` orders from the listing market's auction print: in time order, each side up to the print's size."""
    now, rules = symbol.day.now, symbol.rules
    left = {True: auction.qty, False: auction.qty}
    for order in list(symbol.parked["listing"].values()):
        too_soon = now < (
            rules.close_at if order.tif == "close" else rules.open_at if order.tif in ("open", "rho") else 0
        )
        reaches = limit_key(order.buy, order.price) >= limit_key(order.buy, auction.price)
        fails_price_test = _is_restricted(symbol, order) and auction.price <= symbol.nbbo.last_bid
        if reaches and not (too_soon or fails_price_test) and (qty := min(order.leaves, left[order.buy])):
            left[order.buy] -= qty
            _fill(symbol, order, auction.venue, qty, auction.price)


def recall(symbol: SymbolState, order: LiveOrder) -> None:
    """Bring an order back from another venue."""
    day = symbol.day
    venue = _venue(symbol, order)
    symbol.take_out(order)
    day.events.append(RouteReturned(day.now, symbol.name, order.id, order.owner, venue, order.leaves))


def _sweep(symbol: SymbolState, order: LiveOrder) -> None:
    """Best price first. At one price BZX goes first, then the venues in alphabetical order."""
    side, contra = symbol.sides(order)
    while True:
        set_collar(symbol, order)
        take(symbol, order, trade_limit(symbol, order))
        key = side.away
        if not order.leaves or key == NO_LIMIT or not -contra.band <= key <= min(order.limit, side.band):
            break
        for venue in sorted(symbol.away.quotes):
            needed, size = symbol.away.facing(venue, order.buy)
            if needed == key and (qty := min(size, order.leaves)):
                _tell_routed(symbol, order, venue, qty, abs(key))
                symbol.away.take(venue, order.buy, qty)
                _fill(symbol, order, venue, qty, abs(key))
        if not order.leaves:
            return
        pull_back_orders(symbol)
    pull_back_orders(symbol)


def _is_restricted(symbol: SymbolState, order: LiveOrder) -> bool:
    return symbol.limits.restricted and order.side == "short"


def _posted_price(symbol: SymbolState, order: LiveOrder) -> int:
    """A hidden short sale keeps its limit, since it cannot fill at all while it is restricted."""
    slides = _is_restricted(symbol, order) and not order.instructions.hidden
    return min(order.limit, permitted_price(symbol, symbol.nbbo.bid) if slides else NO_LIMIT)


def _venue(symbol: SymbolState, order: LiveOrder) -> str:
    return order.instructions.venue or symbol.security.listing


def _tell_routed(symbol: SymbolState, order: LiveOrder, venue: str, qty: int, price: Price | None) -> None:
    symbol.day.events.append(Routed(symbol.day.now, symbol.name, order.id, order.owner, venue, qty, price))


def _fill(symbol: SymbolState, order: LiveOrder, venue: str, qty: int, price: Price) -> None:
    day, fee = symbol.day, symbol.day.fees.for_routing(price, qty)
    symbol.reduce(order, qty)
    symbol.changed = True
    day.events.append(RouteFilled(day.now, symbol.name, order.id, order.owner, venue, qty, price, order.side, fee))
