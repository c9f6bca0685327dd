"""The consolidated tape, as a vendor would keep it: the NBBO with its venues and sizes, every trade, and bars."""

from collections.abc import Callable

from ....engine import (
    AuctionResult,
    Bands,
    BookChange,
    MarketHalt,
    Nbbo,
    Print,
    Quote,
    Security,
    ShortSaleRestriction,
    Status,
    Trade,
    TradeBroken,
)
from ....engine.units import DOLLAR, MINUTE, NEVER, Price, Time
from ...port import Port
from ...vendors.tape_codes import shares_per_unit, tape_of
from .errors import Json
from .history import History
from .market_messages import (
    VENUE_LETTERS,
    Bar,
    QuoteRow,
    TradeRow,
    bar_fields,
    quote_fields,
    status_fields,
    trade_fields,
)

Reader = Callable[[str, str, Time, Json], None]
"""Called with a message's channel, symbol, time and other fields."""

_AUCTIONS = {"open": "O", "ipo": "O", "halt": "5", "close": "6", "volatility_close": "6"}
_HALTED = ("halted", "quote_only")


class SymbolTape:
    """The latest of everything in one symbol. `minute` is the bar that is forming, and `bar` the last whole one."""

    def __init__(self, security: Security, port: Port) -> None:
        self.symbol, self.tape = security.symbol, tape_of(security.listing)
        self.state = port.status(security.symbol).state
        self.round_lot = port.rules.round_lot_of(security)
        self.size_unit = shares_per_unit(port.date)
        self.bids: dict[str, tuple[Price | None, int]] = {}
        self.asks: dict[str, tuple[Price | None, int]] = {}
        self.quote = QuoteRow(0, " ", 0, 0, " ", 0, 0)
        self.trade: TradeRow | None = None
        self.minute: Bar | None = None
        self.bar: Bar | None = None
        self.day = Bar(0)
        self.trade_count = 0
        self.reopening = False


