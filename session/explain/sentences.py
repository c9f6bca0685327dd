"""Each thing that happens to an order, as a sentence. The ledger is as it stood just before."""

from ...engine import (
    Cancelled,
    CancelRejected,
    Command,
    NewOrder,
    OrderEvent,
    Rejected,
    Replaced,
    Repriced,
    ReviewRefused,
    Routed,
    RouteFilled,
    RouteReturned,
    Trade,
    TradeBroken,
    Triggered,
    format_price,
)
from ...engine.reasons import REASONS
from ..audit.ledger import LedgerOrder, LedgerSymbol
from ..results.tables import instruction_words
from .words import AUCTIONS, priced, shares

_SIDES = {"short": "sell short", "short_exempt": "sell short exempt"}


def title(event: OrderEvent, command: Command) -> str:
    """The order, as it was sent."""
    if not isinstance(command, NewOrder):
        return f"Order {event.id} of {event.owner!r}"
    how = command.instructions
    price = f"at {priced(command.price)}" if command.price is not None else "pegged" if how and how.peg else "at market"
    terms = f"{_SIDES.get(command.side, command.side)} {command.qty:,} {command.symbol} {price}, tif={command.tif}"
    return f"Order {event.id} of {event.owner!r}: {terms} {instruction_words(how) or ''}"


def acceptance(order: LedgerOrder, symbol: LedgerSymbol) -> str:
    """The market that it met, and what it has to wait for."""
    bid, ask = symbol.nbbo
    market = f"the NBBO at {priced(bid)} x {priced(ask)}" if bid or ask else "no NBBO"
    return f"Accepted, with {market}{' (crossed)' if bid and ask and bid > ask else ''}.{_wait(order, symbol)}"


def trade(event: Trade | TradeBroken, id: str, busted: bool) -> str:
    """One of its trades on BZX, or the breaking of one: after a review, or `busted` without one."""
    terms = f"{event.qty:,} at {format_price(event.price)}"
    if isinstance(event, TradeBroken):
        if busted:
            return f"Its trade of {terms} was broken by a bust, which takes no account of the price. [Rule 11.17]"
        against = f"against a last sale of {format_price(event.last_sale)}"
        return f"Its trade of {terms} was broken as clearly erroneous, {against}. [Rule 11.17]"
    bought = event.buy_id == id
    if event.kind != "continuous":
        how = f"in the {AUCTIONS[event.kind][0]}"
    else:
        took = (event.buy_liquidity if bought else event.sell_liquidity) == "removed"
        how = "taking liquidity" if took else "as the resting order"
    return f"Bought {terms} from {event.sell_id}, {how}." if bought else f"Sold {terms} to {event.buy_id}, {how}."


def change(event: OrderEvent, symbol: LedgerSymbol | None) -> str:
    """Any event of its own but its acceptance."""
    match event:
        case Rejected():
            return f"Rejected{_because(event.reason)}"
        case CancelRejected():
            return f"A {event.request} was refused{_because(event.reason)}"
        case ReviewRefused():
            return f"A review left its trade standing{_because(event.reason)}"
        case Cancelled():
            return f"{shares(event.qty)} cancelled{_because(event.reason, _obstacle(event, symbol))}"
        case Replaced():
            place = "It kept its place." if event.kept_priority else "It lost its place in the queue."
            price = "no limit" if event.price is None else format_price(event.price)
            terms = f"{_SIDES.get(event.side, event.side)} {event.qty:,} at {price}, with {event.leaves:,} open"
            return f"Replaced: now {terms}. {place} [Rule 11.9(e)(3), Rule 11.12(a)(4)]"
        case Repriced():
            return f"{_placement(event)}{_because(event.reason, _obstacle(event, symbol))}"
        case Triggered():
            return f"A trade at {format_price(event.price)} reached its stop price, and woke it."
        case Routed():
            price = "" if event.price is None else f" at {format_price(event.price)}"
            return f"{shares(event.qty)} routed to {event.venue}{price}. [Rule 11.13(b)]"
        case RouteFilled():
            return f"Filled {event.qty:,} at {format_price(event.price)} on {event.venue}."
        case RouteReturned():
            return f"{shares(event.qty)} came back from {event.venue} unfilled."
    return repr(event)


def _wait(order: LedgerOrder, symbol: LedgerSymbol) -> str:
    if order.asleep:
        return " It sleeps until a trade reaches its stop price."
    if not order.waiting or order.how.route == "rooc":
        return ""
    if order.tif == "close":
        return " It waits for the closing auction."
    if symbol.state != "trading":
        state = {"quote_only": "is quote-only", "waiting": "has not re-opened"}.get(symbol.state, "is halted")
        return f" It waits, because {order.symbol} {state}."
    return " It waits for the opening." if order.tif in ("open", "rho") else " It waits for trading to begin."


def _placement(event: Repriced) -> str:
    if event.display_price == event.price:
        return f"Ranked and displayed at {format_price(event.price)}"
    shown = f" and displayed at {format_price(event.display_price)}" if event.display_price else ""
    return f"Ranked at {format_price(event.price)}{shown}"


def _because(code: str, detail: str = "") -> str:
    reason = REASONS.get(code)
    return f" ({code}): {reason.meaning}{detail}. [{reason.rule}]" if reason else f" ({code})."


def _obstacle(event: Repriced | Cancelled, symbol: LedgerSymbol | None) -> str:
    """The price that was in its way."""
    if symbol is None or (order := symbol.orders.get(event.id)) is None:
        return ""
    if event.reason == "band":
        source = ", from the opening price until the SIP sent its own" if symbol.bands_from_opening else ""
        return f"; the bands were {' and '.join(map(priced, symbol.bands))}{source}"
    quote = "offer" if order.sign > 0 else "bid"
    if event.reason in ("away_quote", "would_lock") and (away := symbol.best_away_quote(-order.sign)):
        return f"; {away[0]}'s {quote} was {format_price(away[1])}"
    return ""
