"""Rule 11.13(b): orders that go to other venues, which answer from their quotes and their auction prints."""

from ..commands import Print
from ..events import Routed, RouteFilled, RouteReturned
from ..state.order import ANY, Order, by_time, limit_key
from ..state.symbol import Market
from ..trading.continuous import set_collar, steady
from ..trading.matching import take
from ..trading.pricing import permitted_price, trade_limit
from ..units import Price


def may_route(market: Market, order: Order) -> bool:
    """SR-BatsBZX-2016-65: a restricted short sale routes only with Post to Away or ROOC."""
    if _is_restricted(market, order):
        return market.rules.route_restricted_shorts and order.how.route in ("post_away", "rooc")
    return True


def route(market: Market, order: Order) -> None:
    """Sweep the market with a `sweep` or `post_away` order, and post the rest of the latter at its venue."""
    if not _is_restricted(market, order):
        _sweep(market, order)
    if order.leaves and order.how.route == "post_away":
        order.rank = _posted_price(market, order)
        market.park(order, "away")
        _tell_routed(market, order, _venue(market, order), order.leaves, order.price)


def slide_posted(market: Market) -> None:
    """Another venue slides a restricted short sale as BZX would: it follows the NBB down to its limit."""
    for order in market.parked["away"].values():
        order.rank = max(order.rank, _posted_price(market, order))


def fill_posted(market: Market, venue: str) -> None:
    """Fill the orders posted at a venue that its new quote reaches, best price first."""
    slide_posted(market)
    posted = (order for order in market.parked["away"].values() if order.how.venue == venue)
    priced = [(min(order.rank, market.sides(order)[0].band), order) for order in posted]
    for key, order in sorted(priced, key=lambda pair: -pair[0]):
        needed, size = market.away.facing(venue, order.buy)
        if key >= max(needed, -market.sides(order)[1].band):
            qty = min(size, order.leaves)
            market.away.take(venue, order.buy, qty)
            _fill(market, order, venue, qty, abs(key))


def belongs_at_listing(market: Market, order: Order) -> bool:
    """Whether a `rooc` order should be in the listing market's auction now."""
    if order.how.route != "rooc" or market.listed_here:
        return False
    if order.tif in ("open", "close"):
        due = order.tif == "close" or (market.listing_auction_due and not market.opened)
        return due and market.floor.now < market.rules.close_at
    return market.listing_auction_due or market.floor.phase == "close_lock"


def send_to_listing(market: Market, order: Order) -> None:
    """Send a `rooc` order to the listing market."""
    market.lift(order)
    market.park(order, "listing")
    _tell_routed(market, order, market.security.listing, order.leaves, order.price)


def send_resting_to_listing(market: Market, orders: list[Order]) -> None:
    """Send those of some orders on BZX that now belong at the listing market, in time order."""
    for order in sorted((order for order in orders if order.how.route == "rooc"), key=by_time):
        if order.place in ("book", "queue") and belongs_at_listing(market, order) and may_route(market, order):
            send_to_listing(market, order)


def fill_at_listing(market: Market, auction: Print) -> None:
    """Fill `rooc` orders from the listing market's auction print: in time order, each side up to the print's size."""
    now, rules = market.floor.now, market.rules
    left = {True: auction.qty, False: auction.qty}
    for order in list(market.parked["listing"].values()):
        too_soon = now < (
            rules.close_at if order.tif == "close" else rules.open_at if order.tif in ("open", "rho") else 0
        )
        reaches = limit_key(order.buy, order.price) >= limit_key(order.buy, auction.price)
        if reaches and not too_soon and (qty := min(order.leaves, left[order.buy])):
            left[order.buy] -= qty
            _fill(market, order, auction.venue, qty, auction.price)


def recall(market: Market, order: Order) -> None:
    """Bring an order back from another venue."""
    floor = market.floor
    venue = _venue(market, order)
    market.lift(order)
    floor.out.append(RouteReturned(floor.now, market.symbol, order.id, order.owner, venue, order.leaves))


def _sweep(market: Market, order: Order) -> None:
    """Best price first. At one price BZX goes first, then the venues in alphabetical order."""
    side, contra = market.sides(order)
    while True:
        set_collar(market, order)
        take(market, order, trade_limit(market, order))
        key = side.away
        if not order.leaves or key == ANY or not -contra.band <= key <= min(order.limit, side.band):
            break
        for venue in sorted(market.away.quotes):
            needed, size = market.away.facing(venue, order.buy)
            if needed == key and (qty := min(size, order.leaves)):
                _tell_routed(market, order, venue, qty, abs(key))
                market.away.take(venue, order.buy, qty)
                _fill(market, order, venue, qty, abs(key))
        if not order.leaves:
            return
        steady(market)
    steady(market)


def _is_restricted(market: Market, order: Order) -> bool:
    return market.restricted and order.side == "short"


def _posted_price(market: Market, order: Order) -> int:
    return min(order.limit, permitted_price(market, market.bid) if _is_restricted(market, order) else ANY)


def _venue(market: Market, order: Order) -> str:
    return order.how.venue or market.security.listing


def _tell_routed(market: Market, order: Order, venue: str, qty: int, price: Price | None) -> None:
    market.floor.out.append(Routed(market.floor.now, market.symbol, order.id, order.owner, venue, qty, price))


def _fill(market: Market, order: Order, venue: str, qty: int, price: Price) -> None:
    floor, fee = market.floor, market.rules.fee_routed * qty
    market.reduce(order, qty)
    market.unsettled = True
    floor.out.append(RouteFilled(floor.now, market.symbol, order.id, order.owner, venue, qty, price, order.side, fee))
