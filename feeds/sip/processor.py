"""The SIP as a feed: it hears the whole market, and passes each message to the rule that it concerns."""

from msgspec import Struct

from ...engine import AuctionResult, Index, Nbbo, Phase, Print, Restrict, SetBands, Status, Trade
from ...engine.units import WHOLE, Price
from ..port import Port
from .circuit_breaker import CircuitBreaker
from .luld import SymbolBands


class Sip(Struct, frozen=True):
    """The SIP, as a feed function. One that is not `active` adds nothing to the NBBO that the exchange publishes."""

    active: bool = True

    async def __call__(self, port: Port) -> None:
        if self.active:
            _Dispatcher(port).listen()


class _Dispatcher:
    def __init__(self, port: Port) -> None:
        self.port, self.rules = port, port.rules
        self.regular = False
        self.restricted_from_yesterday = {symbol for symbol, each in port.securities.items() if each.restricted}
        self.breaker = CircuitBreaker(port)
        self.symbols = {symbol: SymbolBands(port, security) for symbol, security in port.securities.items()}
        self.short_sale_triggers = {
            symbol: (security.prev_close or 0) * (WHOLE - self.rules.short_sale_trigger) // WHOLE
            for symbol, security in port.securities.items()
        }

    def listen(self) -> None:
        port, rules, symbols = self.port, self.rules, self.symbols
        port.on(Phase, self.on_phase)
        port.on(Nbbo, self.on_nbbo)
        port.on(Print, self.on_print)
        port.on(Trade, self.on_trade)
        port.on(AuctionResult, self.on_auction)
        port.on(Status, lambda status: symbols[status.symbol].on_state(status.state))
        port.on(SetBands, lambda bands: symbols[bands.symbol].on_bands(bands.lower, bands.upper))
        port.on(Index, lambda index: self.breaker.on_index(index.change))
        for time in (rules.double_bands_until, rules.double_bands_from):
            port.call_at(time, self.resize_bands)
        port.call_at(rules.reference_fallback_at, self.stop_waiting_for_openings)
        for luld in symbols.values():
            luld.withdraw()

    def on_phase(self, event: Phase) -> None:
        regular = event.phase in ("regular", "close_lock")
        if regular != self.regular:
            self.regular = regular
            self.breaker.check()
            for luld in self.symbols.values():
                luld.on_hours(regular)

    def resize_bands(self) -> None:
        for luld in self.symbols.values():
            luld.publish()

    def stop_waiting_for_openings(self) -> None:
        for luld in self.symbols.values():
            luld.check_reference()

    def on_nbbo(self, nbbo: Nbbo) -> None:
        luld = self.symbols[nbbo.symbol]
        if nbbo.bid == luld.upper or nbbo.ask == luld.lower or luld.limit_state:
            luld.check_limit_state()

    def on_print(self, trade: Print) -> None:
        luld = self.symbols[trade.symbol]
        if self.regular:
            if trade.regular_way:
                self.check_short_sale_trigger(trade.symbol, trade.price)
                if trade.venue == luld.security.listing:
                    luld.on_listing_print(trade.price, trade.auction)
                luld.on_sale(trade.time, trade.price, trade.qty)
        elif self.is_closing_print(trade, luld):
            self.check_short_sale_trigger(trade.symbol, trade.price)

    def is_closing_print(self, trade: Print, luld: SymbolBands) -> bool:
        """The listing market's auction print after the close, unless it ends a halt."""
        after_close = trade.time >= self.rules.close_at
        return after_close and trade.auction and trade.venue == luld.security.listing and luld.state == "trading"

    def on_trade(self, trade: Trade) -> None:
        if self.regular and trade.kind == "continuous":
            self.check_short_sale_trigger(trade.symbol, trade.price)
            self.symbols[trade.symbol].on_sale(trade.time, trade.price, trade.qty)

    def on_auction(self, result: AuctionResult) -> None:
        """An auction is one trade on the tape, of its total size."""
        if self.regular:
            luld = self.symbols[result.symbol]
            luld.on_auction(result)
            if result.qty:
                self.check_short_sale_trigger(result.symbol, result.price)
                luld.on_sale(result.time, result.price, result.qty)
        elif result.qty and result.auction in ("close", "volatility_close"):
            self.check_short_sale_trigger(result.symbol, result.price)

    def check_short_sale_trigger(self, symbol: str, price: Price) -> None:
        """Rule 201: a regular-hours or closing trade 10% or more below the previous close, which an IPO lacks.

        One on a restriction's second day triggers it anew, which changes nothing until the day after.
        """
        if price <= self.short_sale_triggers[symbol] and (
            symbol in self.restricted_from_yesterday or not self.port.restricted(symbol)
        ):
            self.restricted_from_yesterday.discard(symbol)
            self.port.send(Restrict(0, symbol))
