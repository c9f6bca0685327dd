"""Where a symbol is in its day: opened or not, halted, calling an auction, or waiting for its listing market.

A timer belongs to one of these objects, and does nothing once the symbol has another. So a timer from an earlier halt
never acts on a later one.
"""

from typing import Literal

from msgspec import Struct

from ..events import Auction, AuctionUpdate, Status, TriggerName
from ..units import Price, Time

HaltState = Literal["trading", "reopening", "paused", "halted", "market halted", "halted twice"]


class HaltPeriod(Struct):
    """From the start of a halt, or of an IPO's day, until trading begins."""

    began: Time
    own_reason: str | None = None  # The reason given for the symbol's own latest halt.
    market_wide_until: Time = 0


class HaltCollars(Struct):
    """The bands at a LULD pause, and how many steps each collar has moved beyond its band."""

    lower_band: Price
    upper_band: Price
    step: int  # In ten-thousandths of a price unit, so that steps add up exactly.
    lower_steps: int
    upper_steps: int


class AuctionCall(Struct):
    """A BZX auction that is coming. Its updates fall at intervals from `start`."""

    auction: Auction
    start: Time
    due: Time
    collars: HaltCollars | None = None
    extensions: int = 0
    earlier_price: Price | None = None  # The Indicative Price shortly before the auction is due.
    published: AuctionUpdate | None = None
    checked_at: Time = -1  # When an update was last worked out.
    pending: bool = False  # Whether the next update's timer is set.


class CrossTrigger(Struct):
    """What the listing market has done since the open or the resumption."""

    auction: Literal["midpoint_open", "midpoint_reopen"]
    traded: bool = False
    quoted: bool = False
    midpoint_when_quoted: Price | None = None
    fired: TriggerName | None = None
    price: Price | None = None  # Set where the cross is not at the current midpoint.


class Lifecycle(Struct):
    """A symbol's opening, halts and auctions. Only `auctions` and `day` write it."""

    status: Status  # The state as it was last published.
    ipo_pending: bool
    state: HaltState = "trading"  # `auctions.halt_states` has the table that changes it.
    halt: HaltPeriod | None = None  # There is one in every state but trading.
    opened: bool = False
    listing_auction_due: bool = True  # Whether another listing market has yet to open or re-open the symbol.
    call: AuctionCall | None = None
    trigger: CrossTrigger | None = None
