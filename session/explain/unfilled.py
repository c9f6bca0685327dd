"""Why an order was left unfilled: what the market did while it was open, seen through the audit's ledger."""

from collections import Counter
from collections.abc import Iterator

from ...engine import AuctionBook, AuctionResult, Print, Rulebook, Trade, format_price
from ...engine.units import Price, Time
from ..audit.ladder import Ladder
from ..audit.ledger import Order, Symbol
from .words import AUCTIONS, moment, priced, shares

_PRIORITY = "Rule 11.12"
_MIN_QTY = "Rule 11.9(c)(5), SR-BatsBZX-2017-62"
_ROUTING = "Rule 11.13(b)"
_SHORTS = "Regulation SHO Rule 201, SR-BatsBZX-2016-65"
_PASSED_BY = {
    "asleep": "traded on BZX within its limit while its stop price had not been reached",
    "waiting": "traded on BZX within its limit while its time in force kept it off the book",
    "away": "traded on BZX within its limit while it was at another venue",
    "minimum": "traded on BZX within its limit, in lots too small for it or with orders that had priority",
    "pegged": "traded on BZX within its cap, at prices that its peg did not reach or where others had priority",
    "held": "traded on BZX within its limit, but beyond the price to which it had been repriced",
    "class": "traded at its price with orders of a higher class: displayed size goes before hidden orders, and those "
    f"before reserve size [{_PRIORITY}]",
    "time": f"traded at its price with orders that were there before it [{_PRIORITY}]",
    "price": f"traded with orders on its side that were better priced [{_PRIORITY}]",
}


