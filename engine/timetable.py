"""The exchange's own work: phases and timers, and settling a symbol after anything has happened to it."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from heapq import heappop

from .auctions import halt_auction, halts, midpoint, open_close, reopening, updates
from .events import Nbbo, Phase, PhaseName, ShortSaleRestriction
from .orders import entry, routing
from .state.exchange import Floor, Turn
from .state.order import ANY, Order
from .state.symbol import Market
from .trading import continuous
from .units import NEVER, Time

Work = Callable[[Market, list[Order]], None]
"""Something to do for one symbol, given its live orders."""


def schedule(floor: Floor) -> None:
    """Set the timers that every day has."""
    rules = floor.rules
    for time, phase in rules.phases():
        floor.at(time, Turn.PHASE, None, partial(_begin, floor, phase))
    for time, work in (
        (rules.contingent_open_at, lambda market, _: midpoint.open_without_cross(market)),
        (rules.close_updates_at, lambda market, _: open_close.call_scheduled_auction(market)),
        (rules.last_halt_auction_at, lambda market, _: halt_auction.stop_halt_auctions(market)),
        (rules.rooc_return_at, lambda market, _: entry.return_from_listing(market)),
    ):
        floor.at(time, Turn.PHASE, None, partial(_for_each, floor, work))
    for market in floor.markets.values():
        halts.prepare_ipo(market)


def run_timers(floor: Floor, until: Time) -> None:
    """Do all the work that is due up to and including a time."""
    timers = floor.timers
    floor.on_timer = True
    while timers and timers[0][0] <= until:
        floor.now, turn, _, market, action = heappop(timers)
        action()
        if market is not None and turn != Turn.UPDATE:
            finish(market)
    floor.on_timer = False
    floor.next_wake = timers[0][0] if timers else NEVER


def finish(market: Market) -> None:
    """Let everything that follows from a change happen, and publish the NBBO."""
    continuous.settle(market)
    if market.stops.woken:
        entry.enter_woken(market)
    if market.trigger is not None and midpoint.cross_if_ready(market, market.trigger):
        continuous.settle(market)
        entry.enter_woken(market)
    bid, ask, nbbo = market.bid or None, market.ask if market.ask < ANY else None, market.nbbo
    if bid != nbbo.bid or ask != nbbo.ask:
        floor = market.floor
        market.nbbo = Nbbo(floor.now, market.symbol, bid, ask)
        floor.out.append(market.nbbo)
        if market.late:
            entry.follow_nbbo(market)
        if market.restricted and market.trading:
            routing.slide_posted(market)
    if market.call is not None and not market.call.pending:
        updates.schedule(market, market.call)
    market.unsettled = False


def _for_each(floor: Floor, work: Work) -> None:
    orders: defaultdict[str, list[Order]] = defaultdict(list)
    for order in floor.orders.values():
        orders[order.symbol].append(order)
    for market in floor.markets.values():
        market.reconsider()
        work(market, orders.get(market.symbol, []))
        finish(market)


def _begin(floor: Floor, phase: PhaseName) -> None:
    floor.phase, floor.regular = phase, phase in ("regular", "close_lock")
    floor.out.append(Phase(floor.now, phase))
    _for_each(floor, _ON_PHASE[phase])


def _queueing(market: Market, orders: list[Order]) -> None:
    """Publish what was true before the day began."""
    floor = market.floor
    if market.restricted and market.security.restricted:
        floor.out.append(ShortSaleRestriction(floor.now, market.symbol, True))
    if market.ipo_pending and market.status.time == 0 and market.status.state == "quote_only":
        market.set_state("quote_only", "ipo")


def _early(market: Market, orders: list[Order]) -> None:
    if market.trading:
        entry.release(market, [order for order in market.parked["queue"].values() if order.tif not in ("rho", "open")])


def _regular(market: Market, orders: list[Order]) -> None:
    if market.halt is None:
        (open_close.run_open if market.listed_here else midpoint.await_opening)(market)


def _after_hours(market: Market, orders: list[Order]) -> None:
    reopens = open_close.run_close(market) if market.listed_here else False
    for order in orders:
        if order.leaves and order.tif not in ("gtx", "gtd") and order.place != "listing":
            market.cancel(order, "auction_unfilled" if order.tif in ("open", "close") else "expired")
        elif order.leaves and order.is_market and order.place in ("book", "queue"):
            market.cancel(order, "market_unfilled")
    if reopens:
        reopening.reopen(market)


def _closed(market: Market, orders: list[Order]) -> None:
    market.call = market.trigger = None
    for order in orders:
        market.cancel(order, "expired")


_ON_PHASE: dict[PhaseName, Work] = {
    "queueing": _queueing,
    "early": _early,
    "pre_open": lambda market, _: open_close.call_scheduled_auction(market),
    "open_lock": lambda market, _: None,
    "regular": _regular,
    "close_lock": routing.send_resting_to_listing,
    "after_hours": _after_hours,
    "closed": _closed,
}
