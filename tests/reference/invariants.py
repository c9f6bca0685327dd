"""What must hold whatever the exchange is sent, checked from its commands and events alone."""

from collections import defaultdict
from dataclasses import dataclass

from msgspec import structs

from bzxsim.engine import (
    Accepted,
    AuctionResult,
    Bands,
    Book,
    BookChange,
    Cancelled,
    Depth,
    Exchange,
    Halt,
    Instructions,
    MarketHalt,
    Phase,
    Quote,
    Replaced,
    RouteFilled,
    SetBands,
    ShortSaleRestriction,
    Status,
    Tick,
    Trade,
    Triggered,
)
from bzxsim.engine.reasons import REASONS

TRADING_PHASES = {"early", "pre_open", "open_lock", "regular", "close_lock", "after_hours"}


@dataclass
class Sent:
    """An order as its owner knows it."""

    owner: str
    side: str
    limit: int | None
    tif: str
    terms: Instructions
    leaves: int
    filled: int = 0
    shown_above_bid: bool = False

    @property
    def minimum(self):
        hidden = self.terms.hidden or self.terms.peg
        counts = (self.limit or self.terms.peg) and self.terms.route == "book_only" and (hidden or self.tif == "ioc")
        return min(self.terms.min_qty or 0, self.leaves) if counts and self.tif not in ("open", "close") else 0


class Tape:
    """One symbol as the public sees it."""

    def __init__(self, security, rules):
        self.round_lot = rules.round_lot_of(security)
        self.halted = security.ipo is not None
        self.restricted = security.restricted
        self.security, self.rules = security, rules
        self.regular = False
        self.bands = (None, None)
        self.bands_awaited = False
        self.away = {"buy": {}, "sell": {}}
        self.shown = {}

    def depth(self, side):
        shares = defaultdict(int)
        for (_, each, price), qty in self.shown.items():
            if each == side and qty:
                shares[price] += qty
        return [Depth(*level) for level in sorted(shares.items(), reverse=side == "buy")]

    def best_away(self, side):
        lower, upper = self.bands if self.regular else (None, None)
        prices = [price for price, _ in self.away[side].values()]
        if side == "buy":
            return max((price for price in prices if price <= (upper or price)), default=None)
        return min((price for price in prices if price >= (lower or 0)), default=None)

    def open_at(self, result):
        """Bands that were withdrawn for an opening are those of its price."""
        on_quote = result.auction == "open" and not result.qty and self.rules.reference_from_opening_quote
        opens = result.auction in ("open", "halt", "ipo", "midpoint_reopen") and not on_quote
        if self.bands_awaited and self.regular and opens:
            self.bands = self.rules.bands(self.security, result.price, result.time)

    def best(self, side, round_lot):
        prices = [level.price for level in self.depth(side) if level.qty >= round_lot]
        return (max if side == "buy" else min)(filter(None, [*prices, self.best_away(side)]), default=None)


