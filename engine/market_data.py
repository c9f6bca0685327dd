"""What the exchange hears from the other venues and the SIP."""

from .auctions import midpoint
from .commands import Print, Restrict, SetBands, SetLimitState
from .events import Bands, LimitState, ShortSaleRestriction
from .orders import entry, routing
from .state.exchange import Floor
from .state.symbol import Market


def after_quote(market: Market, venue: str) -> None:
    """Act on a venue's new quote: it can trigger an opening, or reach the orders posted there."""
    if market.trigger is not None and venue == market.security.listing:
        midpoint.on_listing_quote(market, market.trigger)
    if market.parked["away"] and market.trading:
        market.refresh()
        routing.fill_posted(market, venue)


def on_print(floor: Floor, trade: Print) -> Market:
    """A trade on another venue."""
    market = floor.markets.get(trade.symbol) or floor.market(trade.symbol)
    listing = trade.venue == market.security.listing and market.status.state != "halted"
    closing = listing and trade.auction and floor.now >= floor.rules.close_at and market.halt is None
    if trade.regular_way and (floor.regular or closing):
        market.sale(trade.price, trade.qty)
    if listing:
        if trade.auction:
            routing.fill_at_listing(market, trade)
            if floor.now >= floor.rules.open_at:
                market.listing_auction_due = False
                entry.return_from_listing(market)
        if market.trigger is not None:
            midpoint.on_listing_trade(market, market.trigger)
    return market


def on_bands(floor: Floor, command: SetBands) -> Market:
    """New LULD bands."""
    market = floor.market(command.symbol)
    market.luld = luld = command.lower, command.upper
    withdrawn_for_halt = luld == (None, None) and market.halt is not None
    market.bands_awaited = withdrawn_for_halt or (luld == (None, None) and floor.now < floor.rules.open_at)
    if luld != (market.bands.lower, market.bands.upper) and not withdrawn_for_halt:
        market.bands = Bands(floor.now, market.symbol, *luld)
        floor.out.append(market.bands)
    market.reconsider()
    return market


def on_limit_state(floor: Floor, command: SetLimitState) -> None:
    """Pass on the SIP's word that a limit state began or ended."""
    floor.out.append(LimitState(floor.now, floor.market(command.symbol).symbol, command.band))


def on_restriction(floor: Floor, command: Restrict) -> Market:
    """The short sale price test starts or ends."""
    market = floor.market(command.symbol)
    if market.restricted != command.active:
        market.restricted = command.active
        market.unsettled = True
        if not command.active:
            routing.slide_posted(market)
        floor.out.append(ShortSaleRestriction(floor.now, market.symbol, command.active))
    return market