class Evidence:
    """Gathers what bears on one order. Each method is called while the order is live, before the ledger changes."""

    def __init__(self, order: Order, symbol: Symbol, rules: Rulebook) -> None:
        self._order, self._symbol, self._rules = order, symbol, rules
        self._others, self._quote = ("sell", "offer") if order.sign > 0 else ("buy", "bid")
        self._passed_by: Counter[str] = Counter()
        self._printed_away = 0
        self._auctions: list[str] = []
        self._at_once: list[str] = []
        self._states: set[str] = set()
        self._nearest: tuple[int, Time] | None = None
        self._ahead: list[int] = []
        self._minimum = order.minimum
        self._kept_home = order.how.route != "book_only" and self._is_restricted()

    def note_trade(self, trade: Trade) -> None:
        """A continuous trade between two other orders."""
        order = self._order
        bid, own_side_rested = order.sign * trade.price, (trade.sell_liquidity == "removed") == (order.sign > 0)
        if bid > order.limit:
            if own_side_rested and order.queue is not None:
                self._passed_by["price"] += trade.qty
        elif cause := self._why_passed(bid, trade) if own_side_rested or self._state() != "resting" else None:
            self._passed_by[cause] += trade.qty

    def note_print(self, sale: Print) -> None:
        """A trade elsewhere."""
        if self._state() == "resting" and self._order.sign * sale.price <= self._order.limit:
            self._printed_away += sale.qty

    def note_auction(self, result: AuctionResult, book: AuctionBook | None) -> None:
        """An auction in its symbol."""
        order = self._order
        closing = result.auction in ("close", "volatility_close")
        if order.asleep or order.away or (order.tif == "close" and not closing):
            return
        if result.auction != "midpoint_open" or order.tif == "rho":
            name, rule = AUCTIONS[result.auction]
            self._auctions.append(f"The {name} at {moment(result.time)} {self._in_auction(result, book)}. [{rule}]")

    def note_record(self, time: Time) -> None:
        """The end of a record, when the book is settled."""
        order, state = self._order, self._state()
        self._states.add(state)
        if state == "resting":
            other = self._symbol.sides[-order.sign].first()
            if other is not None and other.queue and (self._nearest is None or other.queue[0] > self._nearest[0]):
                self._nearest = other.queue[0], time
            if not self._ahead:
                self.note_place()

    def note_place(self) -> None:
        """Count the shares ahead of it at its price: on its arrival, and last before it is gone."""
        if (queue := self._order.queue) is not None:
            ahead = 0
            for (bid, standing), line in self._symbol.sides[self._order.sign].lines.items():
                for other in line.values() if bid == queue[0] and standing >= queue[1] else ():
                    if other is self._order:
                        break
                    ahead += other.leaves
            self._ahead[1:] = [ahead]

    def note_cancel(self, reason: str, time: Time) -> None:
        """Its cancellation."""
        if reason in ("ioc", "fok", "market_unfilled"):
            self._at_once = list(self._what_stopped_it(time))

    def reasons(self, filled: int) -> Iterator[str]:
        """In plain sentences, the most telling first."""
        order, states = self._order, self._states
        yield from self._at_once
        if self._kept_home and not (self._rules.route_restricted_shorts and order.how.route != "sweep"):
            allowed = " except with post_away or rooc" if self._rules.route_restricted_shorts else " under these rules"
            yield f"It asked to be routed, and no restricted short sale routes{allowed}. [{_SHORTS}]"
        if order.asleep:
            yield f"No round lot reached its stop price of {priced(order.how.stop_price)} in regular hours."
        if "away" in states:
            yield f"While it was at another venue, no quote or auction print there filled the rest. [{_ROUTING}]"
        yield from self._auctions[-5:]
        if "halted" in states:
            how_long = "for a time" if len(states) > 1 else "throughout"
            yield f"It waited {how_long} because {order.symbol} was not trading."
        if "waiting" in states and not self._auctions and "resting" not in states:
            yield "It spent its life waiting for trading to begin, or for its auction."
        if "resting" in states:
            yield from self._on_the_book(filled)
        for cause, text in _PASSED_BY.items():
            if qty := self._passed_by[cause]:
                sentence, _, rule = text.partition(" [")
                yield f"{shares(qty)} {sentence}.{f' [{rule}' if rule else ''}"
        if self._printed_away:
            yield (
                f"Other venues traded {shares(self._printed_away)} within its limit, but an order that rests on BZX "
                "trades only with orders that are sent to BZX."
            )

    def _state(self) -> str:
        order = self._order
        if order.asleep or order.away:
            return "asleep" if order.asleep else "away"
        return "halted" if self._symbol.state != "trading" else "waiting" if order.waiting else "resting"

    def _why_passed(self, bid: int, trade: Trade) -> str:
        order = self._order
        if (state := self._state()) != "resting":
            return state
        if order.minimum or order.how.peg:
            return "minimum" if order.minimum else "pegged"
        if order.ranked is not None and bid > order.sign * order.ranked:
            return "held"
        other = self._symbol.orders.get(trade.buy_id if order.sign > 0 else trade.sell_id)
        if other is not None and other.earliest > order.latest and (order.how.hidden or order.has_reserve):
            return "class"
        return "time" if not order.how.hidden or (other is not None and other.how.hidden) else "class"

    def _on_the_book(self, filled: int) -> Iterator[str]:
        order = self._order
        if order.how.peg:
            yield (
                f"As a {order.how.peg} peg it was hidden, traded after displayed and hidden orders at its price, and "
                f"was idle whenever the NBBO was crossed or lacked a side that it needs. [Rule 11.9(c), {_PRIORITY}]"
            )
        if self._minimum:
            yield f"At rest it could trade only with a single order of {shares(self._minimum)} or more. [{_MIN_QTY}]"
        elif not self._passed_by.keys() - {"price", "asleep", "waiting", "away"}:
            fills = ", its own fills aside" if filled else ""
            yield f"While it rested, continuous trading on BZX did not reach its price{fills}."
        if self._nearest is not None:
            bid, time = self._nearest
            gap = -bid - order.limit
            short = f", {format_price(gap)} from its limit" if gap > 0 else ""
            yield f"The best {self._quote} that BZX held meanwhile was {priced(abs(bid))}, at {moment(time)}{short}."
        if any(self._ahead):
            yield (
                f"At its price, {shares(self._ahead[0])} stood ahead of it when it joined the book, and "
                f"{self._ahead[-1]:,} at the end. [{_PRIORITY}]"
            )

    def _in_auction(self, result: AuctionResult, book: AuctionBook | None) -> str:
        order, price = self._order, format_price(result.price)
        counted: Price | None = order.price if order.late_price is None else order.late_price
        if order.minimum:
            return "left it out: an order with a minimum quantity takes part in none"
        if not result.qty:
            return "paired nothing"
        if counted is not None and order.sign * counted < order.sign * result.price:
            limit = "its limit" if counted == order.price else "its price as a late order"
            return f"ran at {price}, beyond {limit} of {format_price(counted)}"
        caveat = ""
        if order.how.peg or self._is_restricted():
            caveat = f"; it counted at {'its pegged price' if order.how.peg else 'no less than a tick above the bid'}"
        if book is None:
            return f"matched {shares(result.qty)} at {price} in time order, which used up the other side{caveat}"
        rung = Ladder(book, self._rules).rung(result.price)
        return (
            f"ran at {price} with {shares(rung.total_buys)} to buy and {rung.total_sells:,} to sell. Shares go to "
            f"market orders first, then by price, then by display and time{caveat}"
        )

    def _what_stopped_it(self, time: Time) -> Iterator[str]:
        """For an order that had to trade at once: what it could and could not reach."""
        order, quote = self._order, self._quote
        side, bounds = self._symbol.sides[-order.sign], list(self._bounds(time))
        reach = min(bid for bid, _ in bounds)
        within = [other.leaves for queue, line in side.lines.items() if -queue[0] <= reach for other in line.values()]
        if order.how.peg:
            nbbo = " x ".join(map(priced, self._symbol.nbbo))
            yield f"Its {order.how.peg} peg, with the NBBO at {nbbo}, reached no more shares on BZX."
        elif not side.best_last:
            yield f"BZX had no {'more ' if order.leaves < order.qty else ''}limit orders to {self._others}."
        elif within and order.tif == "fok":
            yield f"It needed all {shares(order.leaves)} at once, and BZX had {sum(within):,} in reach. [Rule 11.9]"
        elif within and order.minimum:
            each = f" from each order, and the first had {self._first_size():,}" if order.how.min_qty_each else ""
            yield f"It needed {shares(order.minimum)}{each}; BZX had {sum(within):,} in reach. [{_MIN_QTY}]"
        else:
            best = side.best_last[-1][0]
            cause = next((text for bid, text in bounds if -best > bid), "beyond its collar. [Rule 11.9(a)(2)]")
            yield f"The best {quote} left on BZX was {priced(abs(best))}, {cause}"
        away = self._symbol.away[-order.sign]
        if away and order.how.route == "book_only":
            venue, (bid, _) = max(away.items(), key=lambda item: item[1])
            if -bid <= order.limit:
                yield f"{venue}'s {quote} was {priced(abs(bid))}, but a book-only order is not routed. [{_ROUTING}]"

    def _first_size(self) -> int:
        first = self._symbol.sides[-self._order.sign].first()
        return min(first.leaves, first.how.max_floor or first.leaves) if first else 0

    def _bounds(self, time: Time) -> Iterator[tuple[int, str]]:
        """Each bid that the order may not pass, with the words for a price beyond it."""
        order, symbol = self._order, self._symbol
        yield order.limit, f"beyond its limit of {priced(order.price)}."
        if self._rules.open_at <= time < self._rules.close_at and (band := symbol.bands[order.sign > 0]):
            yield order.sign * band, f"beyond the LULD band of {format_price(band)}. [LULD Plan]"
        if symbol.away[-order.sign] and not (order.how.iso or symbol.crossed):
            away = symbol.best_away(-order.sign)
            yield -away, f"worse than a protected {self._quote} of {priced(abs(away))}. [Regulation NMS Rule 611]"
        if self._is_restricted() and (bid := symbol.nbbo[0]):
            yield -bid - 1, f"and a restricted short sale must be above the best bid of {priced(bid)}. [{_SHORTS}]"

    def _is_restricted(self) -> bool:
        return self._symbol.restricted and self._order.side == "short"
