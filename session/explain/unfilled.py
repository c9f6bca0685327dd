"""Why an order was left unfilled: what the market did while it was open, seen through the audit's ledger."""

from collections import Counter
from collections.abc import Iterator

from ...engine import AuctionBook, AuctionResult, Print, Rulebook, Trade, format_price
from ...engine.units import Price, Time
from ..audit.ladder import Ladder
from ..audit.ledger import UNLIMITED, Order, Symbol
from .words import AUCTIONS, moment, priced, shares

_PRIORITY = "Rule 11.12"
_PASSED_BY = {
    "asleep": "traded on BZX within its limit while its stop price had not been reached",
    "waiting": "traded on BZX within its limit while its time in force kept it off the book",
    "away": "traded on BZX within its limit while it was at another venue",
    "minimum": "traded on BZX within its limit, where no single incoming order that reached it met its minimum "
    "[Rule 11.9(c)(5), SR-BatsBZX-2017-62]",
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

    def reasons(self) -> Iterator[str]:
        """In plain sentences, the most telling first."""
        order, states = self._order, self._states
        yield from self._at_once
        if order.asleep:
            yield f"No round lot traded at or through its stop price of {priced(order.how.stop_price)} in regular hours."
        if "away" in states:
            yield "While it was at another venue, that venue's quotes and auction prints did not fill it. [Rule 11.13(b)]"
        yield from self._auctions[-5:]
        if "halted" in states:
            yield f"{order.symbol} was not trading for {'part' if len(states) > 1 else 'all'} of its life."
        if "waiting" in states and not self._auctions and "resting" not in states:
            yield "It spent its life waiting for trading to begin, or for its auction."
        if "resting" in states:
            yield from self._on_the_book()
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

    def _on_the_book(self) -> Iterator[str]:
        order = self._order
        if order.how.peg:
            yield (
                f"As a {order.how.peg} peg it was hidden, traded after displayed and hidden orders at its price, and "
                f"was idle whenever the NBBO was crossed or lacked a side that it needs. [Rule 11.9(c), {_PRIORITY}]"
            )
        if self._nearest is None:
            yield f"While it rested, no limit order to {self._others} rested on BZX."
        else:
            bid, time = self._nearest
            gap = -bid - order.limit
            short = f", {format_price(gap)} from its limit" if gap > 0 else ""
            yield f"While it rested, the best {self._quote} on BZX was {priced(abs(bid))}, at {moment(time)}{short}."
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
        if order.how.peg or (self._symbol.restricted and order.side == "short"):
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
        order, symbol, quote = self._order, self._symbol, self._quote
        side, away = symbol.sides[-order.sign], symbol.best_away(-order.sign)
        band = symbol.bands[order.sign > 0] if self._rules.open_at <= time < self._rules.close_at else None
        bounds = {"limit": order.limit}
        if band is not None:
            bounds[f"beyond the LULD band of {format_price(band)}. [LULD Plan]"] = order.sign * band
        if not (order.how.iso or symbol.crossed):
            bounds[
                f"worse than a protected {quote} of {priced(abs(away))} elsewhere. [Regulation NMS Rule 611]"
            ] = -away
        if symbol.restricted and order.side == "short" and symbol.nbbo[0]:
            bounds["not above the national best bid, as a restricted short sale must be. [Regulation SHO Rule 201]"] = (
                -symbol.nbbo[0] - 1
            )
        reach = min(bounds.values())
        within = [other.leaves for queue, line in side.lines.items() if -queue[0] <= reach for other in line.values()]
        best = side.best_last[-1][0] if side.best_last else None
        if order.how.peg:
            yield f"Its {order.how.peg} peg, with the NBBO at {' x '.join(map(priced, symbol.nbbo))}, reached no more."
        elif best is None:
            yield f"No {'more limit orders' if order.leaves < order.qty else 'limit orders'} to {self._others} were on BZX."
        elif within and (order.tif == "fok" or order.minimum):
            needed = order.leaves if order.tif == "fok" else order.minimum
            each = " from each order in turn" if order.how.min_qty_each and order.tif != "fok" else ""
            yield (
                f"It needed {shares(needed)}{each}. Within its reach BZX had {sum(within):,}, of which the largest "
                f"order had {max(within):,}. [{'Rule 11.9' if order.tif == 'fok' else 'Rule 11.9(c)(5)'}]"
            )
        else:
            bound = next((text for text, bid in bounds.items() if -best > bid), None)
            cause = f"beyond its limit of {priced(order.price)}." if bound == "limit" else bound
            yield f"The best {quote} left on BZX was {priced(abs(best))}, {cause or 'beyond its collar. [Rule 11.9(a)(2)]'}"
        if away > -UNLIMITED and -away <= order.limit and order.how.route == "book_only":
            venue = max(symbol.away[-order.sign].items(), key=lambda item: item[1])[0]
            yield f'{venue} had {"an" if order.sign > 0 else "a"} {quote} of {priced(abs(away))}, but the order was book-only: `route = "sweep"` would reach it.'
