"""An order's way onto the book, and the book settling afterwards."""

from msgspec import structs

from bzxsim.engine import Repriced

from . import routing
from .matching import market_collar, refill, take, would_act
from .prices import BUY, SELL, beyond, reaches, tightest
from .ranking import discretion_reach, peg_price, placing, price_test, reach
from .refusals import in_open_lock


def enter(stock, order, arriving=False, returning=False):
    """Sends an order wherever it belongs now."""
    order.place = order.rank = order.display = order.late_price = order.collar = None
    order.shown, order.shown_above_bid, order.has_rested = 0, False, False
    stock.work_out_nbbo()
    iso = arriving and order.terms.iso
    if order.terms.stop_price is not None and order.woken_at is None:
        stock.put(order, "asleep")
    elif not returning and routing.goes_to_listing_market(stock, order):
        routing.send(stock, order, stock.security.listing)
    elif order.tif in ("open", "close") and not stock.listed_here:
        stock.cancel(order, "no_auction_here")
    elif order.tif in ("open", "close") or not stock.trading or (order.tif == "rho" and not stock.opened):
        if iso and stock.trading and stock.day.now >= stock.rules.open_at:
            _trade(stock, order, iso)
        if iso and (stock.halted or stock.day.now >= stock.rules.open_at):
            order.terms = structs.replace(order.terms, iso=False)
        if order.leaves:
            stock.put(order, "queue")
            price_if_late(stock, order)
    else:
        _trade_and_post(stock, order, iso)


def price_if_late(stock, order):
    late_rho = order.tif == "rho" and in_open_lock(stock) and order.limit is not None and not order.terms.peg
    if late_rho or (order.terms.late and stock.listed_here and not (order.tif == "open" and stock.awaits_ipo)):
        order.late_price = tightest(order.sign, order.limit, stock.nbbo[order.sign])
        order.late_since = stock.day.next_stamp()
        if order.late_price != order.limit:
            stock.tell(Repriced, order, order.late_price, None, "late_order")


def follow_with_late_orders(stock):
    for order in sorted(stock.at("queue"), key=lambda order: order.late_since):
        price = order.late_price and tightest(order.sign, order.limit, stock.nbbo[order.sign])
        if price and beyond(order.sign, price, order.late_price):
            order.late_price = price
            stock.tell(Repriced, order, price, None, "limit" if price == order.limit else "late_order")


def _trade(stock, order, iso=False):
    if order.terms.peg and peg_price(stock, order) is None:
        verdict = None
    else:
        verdict = take(stock, order, reach(stock, order, iso))
    if order.leaves and (verdict or order.tif in ("ioc", "fok")):
        stock.cancel(order, verdict or order.tif)
    refill(stock)


def _trade_and_post(stock, order, iso):
    if order.is_market and stock.nbbo[-order.sign] is not None:
        order.collar = market_collar(stock, order.sign, stock.nbbo[-order.sign])
    if order.terms.route in ("sweep", "post_away") and not stock.is_restricted(order):
        routing.sweep(stock, order)
    posts_away = order.terms.route == "post_away" and routing.may_route(stock, order)
    if not posts_away:
        _trade(stock, order, iso)
    else:  # it posts "the remainder": a restricted short sale first takes BZX's bids above the NBB
        take(stock, order, tightest(order.sign, reach(stock, order), stock.best_away(-order.sign)))
        refill(stock)
        stock.work_out_nbbo()
    if order.leaves and posts_away:
        routing.send(stock, order, order.terms.venue)
    elif order.leaves:
        _post(stock, order, iso)


def _market_order_posts(stock, order):
    sign, band = order.sign, stock.band(order.sign)
    away = stock.best_away(-sign)
    held_by_band = beyond(sign, order.collar, band) and (away is None or reaches(sign, away, band))
    return order.tif == "day" and (held_by_band or beyond(sign, order.collar, price_test(stock, order)))


def _post(stock, order, iso=False):
    if order.terms.peg:
        stock.put(order, "book")
        order.has_rested = True
        return
    if order.is_market and not _market_order_posts(stock, order):
        stock.cancel(order, "market_unfilled")
        return
    rank, display, reason = placing(stock, order, iso)
    slides = reason == "short_sale" or (reason == "away_quote" and order.is_displayed)
    if display == 0 or (slides and not order.terms.slide):
        stock.cancel(order, "would_lock" if reason == "away_quote" else reason)
        return
    _rest(stock, order, rank, display)
    _announce(stock, order, reason)


def _announce(stock, order, reason):
    at_limit = (order.limit, order.limit if order.is_displayed else None)
    if (order.rank, order.display) != (order.announced or at_limit):
        order.announced = (order.rank, order.display)
        stock.tell(Repriced, order, order.rank, order.display, reason)


def _rest(stock, order, rank, display):
    if order.side == "short" and display is not None and display != order.display:
        order.shown_above_bid = display > (stock.national_best(BUY) or 0)
    order.rank, order.display, order.has_rested = rank, display, True
    order.shown = min(order.terms.max_floor or order.leaves, order.leaves) if order.is_displayed else 0
    stock.put(order, "book")


def settle(stock):
    while True:
        stock.work_out_nbbo()
        if not stock.trading or not (_move_back(stock) or _move_forward(stock) or _take_from_rest(stock)):
            return


def _priced(stock):
    return [order for order in stock.at("book") if not order.terms.peg]


def _move_back(stock):
    moves = [(order, placing(stock, order)) for order in _priced(stock)]
    moves = [(order, to) for order, to in moves if beyond(order.sign, order.rank, to.rank)]
    for order, to in moves:
        _rest(stock, order, to.rank, to.display)
        _announce(stock, order, to.reason)
    return bool(moves)


def _is_held(order):
    return order.is_market or order.rank != order.limit or order.display not in (None, order.rank)


def _move_forward(stock):
    """One pass over the orders that are held away from their limits."""
    moved = False
    for order in list(filter(_is_held, _priced(stock))):
        if order.place != "book":
            continue
        to = placing(stock, order)
        if (to.rank, to.display) != (order.rank, order.display):
            order.place = None
            _trade(stock, order)
            if order.leaves:
                _post(stock, order)
            moved = True
            stock.work_out_nbbo()
            while _move_back(stock):
                stock.work_out_nbbo()
    return moved


def _take_from_rest(stock):
    firsts = [first for sign in (BUY, SELL) if (first := next(_takers(stock, sign), None))]
    if not firsts:
        return False
    order, limit = max(firsts, key=lambda first: first[0].stamp)
    verdict = take(stock, order, limit)
    if verdict and order.leaves:
        stock.cancel(order, verdict)
    refill(stock)
    return True


def _takers(stock, sign):
    """The pegs, and then the discretionary orders, that would do something if they took now."""
    orders = [order for order in stock.at("book", sign=sign) if order.terms.peg or order.terms.discretion]
    pegs = [order for order in orders if order.terms.peg and peg_price(stock, order) is not None]
    for order in sorted(pegs, key=lambda order: -sign * peg_price(stock, order)):
        if would_act(stock, order, reach(stock, order)):
            yield order, reach(stock, order)
    for order in orders:
        limit = order.terms.discretion and discretion_reach(stock, order)
        if limit and beyond(sign, limit, order.rank) and would_act(stock, order, limit):
            yield order, limit


def release(stock, orders):
    """Orders enter as newcomers, in time order."""
    for order in orders:
        order.place = None
    settle(stock)
    for order in orders:
        enter(stock, order)
        settle(stock)
