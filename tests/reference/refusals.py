"""Every reason to refuse an order. Which one the exchange gives, of several, is not defined."""

from .routing import may_route
from .stock import REGULAR_HOURS


def _broken(**rules):
    return {code for code, broken in rules.items() if broken}


def faults_of_terms(day, order):
    rules, terms, tif = day.rules, order.terms, order.tif
    prices = [price for price in (order.limit, terms.stop_price) if price is not None]
    immediate, for_auction, stop = tif in ("ioc", "fok"), tif in ("open", "close"), terms.stop_price is not None
    post_away, unpriced = terms.route == "post_away", order.limit is None or terms.peg
    return _broken(
        bad_qty=not 1 <= order.qty <= rules.max_order_qty,
        bad_price=any(not 0 < price <= rules.max_price for price in prices),
        off_tick=not all(map(day.ticks.has, prices)),
        bad_expire=(terms.expire or 0) <= day.now if tif == "gtd" else terms.expire is not None,
        bad_max_floor=(terms.max_floor or 0) < 0,
        bad_min_qty=(terms.min_qty or 0) < 0,
        bad_max_remove_pct=not 0 <= (terms.max_remove_pct or 0) <= 100,
        bad_peg_offset=terms.peg_offset < 0 or (terms.peg_offset and not terms.peg),
        bad_discretion=terms.discretion < 0 or terms.discretion % day.ticks.size(order.limit or 0),
        late_needs_auction_limit=terms.late and (not for_auction or order.limit is None),
        auction_order_instruction=for_auction
        and (terms.peg or order.is_post_only or terms.iso or stop or terms.discretion),
        reserve_not_displayed=terms.max_floor and (terms.hidden or unpriced),
        post_only_immediate=order.is_post_only and immediate,
        post_only_market=(terms.post_only and order.is_market)
        or (terms.max_remove_pct is not None and order.limit is None),
        post_only_twice=terms.post_only and terms.max_remove_pct is not None,
        discretion_needs_limit=terms.discretion and unpriced,
        discretion_immediate=terms.discretion and immediate,
        discretion_post_only=terms.discretion and order.is_post_only,
        iso_needs_limit=terms.iso and (unpriced or stop),
        stop_immediate=stop and immediate,
        stop_pegged=stop and terms.peg,
        not_routable=terms.route != "book_only" and (order.is_post_only or terms.iso or terms.peg or tif == "fok"),
        post_away_needs_venue=post_away and terms.venue in (None, "BZX"),
        post_away_needs_limit=post_away and (order.limit is None or immediate or for_auction),
        venue_needs_post_away=terms.venue and not post_away,
        rooc_immediate=terms.route == "rooc" and immediate,
        min_qty_each_unavailable=terms.min_qty_each and not rules.min_qty_each,
        partial_post_only_unavailable=terms.max_remove_pct is not None and not rules.partial_post_only,
    )


def in_open_lock(stock):
    return stock.listed_here and not stock.awaits_ipo and stock.day.phase == "open_lock"


def faults_of_timing(stock, order):
    day, tif = stock.day, order.tif
    stop, immediate = order.terms.stop_price is not None, tif in ("ioc", "fok")
    faults = _broken(
        exchange_closed=day.phase == "closed",
        not_trading_yet=day.phase == "queueing" and immediate,
        after_close=day.phase == "after_hours" and tif in ("day", "rho", "open", "close"),
        market_outside_regular_hours=order.is_market
        and not stop
        and day.phase not in REGULAR_HOURS
        and tif not in ("rho", "open", "close"),
        auction_locked=tif == "rho" and order.is_market and not stop and in_open_lock(stock),
        halted=stock.halted and (immediate or order.is_post_only or order.minimum),
    )
    if tif not in ("open", "close"):
        return faults
    if not stock.listed_here and (order.terms.route != "rooc" or not may_route(stock, order)):
        return faults | {"no_auction_here"}
    if tif == "open" and stock.awaits_ipo:
        return faults | _broken(auction_over=day.now >= day.rules.close_at)
    rules = day.rules
    lock, end = (rules.open_lock_at, rules.open_at) if tif == "open" else (rules.close_lock_at, rules.close_at)
    if not stock.listed_here:
        return faults | _broken(
            auction_over=(stock.opened or not stock.listing_auction_due) if tif == "open" else day.now >= end
        )
    return faults | _broken(
        auction_over=day.now >= end,
        auction_locked=lock <= day.now < end and not order.terms.late,
        late_too_early=day.now < lock and order.terms.late,
    )


def is_locked(stock, order):
    """Whether an order is on a locked auction book."""
    if order.place != "queue" or not stock.listed_here:
        return False
    if order.tif == "close":
        return stock.day.phase == "close_lock"
    return order.tif in ("open", "rho") and in_open_lock(stock)
