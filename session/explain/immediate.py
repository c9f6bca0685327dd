"""Why an order that had to trade at once could not: what it could and could not reach."""

from collections.abc import Iterator

from ...engine import Rulebook, format_price
from ...engine.units import Time
from ..audit.ledger import LedgerOrder, LedgerSymbol
from .words import MIN_QTY, ROUTING, SHORTS, priced, shares


def what_stopped_it(order: LedgerOrder, symbol: LedgerSymbol, rules: Rulebook, time: Time) -> Iterator[str]:
    """In sentences, from the ledger as it stands just before the order's rest is cancelled."""
    others, quote = ("sell", "offer") if order.sign > 0 else ("buy", "bid")
    side, bounds = symbol.sides[-order.sign], list(_bounds(order, symbol, rules.open_at <= time < rules.close_at))
    reach = min(bid for bid, _ in bounds)
    within = [other.leaves for queue, line in side.lines.items() if -queue[0] <= reach for other in line.values()]
    choosy = [
        other
        for other in symbol.orders.values()
        if other.sign != order.sign and other.minimum and not (other.waiting or other.asleep or other.how.peg)
    ]
    aside = ", minimum quantities aside," if choosy else ""
    reached = (other for other in choosy if other.ranked is not None and order.sign * other.ranked <= reach)
    if minimums := [other.minimum for other in reached if other.minimum > order.leaves]:
        yield f"It was too small for a hidden {quote} with a minimum of {shares(min(minimums))}. [{MIN_QTY}]"
    if order.how.peg:
        nbbo = " x ".join(map(priced, symbol.nbbo))
        yield f"Its {order.how.peg} peg, with the NBBO at {nbbo}, reached no more shares on BZX."
    elif not side.best_last:
        yield f"BZX had{aside} no {'more ' if order.leaves < order.qty else ''}limit orders to {others}."
    elif within and order.tif == "fok":
        yield f"It needed all {shares(order.leaves)} at once, and BZX had {sum(within):,} in reach. [Rule 11.9]"
    elif within and order.minimum:
        each = ""
        if order.how.min_qty_each and (first := side.first()):
            each = f" from each order, and the first had {min(first.leaves, first.how.max_floor or first.leaves):,}"
        yield f"It needed {shares(order.minimum)}{each}; BZX had {sum(within):,} in reach. [{MIN_QTY}]"
    else:
        best = side.best_last[-1][0]
        cause = next((text for bid, text in bounds if -best > bid), None)
        if cause or order.price is None:
            cause = cause or "beyond its collar. [Rule 11.9(a)(2)]"
            yield f"The best {quote} left on BZX{aside} was {priced(abs(best))}, {cause}"
    away = symbol.best_away_quote(-order.sign)
    if away and order.how.route == "book_only" and order.sign * away[1] <= order.limit:
        yield f"{away[0]}'s {quote} was {priced(away[1])}, but a book-only order is not routed. [{ROUTING}]"


def _bounds(order: LedgerOrder, symbol: LedgerSymbol, regular_hours: bool) -> Iterator[tuple[int, str]]:
    """Each bid that the order may not pass, with the words for a price beyond it."""
    yield order.limit, f"beyond its limit of {priced(order.price)}."
    if regular_hours and (band := symbol.bands[order.sign > 0]):
        yield order.sign * band, f"beyond the LULD band of {format_price(band)}. [LULD Plan]"
    if symbol.away[-order.sign] and not (order.how.iso or symbol.crossed):
        away, quote = symbol.best_away(-order.sign), "offer" if order.sign > 0 else "bid"
        yield -away, f"worse than a protected {quote} of {priced(abs(away))}. [Regulation NMS Rule 611]"
    if symbol.is_price_tested(order) and (bid := symbol.nbbo[0]):
        yield -bid - 1, f"and a restricted short sale must be above the best bid of {priced(bid)}. [{SHORTS}]"