class WatchedExchange:
    """An exchange whose every answer is checked. A broken invariant raises AssertionError."""

    def __init__(self, securities, rules):
        self.exchange = Exchange(securities, rules)
        self.exchange.publish_book()
        self.tapes = {security.symbol: Tape(security, rules) for security in securities}
        self.orders = {}
        self.phase, self.now = "closed", 0

    def handle(self, command):
        """Sends a command, after a `Tick` for whatever fell due first. Returns the events of both."""
        due = self._step(Tick(command.time)) if self.exchange.next_wake <= command.time else []
        return due + self._step(command)

    def _step(self, command):
        events = self.exchange.handle(command)
        self.check(command, events)
        return events

    def check(self, command, events):
        """Follows one answer of the exchange."""
        if isinstance(command, Quote):
            self._quote(command)
        elif isinstance(command, SetBands):  # a withdrawal during a halt has no event
            tape = self.tapes[command.symbol]
            tape.bands = (command.lower, command.upper)
            tape.bands_awaited = tape.bands == (None, None) and (tape.halted or command.time < tape.rules.open_at)
        elif isinstance(command, Halt | MarketHalt):
            for symbol in {event.symbol for event in events if isinstance(event, Status)}:
                self.tapes[symbol].away = {"buy": {}, "sell": {}}
        self.crossed = {symbol for symbol, tape in self.tapes.items() if self._is_crossed(tape)}
        self.owed = {}
        self.last_shown = None
        for event in events:
            assert self.now <= event.time <= command.time, f"out of time order: {event}"
            self.now = event.time
            self._follow(event, command)
        assert all(shares <= 0 for shares in self.owed.values()), f"traded below a minimum quantity: {self.owed}"
        self._check_orders()
        self._check_books()
        assert self.exchange.next_wake >= command.time, "work is left overdue"

    def _quote(self, quote):
        for side, price, size in ("buy", quote.bid, quote.bid_size), ("sell", quote.ask, quote.ask_size):
            away = self.tapes[quote.symbol].away[side]
            away.pop(quote.venue, None)
            if price and size:
                away[quote.venue] = (price, size)

    def _is_crossed(self, tape):
        bid, ask = (tape.best(side, round_lot=1) for side in ("buy", "sell"))
        return bid is not None and ask is not None and bid > ask

    def _follow(self, event, command):
        tape = self.tapes.get(getattr(event, "symbol", None))
        if hasattr(event, "id") and hasattr(event, "reason"):
            assert event.reason in REASONS, f"undocumented reason: {event}"
        match event:
            case Phase():
                self.phase = event.phase
                for each in self.tapes.values():
                    each.regular = event.phase in ("regular", "close_lock")
            case AuctionResult():
                tape.open_at(event)
            case Status():
                tape.halted = event.state != "trading"
            case Bands():
                tape.bands = (event.lower, event.upper)
            case ShortSaleRestriction():
                tape.restricted = event.active
            case BookChange():
                self._show(event, tape)
            case Accepted():
                assert event.id not in self.orders or not self.orders[event.id].leaves, f"a live id again: {event}"
                terms = command.instructions or Instructions()
                self.orders[event.id] = Sent(event.owner, event.side, event.price, event.tif, terms, event.qty)
            case Replaced():
                order = self.orders[event.id]
                assert event.leaves == event.qty - order.filled > 0, f"shares are not conserved: {event}"
                order.side, order.limit, order.leaves = event.side, event.price, event.leaves
                order.tif = command.tif or order.tif
                order.terms = structs.replace(order.terms, **command.instructions or {})
            case Cancelled():
                order = self.orders[event.id]
                order.leaves -= event.qty
                assert event.qty > 0, f"nothing was cancelled: {event}"
                assert order.leaves == event.leaves >= 0, f"shares are not conserved: {event}"
            case Triggered():
                assert self.phase in ("regular", "close_lock", "after_hours"), f"a stop woke too early: {event}"
            case RouteFilled():
                self._fill(event.id, event)
                self._take_away_quote(event, tape)
            case Trade():
                self._trade(event, tape)

    def _show(self, change, tape):
        place = (change.ref, change.side, change.price)
        if change.match is not None:  # the trade's own shares were still in the NBBO that it must respect
            self.last_shown = (change.match, tape.best("buy", tape.round_lot))
        tape.shown[place] = tape.shown.get(place, 0) + change.change
        assert change.change, f"an empty change: {change}"
        assert tape.shown[place] >= 0, f"more shares left the book than were on it: {change}"
        if self._is_crossed(tape):
            self.crossed.add(change.symbol)

    def _take_away_quote(self, fill, tape):
        away = tape.away["sell" if fill.side == "buy" else "buy"]
        price, size = away.get(fill.venue, (None, 0))
        if price is not None and self.orders[fill.id].terms.route != "rooc":
            assert fill.qty <= size, f"more was filled than was quoted: {fill}"
            away[fill.venue] = (price, size - fill.qty)
            if size == fill.qty:
                del away[fill.venue]

    def _fill(self, id, fill):
        order = self.orders[id]
        assert 0 < fill.qty <= order.leaves, f"shares are not conserved: {fill}"
        order.leaves -= fill.qty
        order.filled += fill.qty
        if order.limit is not None:
            beyond = fill.price - order.limit if order.side == "buy" else order.limit - fill.price
            allowed = order.terms.discretion if getattr(fill, "kind", "continuous") == "continuous" else 0
            assert beyond <= allowed, f"{id} traded beyond its limit: {fill}"

    def _trade(self, trade, tape):
        buy, sell = self.orders[trade.buy_id], self.orders[trade.sell_id]
        assert buy.side == "buy" != sell.side, f"not a buyer and a seller: {trade}"
        assert self.phase in TRADING_PHASES, f"traded while the exchange was not open: {trade}"
        if trade.kind == "continuous":
            self._check_prices(trade, tape, buy if trade.buy_liquidity == "removed" else sell)
            self._check_short_sale(trade, tape, sell)
            self._count_minimum(trade.buy_id, trade.buy_liquidity, trade)
            self._count_minimum(trade.sell_id, trade.sell_liquidity, trade)
            same_firm = buy.terms.firm is not None and buy.terms.firm == sell.terms.firm
            assert not (same_firm and buy.terms.stp and sell.terms.stp), f"a self-trade: {trade}"
        else:
            assert buy.minimum == sell.minimum == 0, f"a minimum quantity order in an auction: {trade}"
            assert not tape.halted or trade.kind not in ("open", "close", "midpoint_open"), f"halted: {trade}"
        self._fill(trade.buy_id, trade)
        self._fill(trade.sell_id, trade)

    def _check_prices(self, trade, tape, incoming):
        assert not tape.halted, f"traded while halted: {trade}"
        if self.phase in ("regular", "close_lock"):
            lower, upper = tape.bands
            assert (lower or 0) <= trade.price <= (upper or trade.price), f"traded outside the bands: {trade}"
        if not incoming.terms.iso and trade.symbol not in self.crossed:
            bid, ask = tape.best_away("buy"), tape.best_away("sell")
            assert (bid or 0) <= trade.price <= (ask or trade.price), f"traded through an away quote: {trade}"

    def _check_short_sale(self, trade, tape, sell):
        if not (tape.restricted and sell.side == "short"):
            return
        shown = self.last_shown is not None and self.last_shown[0] == trade.match
        bid = self.last_shown[1] if shown else tape.best("buy", tape.round_lot)
        was_displayed = trade.sell_liquidity == "added" and not (sell.terms.hidden or sell.terms.peg)
        assert was_displayed or bid is None or trade.price > bid, f"a restricted short sale hit the bid: {trade}"

    def _count_minimum(self, id, liquidity, trade):
        order = self.orders[id]
        if liquidity == "added" or order.terms.min_qty_each:
            assert trade.qty >= order.minimum, f"{id} traded below its minimum quantity: {trade}"
        else:
            self.owed[id] = self.owed.get(id, order.minimum) - trade.qty

    def _check_orders(self):
        for id, order in self.orders.items():
            assert self.exchange.leaves(id, order.owner) == order.leaves, f"shares are not conserved: {id}"
            assert not (order.leaves and order.tif in ("ioc", "fok")), f"an immediate order rests: {id}"
            assert not (order.leaves and self.phase == "closed"), f"an order outlives the day: {id}"

    def _check_books(self):
        for symbol, tape in self.tapes.items():
            book = self.exchange.book(symbol)
            assert book == Book(tape.depth("buy"), tape.depth("sell")), (
                f"book changes do not add up to the book: {book}"
            )
            if book.bids and book.asks:
                assert book.bids[0].price < book.asks[0].price, f"the displayed book is locked or crossed: {book}"
            nbbo = self.exchange.nbbo(symbol)
            if not tape.halted:
                best = tuple(tape.best(side, tape.round_lot) for side in ("buy", "sell"))
                assert (nbbo.bid, nbbo.ask) == best, f"the NBBO is not the best of the quotes: {nbbo}"


def violation(sequence):
    """The first invariant that a sequence breaks, or the error that it raises."""
    watched = WatchedExchange(sequence.securities, sequence.rules)
    try:
        for command in sequence.commands:
            watched.handle(command)
    except Exception as error:
        return repr(error)
    return None
