"""What the exchange hears from the other venues and the SIP."""

from ..auctions import midpoint
from ..commands import Print, Restrict, SetBands, SetLimitState
from ..events import Bands, LimitState, ShortSaleRestriction
from ..orders import entry, routing
from ..state.exchange import ExchangeState
from ..state.symbol import SymbolState
from ..trading.nbbo import update_nbbo
from ..trading.phase import apply_phase
from ..trading.trades import record_sale


def after_quote(symbol: SymbolState, venue: str) -> None:
    """Act on a venue's new quote: it can trigger an opening, or reach the orders posted there."""
    if symbol.lifecycle.trigger is not None and venue == symbol.security.listing:
        midpoint.on_listing_quote(symbol, symbol.lifecycle.trigger)
    if symbol.parked["away"] and symbol.trading:
        update_nbbo(symbol)
        routing.fill_posted(symbol, venue)


def on_print(symbol: SymbolState, trade: Print) -> None:
    """A trade on another venue."""
    day = symbol.day
    listing = trade.venue == symbol.security.listing and symbol.lifecycle.status.state != "halted"
    closing = listing and trade.auction and day.now >= day.rules.close_at and symbol.lifecycle.halt is None
    if trade.regular_way and (day.regular or closing):
        record_sale(symbol, trade.price, trade.qty)
    if listing:
        if trade.auction:
            routing.fill_at_listing(symbol, trade)
            if day.now >= day.rules.open_at:
                symbol.lifecycle.listing_auction_due = False
                entry.return_from_listing(symbol)
        if symbol.lifecycle.trigger is not None:
            midpoint.on_listing_trade(symbol, symbol.lifecycle.trigger)


def on_bands(exchange: ExchangeState, command: SetBands) -> SymbolState:
    """New LULD bands."""
    symbol = exchange.symbol(command.symbol)
    symbol.limits.bands = luld = command.lower, command.upper
    withdrawn_for_halt = luld == (None, None) and symbol.lifecycle.halt is not None
    symbol.limits.bands_awaited = withdrawn_for_halt or (luld == (None, None) and exchange.now < exchange.rules.open_at)
    if luld != (symbol.limits.published_bands.lower, symbol.limits.published_bands.upper) and not withdrawn_for_halt:
        symbol.limits.published_bands = Bands(exchange.now, symbol.name, *luld)
        exchange.events.append(symbol.limits.published_bands)
    apply_phase(symbol)
    return symbol


def on_limit_state(exchange: ExchangeState, command: SetLimitState) -> None:
    """Pass on the SIP's word that a limit state began or ended."""
    exchange.events.append(LimitState(exchange.now, exchange.symbol(command.symbol).name, command.band))


def on_restriction(exchange: ExchangeState, command: Restrict) -> SymbolState:
    """The short sale price test starts or ends."""
    symbol = exchange.symbol(command.symbol)
    if symbol.limits.restricted != command.active:
        symbol.limits.restricted = command.active
        apply_phase(symbol)
        if not command.active:
            routing.slide_posted(symbol)
        exchange.events.append(ShortSaleRestriction(exchange.now, symbol.name, command.active))
    return symbol
