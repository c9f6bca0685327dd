"""BZX and nothing else: synchronous, deterministic, with no I/O, clock or randomness."""

from .commands import (
    Cancel, Command, Halt, Index, Instructions, MarketHalt, NewOrder, Print, Quote, Replace, Restrict, Resume, Review,
    SetBands, SetLimitState, Shock, Tick,
)
from .events import (
    Accepted, AuctionBook, AuctionExtended, AuctionResult, AuctionUpdate, Bands, Book, BookChange, Cancelled,
    CancelRejected, Depth, Event, LimitState, Nbbo, OfficialClose, OrderEvent, Phase, Rejected, Replaced, Repriced,
    ReviewRefused, Routed, RouteFilled, RouteReturned, ShortSaleRestriction, Status, Trade, TradeBroken, Triggered,
)
from .exchange import Exchange
from .rulebook import Rulebook, Tier
from .security import Ipo, Security
from .units import clock, dollars, format_price, format_time, percent, seconds

__all__ = ['Accepted', 'AuctionBook', 'AuctionExtended', 'AuctionResult', 'AuctionUpdate', 'Bands', 'Book', 'BookChange', 'Cancel', 'CancelRejected', 'Cancelled', 'Command', 'Depth', 'Event', 'Exchange', 'Halt', 'Index', 'Instructions', 'Ipo', 'LimitState', 'MarketHalt', 'Nbbo', 'NewOrder', 'OfficialClose', 'OrderEvent', 'Phase', 'Print', 'Quote', 'Rejected', 'Replace', 'Replaced', 'Repriced', 'Restrict', 'Resume', 'Review', 'ReviewRefused', 'RouteFilled', 'RouteReturned', 'Routed', 'Rulebook', 'Security', 'SetBands', 'SetLimitState', 'Shock', 'ShortSaleRestriction', 'Status', 'Tick', 'Tier', 'Trade', 'TradeBroken', 'Triggered', 'clock', 'dollars', 'format_price', 'format_time', 'percent', 'seconds']
