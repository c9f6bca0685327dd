"""Each symbol's last sale."""

from collections.abc import Callable, Iterable

from ....engine import AuctionResult, Print, Rulebook, Security, Trade, TradeBroken
from ....engine.units import Price, Time


class LastSales:
    """The latest round lot on any venue, or else the previous close. `on_change` hears of each sale that moves it.

    Unlike the exchange's own, it follows early and late trading too: a gap before the open must not make a position
    bought after the gap look like a loss. Quotes and indicative prices never count, so it stands still in a halt.
    """

    def __init__(
        self, securities: Iterable[Security], rules: Rulebook, on_change: Callable[[Time, str, Price], None]
    ) -> None:
        self.prices = {security.symbol: security.base_price for security in securities}
        self.matches: dict[str, int | None] = {}
        """The BZX trade that each price came from, if it did. A symbol with no sale today is absent."""
        self.halted: set[str] = set()
        """The symbols in which a print is a late report, unless it is the re-opening's."""
        self._lots = {security.symbol: rules.round_lot_of(security) for security in securities}
        self._on_change = on_change

    def print(self, sale: Print) -> None:
        """A trade elsewhere."""
        if (
            sale.regular_way
            and sale.qty >= self._lots[sale.symbol]
            and (sale.auction or sale.symbol not in self.halted)
        ):
            self._set(sale.time, sale.symbol, sale.price, None)

    def trade(self, trade: Trade) -> None:
        """A trade on BZX."""
        if trade.qty >= self._lots[trade.symbol]:
            self._set(trade.time, trade.symbol, trade.price, trade.match)

    def auction(self, result: AuctionResult) -> None:
        """An auction is one sale, however small its trades."""
        if result.qty >= self._lots[result.symbol]:
            self._set(result.time, result.symbol, result.price, None)

    def first_fill(self, time: Time, symbol: str, price: Price) -> None:
        """A strategy's fill of any size says more than the previous close does."""
        if symbol not in self.matches:
            self._set(time, symbol, price, None)

    def trade_broken(self, broken: TradeBroken) -> None:
        """Go back to the sale before a broken trade, if none has come since."""
        if self.matches.get(broken.symbol) == broken.match:
            self._set(broken.time, broken.symbol, broken.last_sale, None)

    def _set(self, time: Time, symbol: str, price: Price, match: int | None) -> None:
        self.matches[symbol] = match
        if price != self.prices[symbol]:
            self.prices[symbol] = price
            self._on_change(time, symbol, price)
