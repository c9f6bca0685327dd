"""The rules that an auction or a midpoint cross must keep."""

from ...engine import AuctionBook, AuctionResult, Rulebook, Trade
from ...engine.units import format_price
from .findings import Faults
from .ladder import Ladder
from .ledger import LedgerOrder, LedgerSymbol

_RUNS_WHILE = {
    "halt": "quote_only",
    "ipo": "quote_only",
    "volatility_close": "quote_only",
    "midpoint_reopen": "waiting",
}


class AnnouncedCross:
    """An auction whose result has been announced, and whose trades are being read."""

    def __init__(self, symbol: LedgerSymbol, result: AuctionResult, rules: Rulebook) -> None:
        self.symbol, self.result, self._rules = symbol, result, rules
        self.unpaired = result.qty
        self._by_time = result.auction.startswith("midpoint")
        self._filled: list[LedgerOrder] = []
        self._name = f"the {result.auction} auction in {result.symbol!r}"

    def check_result(self, book: AuctionBook | None) -> Faults:
        """Rule 11.23(b)(2)(B): the price follows from the book that was recorded with it."""
        result = self.result
        if self.symbol.state != _RUNS_WHILE.get(result.auction, "trading"):
            yield "halt", f"{self._name} ran while the symbol was {self.symbol.state}"
        if self._by_time:
            return
        if book is None or (book.symbol, book.auction) != (result.symbol, result.auction):
            yield "auction", f"{self._name} has no record of its book"
            return
        steps = Ladder(book, self._rules).steps()
        best = steps[-1].left[0] if steps else None
        if (result.price, result.qty) != ((best.price, best.paired) if best else (result.price, 0)):
            due = f"{best.paired:,} at {format_price(best.price)}" if best else "none"
            yield "auction", f"{self._name} paired {result.qty:,} at {format_price(result.price)}; its book gives {due}"

    def check_trade(self, trade: Trade, buy: LedgerOrder, sell: LedgerOrder) -> Faults:
        """One of its trades."""
        result = self.result
        self._filled += buy, sell
        self.unpaired -= trade.qty
        if (trade.symbol, trade.kind, trade.price) != (result.symbol, result.auction, result.price):
            yield "auction", f"a trade at {format_price(trade.price)} does not match the result of {self._name}"
        for order in (buy, sell):
            if order.minimum or not self._is_for(order):
                yield "instructions", f"{order.id!r} has no part in {self._name}, but traded in it"

    def check_allocation(self) -> Faults:
        """After its last trade: no order with a better claim is left unfilled."""
        if self.unpaired:
            yield "shares", f"the trades of {self._name} do not add up to its {self.result.qty:,} shares"
            return
        left = {sign: self._left_over(sign) for sign in (1, -1)}
        if self.result.qty and all(left.values()):
            yield "auction", f"{self._name} left {left[1][0].id!r} and {left[-1][0].id!r}, which could have paired"
        for sign, orders in left.items():
            filled = [order for order in self._filled if order.sign == sign]
            if not filled:
                continue
            last = max(filled, key=lambda order: (-self._price_claim(order), self._is_timed(order), order.earliest))
            if passed := next((order for order in orders if self._outranks(order, last)), None):
                yield "priority", f"{self._name} filled {last.id!r} ahead of {passed.id!r}"

    def _is_for(self, order: LedgerOrder) -> bool:
        if order.tif == "close":
            return self.result.auction in ("close", "volatility_close")
        return order.tif == "rho" or self.result.auction != "midpoint_open"

    def _left_over(self, sign: int) -> list[LedgerOrder]:
        """The open orders that surely took part, and that reach the price."""
        early = self.result.time < self._rules.open_at
        return [
            order
            for order in self.symbol.orders.values()
            if order.sign == sign
            and _bid(order) >= sign * self.result.price
            and self._is_for(order)
            and self._is_priced(order)
            and not (order.asleep or order.away or order.minimum or (early and order.tif in ("rho", "open")))
            and not (self._by_time and (order.how.post_only or order.how.iso or order.how.max_remove_pct is not None))
        ]

    def _is_priced(self, order: LedgerOrder) -> bool:
        """Whether `_bid` is where the order counts, and not only a bound on that."""
        return not (order.how.peg or self.symbol.is_price_tested(order))

    def _price_claim(self, order: LedgerOrder) -> int:
        return 0 if self._by_time else _bid(order)

    def _is_timed(self, order: LedgerOrder) -> bool:
        """Whether only time separates it from another such order at its price."""
        whole = order.price is None or order.tif in ("open", "close") or not (order.has_reserve or order.how.hidden)
        return self._by_time or (whole and self._is_priced(order))

    def _outranks(self, order: LedgerOrder, other: LedgerOrder) -> bool:
        if self._price_claim(order) != self._price_claim(other):
            return self._price_claim(order) > self._price_claim(other)
        return self._is_timed(order) and self._is_timed(other) and order.latest < other.earliest


def _bid(order: LedgerOrder) -> int:
    return order.limit if order.late_price is None else order.sign * order.late_price
