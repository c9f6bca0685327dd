"""Outages, in which an owner's requests are refused."""

from bzxsim.engine import Cancel, CancelRejected, LinkStatus, NewOrder, Rejected, Review, ReviewRefused

from .openings import finish
from .refusals import is_locked


def covers(feed, owner):
    return owner != "script" if feed is None else owner == feed


def begin(day, outage):
    day.outages.append(outage)
    day.events.append(LinkStatus(day.now, outage.feed, False))
    for stock in day.stocks.values() if outage.cancel_on_disconnect else ():
        theirs = [order for order in stock.orders if covers(outage.feed, order.owner) and not is_locked(stock, order)]
        for order in theirs:
            stock.cancel(order, "disconnected")
        if theirs:
            finish(stock)


def end_those_due(day):
    for outage in [each for each in day.outages if each.time + each.lasts == day.now]:
        day.outages.remove(outage)
        if not any(other.feed in (None, outage.feed) for other in day.outages):
            day.events.append(LinkStatus(day.now, outage.feed, True))


def refused(day, request):
    if not any(covers(outage.feed, request.owner) for outage in day.outages):
        return False
    party = request.id, request.owner
    live = (name for name, stock in day.stocks.items() for order in stock.orders if (order.id, order.owner) == party)
    symbol = request.symbol if isinstance(request, NewOrder) else next(live, request.symbol)
    kind = {NewOrder: Rejected, Review: ReviewRefused}.get(type(request), CancelRejected)
    asked = ["cancel" if isinstance(request, Cancel) else "replace"] * (kind is CancelRejected)
    day.events.append(kind(day.now, symbol, *party, "link_down", *asked))
    return True
