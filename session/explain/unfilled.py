"""Why an order was left unfilled: what the market did while it was open, seen through the audit's ledger."""

from collections import Counter
from collections.abc import Iterator

from ...engine import AuctionBook, AuctionResult, Print, Rulebook, Trade, format_price
from ...engine.reasons import REASONS
from ...engine.units import Price, Time
from ..audit.ladder import Ladder
from ..audit.ledger import LedgerOrder, LedgerSymbol
from .auctions import why_nothing_paired
from .immediate import what_stopped_it
from .words import AUCTIONS, MIN_QTY, ROUTING, SHORTS, moment, priced, shares

_PRIORITY = "Rule 11.12"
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
_HELD_BY = {"band": "a LULD band", "away_quote": "an away quote", "short_sale": "the short sale price test"}


class UnfilledReasons:
    """Gathers what bears on one order. Each method is called while the order is live, before the ledger changes."""

    def __init__(self, order: LedgerOrder, symbol: LedgerSymbol, rules: Rulebook) -> None:
        self._order, self._symbol, self._rules = order, symbol, rules
        self._quote = "offer" if order.sign > 0 else "bid"
        self._passed_by: Counter[str] = Counter()
        self._printed_away = 0
        self._auctions: list[str] = []
        self._at_once: list[str] = []
        self._states: set[str] = set()
        self._nearest: tuple[int, Time] | None = None
        self._ahead: list[int] = []
        self._held_by: dict[str, None] = {}
        self._minimum = order.minimum
        self._routing_was_barred = order.how.route != "book_only" and self._symbol.is_price_tested(order)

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

    def note_repricing(self, reason: str) -> None:
        """The exchange moved it."""
        if reason in _HELD_BY:
            self._held_by[reason] = None

    def note_cancel(self, reason: str, time: Time) -> None:
        """Its cancellation."""
        if reason in ("ioc", "fok", "market_unfilled"):
            self._at_once = list(what_stopped_it(self._order, self._symbol, self._rules, time))

    def reasons(self, filled: int) -> Iterator[str]:
        """In plain sentences, the most telling first."""
        order, states = self._order, self._states
        yield from self._at_once
        if self._routing_was_barred and not (self._rules.route_restricted_shorts and order.how.route != "sweep"):
            allowed = " except with post_away or rooc" if self._rules.route_restricted_shorts else " under these rules"
            yield f"It asked to be routed, and no restricted short sale routes{allowed}. [{SHORTS}]"
        if order.asleep:
            stop = priced(order.how.stop_price)
            yield f"No round lot reached its stop price of {stop} in regular hours, outside a halt."
        if "away" in states:
            yield f"While it was at another venue, no quote or auction print there filled the rest. [{ROUTING}]"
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
        for reason in self._held_by:
            yield f"For a time, {_HELD_BY[reason]} held it back from its limit. [{REASONS[reason].rule}]"
        if self._minimum:
            yield f"At rest it could trade only with a single order of {shares(self._minimum)} or more. [{MIN_QTY}]"
        elif not self._passed_by.keys() - {"price", "asleep", "waiting", "away"}:
            price = "the price that it was ranked at" if self._held_by else "its price"
            fills = ", its own fills aside" if filled else ""
            yield f"While it rested, continuous trading on BZX did not reach {price}{fills}."
        if self._nearest is not None:
            bid, time = self._nearest
            gap = -bid - order.limit
            short = f", {format_price(gap)} from its limit" if gap > 0 else ""
            yield (
                f"The best {self._quote} that BZX held meanwhile, pegs and minimum quantities aside, was "
                f"{priced(abs(bid))}, at {moment(time)}{short}."
            )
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
        if not result.qty and book is not None:
            why = why_nothing_paired(book, Ladder(book, self._rules))
            return f"paired nothing. {why.removesuffix('.')}"
        if counted is not None and order.sign * counted < order.sign * result.price:
            limit = "its limit" if counted == order.price else "its price as a late order"
            return f"ran at {price}, beyond {limit} of {format_price(counted)}"
        caveat = ""
        if order.how.peg or self._symbol.is_price_tested(order):
            caveat = f"; it counted at {'its pegged price' if order.how.peg else 'no less than a tick above the bid'}"
        if not result.qty:
            wanted = "a match" if caveat else "a seller" if order.sign > 0 else "a buyer"
            return f"paired nothing, for want of {wanted} at {price}{caveat}"
        if book is None:
            return f"matched {shares(result.qty)} at {price} in time order, which used up the other side{caveat}"
        level = Ladder(book, self._rules).level(result.price)
        return (
            f"ran at {price} with {shares(level.total_buys)} to buy and {level.total_sells:,} to sell. Shares go to "
            f"market orders first, then by price, then by display and time{caveat}"
        )
