"""The rules that one continuous trade must keep, checked against the ledger as it stood before the trade."""

from typing import NamedTuple

from ...engine import Rulebook, Trade
from ...engine.units import format_price
from .findings import Faults
from .ledger import UNLIMITED, LedgerOrder, LedgerSymbol, PriorityClass


class ContinuousTrade(NamedTuple):
    """A continuous trade, and what the record shows of its circumstances."""

    trade: Trade
    taker: LedgerOrder
    resting: LedgerOrder
    regular_hours: bool
    by_iso: bool  # The record's command is an intermarket sweep order.
    nbbo_stands: bool  # Nothing has happened since the NBBO was last published, so the pegs' prices are known.
    again: bool  # These two orders have already traded in this record.


def check_trade(symbol: LedgerSymbol, meeting: ContinuousTrade, rules: Rulebook) -> Faults:
    """Everything but the shares and the two limits, which are checked for every kind of trade."""
    yield from _instructions(symbol, meeting)
    yield from _market(symbol, meeting)
    yield from _resting_price(symbol, meeting)
    yield from _priority(symbol, meeting)
    if meeting.nbbo_stands:
        yield from _pegs_passed_over(symbol, meeting, rules)


def _instructions(symbol: LedgerSymbol, meeting: ContinuousTrade) -> Faults:
    taker, resting = meeting.taker, meeting.resting
    if resting.waiting or (taker.waiting and not (meeting.by_iso and taker.tif == "rho")):
        if symbol.state == "trading":
            yield (
                "instructions",
                f"{(resting if resting.waiting else taker).id!r} traded before its time in force began",
            )
    elif taker.how.post_only:
        yield "instructions", f"Post Only order {taker.id!r} took liquidity"
    if meeting.trade.qty < resting.minimum:
        yield "instructions", f"{resting.id!r} traded {meeting.trade.qty:,} shares, less than its minimum"
    if taker.how.stp and resting.how.stp and (taker.how.firm or taker.owner) == (resting.how.firm or resting.owner):
        yield "instructions", f"{taker.id!r} and {resting.id!r} traded in spite of self-trade prevention"


def _market(symbol: LedgerSymbol, meeting: ContinuousTrade) -> Faults:
    taker, price = meeting.taker, meeting.trade.price
    lower, upper = symbol.bands
    if meeting.regular_hours and not (lower or 0) <= price <= (upper or UNLIMITED):
        band = lower if lower and price < lower else upper or 0
        yield "bands", f"{taker.id!r} traded at {format_price(price)}, beyond the LULD band of {format_price(band)}"
    away = symbol.best_away(-taker.sign)
    if -taker.sign * price < away and not (meeting.by_iso or symbol.crossed):
        quote = format_price(abs(away))
        yield "protected_quote", f"{taker.id!r} traded at {format_price(price)}, through an away quote of {quote}"
    if symbol.is_price_tested(taker) and price <= away:
        yield "short_sale", f"restricted short sale {taker.id!r} traded at {format_price(price)}, not above the bid"


def _resting_price(symbol: LedgerSymbol, meeting: ContinuousTrade) -> Faults:
    """A trade is at the resting order's ranked price, but for its discretion and the limits on a minimum quantity."""
    resting, price = meeting.resting, meeting.trade.price
    if resting.how.peg:
        followed = _followed(symbol, resting)
        if meeting.nbbo_stands and (followed is None or resting.sign * price > followed):
            yield "limit", f"peg {resting.id!r} traded at {format_price(price)}, beyond what it follows"
    elif resting.ranked is not None:
        beyond = resting.sign * (price - resting.ranked)
        if beyond > resting.how.discretion or (beyond < 0 and not resting.minimum):
            ranked = format_price(resting.ranked)
            yield "priority", f"{resting.id!r} was ranked at {ranked}, but traded at {format_price(price)}"


def _priority(symbol: LedgerSymbol, meeting: ContinuousTrade) -> Faults:
    """Rule 11.12: price, then class, then time."""
    resting, first = meeting.resting, symbol.sides[meeting.resting.sign].first()
    if first is None or first.queue is None or first is resting or resting.minimum:
        return
    queue = resting.sign * meeting.trade.price, _standing(meeting)
    if first.queue[0] > queue[0]:
        why = "a better price"
    elif first.queue > queue:
        why = f"a higher class, {first.queue[1].name.lower()} before {queue[1].name.lower()}"
    elif first.queue == queue and queue[1] > PriorityClass.RESERVE and first.latest < resting.earliest:
        why = "an earlier time"
    else:
        return
    yield "priority", f"{resting.id!r} traded ahead of {first.id!r}, which had {why}"


def _standing(meeting: ContinuousTrade) -> PriorityClass:
    resting = meeting.resting
    if resting.how.peg:
        return PriorityClass.PEGGED
    if resting.how.discretion and resting.ranked not in (None, meeting.trade.price):
        return PriorityClass.DISCRETION
    if resting.has_reserve and meeting.again and not meeting.taker.how.min_qty:
        return PriorityClass.RESERVE
    return PriorityClass.HIDDEN if resting.how.hidden else PriorityClass.DISPLAYED


def _pegs_passed_over(symbol: LedgerSymbol, meeting: ContinuousTrade, rules: Rulebook) -> Faults:
    resting = meeting.resting
    if resting.minimum:
        return
    band = symbol.bands[resting.sign > 0] if meeting.regular_hours else None
    ceiling = UNLIMITED if band is None else resting.sign * band - band * resting.sign % rules.tick
    for peg in symbol.sides[resting.sign].pegs.values():
        followed = _followed(symbol, peg)
        if followed is None or peg is resting or symbol.is_price_tested(peg):
            continue
        rounding = rules.tick - 1 if peg.how.peg_offset else 0
        if min(followed - rounding, peg.limit, ceiling) > resting.sign * meeting.trade.price:
            yield "priority", f"{resting.id!r} traded ahead of peg {peg.id!r}, which had a better price"
            return


def _followed(symbol: LedgerSymbol, peg: LedgerOrder) -> int | None:
    """A peg's bid before its cap and any rounding; None while it is idle."""
    bid, ask = symbol.nbbo
    own, other = (bid, ask) if peg.sign > 0 else (ask, bid)
    if bid and ask and bid > ask:
        return None
    middle = (bid + ask) // 2 if bid and ask else None
    price = own if peg.how.peg == "primary" else other if peg.how.peg == "market" else middle
    return None if price is None else peg.sign * price - peg.how.peg_offset
