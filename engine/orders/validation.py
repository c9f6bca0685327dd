"""Why an order is refused. Each function returns a reason code, or None."""

from ..rulebook import Rulebook
from ..security import AWAY_VENUES
from ..state.order import NO_INSTRUCTIONS, LiveOrder
from ..state.symbol import SymbolState
from .routing import belongs_at_listing, may_route


def bad_terms(order: LiveOrder, rules: Rulebook, now: int) -> str | None:
    """What is wrong with an order in itself."""
    instructions = order.instructions
    if not 0 < order.qty <= rules.max_order_qty:
        return "bad_qty"
    for price in (order.price, instructions.stop_price):
        if price is not None:
            if not 0 < price <= rules.max_price:
                return "bad_price"
            if price % rules.tick_at(price):
                return "off_tick"
    if (order.tif == "gtd") != (instructions.expire is not None) or (
        instructions.expire is not None and instructions.expire <= now
    ):
        return "bad_expire"
    return None if instructions is NO_INSTRUCTIONS else _bad_instructions(order, rules)


def _bad_instructions(order: LiveOrder, rules: Rulebook) -> str | None:
    instructions, tif, price = order.instructions, order.tif, order.price
    immediate, auction_only = tif in ("ioc", "fok"), tif in ("open", "close")
    stop, post_only = instructions.stop_price is not None, order.is_post_only
    if instructions.max_floor:
        if instructions.max_floor < 0:
            return "bad_max_floor"
        if instructions.hidden or instructions.peg or price is None:
            return "reserve_not_displayed"
    if (instructions.min_qty or 0) < 0:
        return "bad_min_qty"
    if instructions.min_qty_each and not rules.min_qty_each:
        return "min_qty_each_unavailable"
    if instructions.peg_offset and not (instructions.peg and 0 < instructions.peg_offset <= rules.max_price):
        return "bad_peg_offset"
    if instructions.late and (not auction_only or price is None):
        return "late_needs_auction_limit"
    if auction_only and (instructions.peg or post_only or instructions.iso or stop or instructions.discretion):
        return "auction_order_instruction"
    if post_only:
        if instructions.max_remove_pct is not None and not rules.partial_post_only:
            return "partial_post_only_unavailable"
        if instructions.max_remove_pct is not None and not 0 <= instructions.max_remove_pct <= 100:
            return "bad_max_remove_pct"
        if instructions.post_only and instructions.max_remove_pct is not None:
            return "post_only_twice"
        if immediate:
            return "post_only_immediate"
        if price is None and not (instructions.peg and instructions.post_only):
            return "post_only_market"
    if instructions.discretion:
        if price is None or instructions.peg:
            return "discretion_needs_limit"
        if not 0 < instructions.discretion <= rules.max_price or instructions.discretion % rules.tick_at(price):
            return "bad_discretion"
        if immediate:
            return "discretion_immediate"
        if post_only:
            return "discretion_post_only"
    if instructions.iso and (price is None or instructions.peg or stop):
        return "iso_needs_limit"
    if stop and (immediate or instructions.peg):
        return "stop_immediate" if immediate else "stop_pegged"
    return _bad_route(order)


def _bad_route(order: LiveOrder) -> str | None:
    instructions = order.instructions
    if instructions.route != "book_only" and (
        order.is_post_only or instructions.iso or instructions.peg or order.tif == "fok"
    ):
        return "not_routable"
    if instructions.route == "post_away":
        if instructions.venue not in AWAY_VENUES or instructions.venue == "FINRA":
            return "post_away_needs_venue"
        if order.price is None or order.tif in ("ioc", "open", "close"):
            return "post_away_needs_limit"
    elif instructions.venue is not None:
        return "venue_needs_post_away"
    return "rooc_immediate" if instructions.route == "rooc" and order.tif == "ioc" else None


def bad_moment(symbol: SymbolState, order: LiveOrder) -> str | None:
    """Why an order cannot be taken at this time of day, or in the symbol's state."""
    day, tif = symbol.day, order.tif
    if day.phase == "closed":
        return "exchange_closed"
    if day.phase == "after_hours" and tif in ("day", "rho", "open", "close"):
        return "after_close"
    if tif in ("open", "close"):
        return _bad_moment_for_auction(symbol, order)
    immediate = tif in ("ioc", "fok")
    if symbol.lifecycle.halt is not None and (immediate or order.is_post_only or order.min_qty):
        return "halted"
    if immediate and day.phase == "queueing":
        return "not_trading_yet"
    if order.is_market and order.instructions.stop_price is None and not day.regular:
        if tif != "rho":
            return "market_outside_regular_hours"
        if in_open_lock(symbol):
            return "auction_locked"
    return None


def _bad_moment_for_auction(symbol: SymbolState, order: LiveOrder) -> str | None:
    if not symbol.listed_here:
        if order.instructions.route != "rooc" or not may_route(symbol, order):
            return "no_auction_here"
        return None if belongs_at_listing(symbol, order) else "auction_over"
    if order.tif == "open":
        if symbol.lifecycle.ipo_pending:
            return None
        if symbol.day.regular:
            return "auction_over"
    locked = symbol.day.phase == ("open_lock" if order.tif == "open" else "close_lock")
    if locked == order.instructions.late:
        return None
    return "auction_locked" if locked else "late_too_early"


def in_open_lock(symbol: SymbolState) -> bool:
    """Whether the 09:28 lock holds for this symbol now."""
    return symbol.day.phase == "open_lock" and symbol.listed_here and not symbol.lifecycle.ipo_pending


def is_locked(symbol: SymbolState, order: LiveOrder) -> bool:
    """Rule 11.23(b)(1)(B) and (c)(1)(B): whether an order is on an auction book that is locked."""
    if order.place == "closing":
        return symbol.day.phase == "close_lock"
    return order.place == "queue" and order.tif in ("open", "rho") and in_open_lock(symbol)
