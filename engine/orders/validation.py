"""Why an order is refused. Each function returns a reason code, or None."""

from ..rulebook import Rulebook
from ..security import AWAY_VENUES
from ..state.order import PLAIN, Order
from ..state.symbol import Market
from .routing import belongs_at_listing, may_route


def bad_terms(order: Order, rules: Rulebook, now: int) -> str | None:
    """What is wrong with an order in itself."""
    how = order.how
    if not 0 < order.qty <= rules.max_order_qty:
        return "bad_qty"
    for price in (order.price, how.stop_price):
        if price is not None:
            if not 0 < price <= rules.max_price:
                return "bad_price"
            if price % rules.tick_at(price):
                return "off_tick"
    if (order.tif == "gtd") != (how.expire is not None) or (how.expire is not None and how.expire <= now):
        return "bad_expire"
    return None if how is PLAIN else _bad_instructions(order, rules)


def _bad_instructions(order: Order, rules: Rulebook) -> str | None:
    how, tif, price = order.how, order.tif, order.price
    immediate, auction_only = tif in ("ioc", "fok"), tif in ("open", "close")
    stop, post_only = how.stop_price is not None, order.is_post_only
    if how.max_floor:
        if how.max_floor < 0:
            return "bad_max_floor"
        if how.hidden or how.peg or price is None:
            return "reserve_not_displayed"
    if (how.min_qty or 0) < 0:
        return "bad_min_qty"
    if how.min_qty_each and not rules.min_qty_each:
        return "min_qty_each_unavailable"
    if how.peg_offset and not (how.peg and 0 < how.peg_offset <= rules.max_price):
        return "bad_peg_offset"
    if how.late and (not auction_only or price is None):
        return "late_needs_auction_limit"
    if auction_only and (how.peg or post_only or how.iso or stop or how.discretion):
        return "auction_order_instruction"
    if post_only:
        if how.max_remove_pct is not None and not 0 <= how.max_remove_pct <= 100:
            return "bad_max_remove_pct"
        if how.post_only and how.max_remove_pct is not None:
            return "post_only_twice"
        if immediate:
            return "post_only_immediate"
        if price is None and not (how.peg and how.post_only):
            return "post_only_market"
    if how.discretion:
        if price is None or how.peg:
            return "discretion_needs_limit"
        if not 0 < how.discretion <= rules.max_price or how.discretion % rules.tick_at(price):
            return "bad_discretion"
        if immediate:
            return "discretion_immediate"
        if post_only:
            return "discretion_post_only"
    if how.iso and (price is None or how.peg or stop):
        return "iso_needs_limit"
    if stop and (immediate or how.peg):
        return "stop_immediate" if immediate else "stop_pegged"
    return _bad_route(order)


def _bad_route(order: Order) -> str | None:
    how = order.how
    if how.route != "book_only" and (order.is_post_only or how.iso or how.peg or order.tif == "fok"):
        return "not_routable"
    if how.route == "post_away":
        if how.venue not in AWAY_VENUES or how.venue == "FINRA":
            return "post_away_needs_venue"
        if order.price is None or order.tif in ("ioc", "open", "close"):
            return "post_away_needs_limit"
    elif how.venue is not None:
        return "venue_needs_post_away"
    return "rooc_immediate" if how.route == "rooc" and order.tif == "ioc" else None


def bad_moment(market: Market, order: Order) -> str | None:
    """Why an order cannot be taken at this time of day, or in the symbol's state."""
    floor, tif = market.floor, order.tif
    if floor.phase == "closed":
        return "exchange_closed"
    if floor.phase == "after_hours" and tif in ("day", "rho", "open", "close"):
        return "after_close"
    if tif in ("open", "close"):
        return _bad_moment_for_auction(market, order)
    immediate = tif in ("ioc", "fok")
    if market.halt is not None and (immediate or order.is_post_only or order.min_qty):
        return "halted"
    if immediate and floor.phase == "queueing":
        return "not_trading_yet"
    if order.is_market and order.how.stop_price is None and not floor.regular:
        if tif != "rho":
            return "market_outside_regular_hours"
        if in_open_lock(market):
            return "auction_locked"
    return None


def _bad_moment_for_auction(market: Market, order: Order) -> str | None:
    if not market.listed_here:
        if order.how.route != "rooc" or not may_route(market, order):
            return "no_auction_here"
        return None if belongs_at_listing(market, order) else "auction_over"
    if order.tif == "open":
        if market.ipo_pending:
            return None
        if market.floor.regular:
            return "auction_over"
    locked = market.floor.phase == ("open_lock" if order.tif == "open" else "close_lock")
    if locked == order.how.late:
        return None
    return "auction_locked" if locked else "late_too_early"


def in_open_lock(market: Market) -> bool:
    """Whether the 09:28 lock holds for this symbol now."""
    return market.floor.phase == "open_lock" and market.listed_here and not market.ipo_pending


def is_locked(market: Market, order: Order) -> bool:
    """Rule 11.23(b)(1)(B) and (c)(1)(B): whether an order is on an auction book that is locked."""
    if order.place == "closing":
        return market.floor.phase == "close_lock"
    return order.place == "queue" and order.tif in ("open", "rho") and in_open_lock(market)