class Tape:
    """Follows the market from midnight, keeps its history, and tells the readers of each channel and symbol."""

    def __init__(self, port: Port, history: History) -> None:
        self.history = history
        self.symbols = {name: SymbolTape(one, port) for name, one in port.securities.items()}
        self.readers: dict[tuple[str, str], dict[Reader, None]] = {}
        """By channel and symbol."""
        self._port = port
        self._forming: list[SymbolTape] = []
        self._minute_ends: Time = NEVER
        self._market_halt_level = 1
        port.on(Quote, self._on_quote)
        port.on(BookChange, self._on_book_change)
        port.on(Nbbo, lambda event: self._update_quote(self.symbols[event.symbol], event.time))
        port.on(Print, self._on_print)
        port.on(Trade, self._on_trade)
        port.on(AuctionResult, self._on_auction)
        port.on(TradeBroken, self._on_broken)
        port.on(MarketHalt, self._on_market_halt)
        port.on(Status, self._on_status)
        port.on(ShortSaleRestriction, self._on_restriction)
        port.on(Bands, self._on_bands)

    # Quotes

    def _on_quote(self, quote: Quote) -> None:
        symbol, venue = self.symbols[quote.symbol], VENUE_LETTERS[quote.venue]
        symbol.bids[venue], symbol.asks[venue] = (quote.bid, quote.bid_size), (quote.ask, quote.ask_size)
        shown = symbol.quote
        # A quote that moves the best prices is followed by an `Nbbo`. Any other can only change a size or a venue.
        if quote.bid == shown.bid or quote.ask == shown.ask or venue in (shown.bid_venue, shown.ask_venue):
            self._update_quote(symbol, quote.time)

    def _on_book_change(self, change: BookChange) -> None:
        symbol = self.symbols[change.symbol]
        if change.price in (symbol.quote.bid, symbol.quote.ask):
            self._update_quote(symbol, change.time)

    def _update_quote(self, symbol: SymbolTape, time: Time) -> None:
        nbbo, book = self._port.nbbo(symbol.symbol), self._port.book(symbol.symbol, 1)
        for side, levels in ((symbol.bids, book.bids), (symbol.asks, book.asks)):
            side["Z"] = (levels[0].price, levels[0].qty) if levels and levels[0].qty >= symbol.round_lot else (None, 0)
        quote = QuoteRow(time, *self._best(symbol, symbol.bids, nbbo.bid), *self._best(symbol, symbol.asks, nbbo.ask))
        if quote[1:] != symbol.quote[1:]:
            symbol.quote = quote
            self.history.add(symbol.symbol, quote)
            if self.readers.get(("quotes", symbol.symbol)):
                self._publish("quotes", symbol, time, quote_fields(quote, symbol.tape))

    def _best(
        self, symbol: SymbolTape, side: dict[str, tuple[Price | None, int]], price: Price | None
    ) -> tuple[str, Price, int]:
        """As the SIP has it: of the venues at the best price, the one with the most shares, and its size alone."""
        if price is None:
            return " ", 0, 0
        best, most = "Z", 0
        for venue, (quoted, shares) in side.items():
            if quoted == price and shares > most:
                best, most = venue, shares
        # If no venue has the price, it is BZX's, behind an odd lot.
        return best, price, max((most or symbol.round_lot) // symbol.size_unit, 1)

    # Trades and bars

    def _on_print(self, sale: Print) -> None:
        symbol, condition = self.symbols[sale.symbol], "" if sale.regular_way else "Z"
        if sale.auction:
            condition = "6" if sale.time >= self._port.rules.close_at else "5" if symbol.reopening else "O"
            symbol.reopening = False
        self._add_trade(symbol, sale.time, VENUE_LETTERS[sale.venue], sale.price, sale.qty, condition)

    def _on_trade(self, trade: Trade) -> None:
        if trade.kind not in _AUCTIONS:
            self._add_trade(self.symbols[trade.symbol], trade.time, "Z", trade.price, trade.qty, "", trade.match)

    def _on_auction(self, result: AuctionResult) -> None:
        """An auction is one print, however many orders traded in it."""
        if result.qty and (condition := _AUCTIONS.get(result.auction)):
            self._add_trade(self.symbols[result.symbol], result.time, "Z", result.price, result.qty, condition)

    def _add_trade(
        self, symbol: SymbolTape, time: Time, venue: str, price: Price, qty: int, condition: str, match: int = 0
    ) -> None:
        rules = self._port.rules
        if condition in ("", "Z"):
            condition += "" if rules.open_at <= time < rules.close_at else "T"
            condition += "I" if qty < symbol.round_lot else ""
        symbol.trade_count += 1
        trade = TradeRow(time, symbol.trade_count, venue, price, qty, condition, match)
        self._end_minute(time)
        if symbol.minute is None:
            symbol.minute = Bar(time - time % MINUTE)
            if not self._forming:
                ends = self._minute_ends = symbol.minute.time + MINUTE
                self._port.call_at(ends, lambda: self._end_minute(ends))
            self._forming.append(symbol)
        symbol.minute, symbol.day = symbol.minute.with_trade(trade), symbol.day.with_trade(trade, daily=True)
        if trade.sets_prices:
            symbol.trade = trade
        self.history.add(symbol.symbol, trade)
        if self.readers.get(("trades", symbol.symbol)):
            self._publish("trades", symbol, time, trade_fields(trade, symbol.tape))

    def _end_minute(self, time: Time) -> None:
        if time < self._minute_ends:
            return
        forming, self._forming, self._minute_ends = self._forming, [], NEVER
        for symbol in forming:
            assert symbol.minute is not None
            bar, symbol.minute = symbol.minute, None
            self.history.add(symbol.symbol, bar)
            if bar.priced:
                symbol.bar = bar
                self._publish("bars", symbol, bar.time, bar_fields(bar, symbol.tape))
            if symbol.day.priced:
                self._publish("dailyBars", symbol, 0, bar_fields(symbol.day, symbol.tape))

    def _on_broken(self, broken: TradeBroken) -> None:
        symbol = self.symbols[broken.symbol]
        trade = self.history.remove_trade(broken.symbol, broken.match)
        fields = {"i": trade.id if trade else 0, "x": "Z", "p": broken.price / DOLLAR, "s": broken.qty, "a": "C"}
        self._publish("cancelErrors", symbol, broken.time, fields | {"z": symbol.tape})
        if trade is None:
            return
        minute, symbol.day, symbol.trade = Bar(trade.time - trade.time % MINUTE), Bar(0), None
        for _, other in self.history.rows(TradeRow, broken.symbol, (0, 0), (NEVER, 0)):
            symbol.day = symbol.day.with_trade(other, daily=True)
            symbol.trade = other if other.sets_prices else symbol.trade
            if minute.time <= other.time < minute.time + MINUTE:
                minute = minute.with_trade(other)
        if symbol.minute and symbol.minute.time == minute.time:
            symbol.minute = minute
            return
        self.history.add(broken.symbol, minute)
        bars = self.history.rows(Bar, broken.symbol, (0, 0), (NEVER, 0), backwards=True)
        symbol.bar = next((bar for _, bar in bars if bar.priced), None)
        if minute.priced:
            self._publish("updatedBars", symbol, minute.time, bar_fields(minute, symbol.tape))

    # Statuses and bands

    def _on_market_halt(self, halt: MarketHalt) -> None:
        self._market_halt_level = halt.level

    def _on_status(self, status: Status) -> None:
        symbol = self.symbols[status.symbol]
        was, symbol.state = symbol.state, status.state
        if status.state in _HALTED:
            symbol.reopening = status.time >= self._port.rules.open_at
            state = "quoting" if (was, status.state) == _HALTED else "halted"
        elif was in _HALTED:
            state = "resumed"
        else:
            return
        if state != "quoting" or symbol.tape == "C":  # The other tapes have no word for it.
            self._publish(
                "statuses",
                symbol,
                status.time,
                status_fields(state, status.reason, self._market_halt_level, symbol.tape),
            )

    def _on_restriction(self, restriction: ShortSaleRestriction) -> None:
        symbol = self.symbols[restriction.symbol]
        if restriction.active and symbol.tape != "C":
            self._publish("statuses", symbol, restriction.time, status_fields("restricted", None, 0, symbol.tape))

    def _on_bands(self, bands: Bands) -> None:
        symbol = self.symbols[bands.symbol]
        fields = {"u": (bands.upper or 0) / DOLLAR, "d": (bands.lower or 0) / DOLLAR, "i": "B", "z": symbol.tape}
        self._publish("lulds", symbol, bands.time, fields)

    def _publish(self, channel: str, symbol: SymbolTape, time: Time, fields: Json) -> None:
        for reader in list(self.readers.get((channel, symbol.symbol), ())):
            reader(channel, symbol.symbol, time, fields)
