"""What comes out of the exchange."""

from typing import Literal

from msgspec import Struct

from .commands import Band, Side, Tif
from .units import Price, Time

PhaseName = Literal["closed", "queueing", "early", "pre_open", "open_lock", "regular", "close_lock", "after_hours"]
State = Literal["trading", "halted", "quote_only", "waiting"]
Auction = Literal["open", "close", "halt", "ipo", "volatility_close", "midpoint_open", "midpoint_reopen"]
Liquidity = Literal["added", "removed", "routed", "auction"]
ExtensionReason = Literal["market_orders_unfilled", "outside_collar", "price_moved"]
TriggerName = Literal["trade_and_quote", "quote_alone", "trade", "quote"]


class Event(Struct, frozen=True, gc=False):
    """The base of all events."""

    time: Time


class Phase(Event, frozen=True, tag="phase"):
    """The day enters a phase."""

    phase: PhaseName


class Status(Event, frozen=True, tag="status"):
    """A symbol's trading state changes. `reason` is the halt's, on the return to `trading` too."""

    symbol: str
    state: State
    reason: str | None


class Nbbo(Event, frozen=True, tag="nbbo"):
    """The national best bid or offer has a new price."""

    symbol: str
    bid: Price | None
    ask: Price | None


class Bands(Event, frozen=True, tag="bands"):
    """A LULD band changes. Bands bind in regular hours only."""

    symbol: str
    lower: Price | None
    upper: Price | None


class LimitState(Event, frozen=True, tag="limit_state"):
    """A limit state begins at `band`, or ends."""

    symbol: str
    band: Band | None


class ShortSaleRestriction(Event, frozen=True, tag="short_sale_restriction"):
    """The Rule 201 price test starts or ends."""

    symbol: str
    active: bool


class LinkStatus(Event, frozen=True, tag="link_status"):
    """The link of one feed, or of every strategy and client, goes down or is back. A port hears of its own alone."""

    feed: str | None
    up: bool


class OrderEvent(Event, frozen=True):
    """The base of the events that only an order's owner sees. `symbol` is None where the order is unknown."""

    symbol: str | None
    id: str
    owner: str


class Accepted(OrderEvent, frozen=True, tag="accepted"):
    """The exchange has taken an order."""

    side: Side
    qty: int
    price: Price | None
    tif: Tif


class Rejected(OrderEvent, frozen=True, tag="rejected"):
    """An order breaks a rule."""

    reason: str


class Replaced(OrderEvent, frozen=True, tag="replaced"):
    """An order has new terms. `qty` is its total and `leaves` what is still open."""

    side: Side
    qty: int
    price: Price | None
    leaves: int
    kept_priority: bool


class CancelRejected(OrderEvent, frozen=True, tag="cancel_rejected"):
    """A cancel or a replace is refused, and the order is as it was."""

    reason: str
    request: Literal["cancel", "replace"]


class Repriced(OrderEvent, frozen=True, tag="repriced"):
    """An order ranks or displays away from its limit, or has moved again."""

    price: Price
    display_price: Price | None
    reason: str


class Cancelled(OrderEvent, frozen=True, tag="cancelled"):
    """`qty` shares are removed. `leaves` is 0 unless self-trade prevention only reduced the order."""

    qty: int
    reason: str
    leaves: int


class Triggered(OrderEvent, frozen=True, tag="triggered"):
    """A trade at `price` woke a stop order."""

    price: Price


class Routed(OrderEvent, frozen=True, tag="routed"):
    """Shares are sent to another venue."""

    venue: str
    qty: int
    price: Price | None


class RouteFilled(OrderEvent, frozen=True, tag="route_filled"):
    """Routed shares have traded."""

    venue: str
    qty: int
    price: Price
    side: Side
    fee: Price
    liquidity: Liquidity = "routed"


class RouteReturned(OrderEvent, frozen=True, tag="route_returned"):
    """Routed shares have come back unfilled."""

    venue: str
    qty: int


class ReviewRefused(OrderEvent, frozen=True, tag="review_refused"):
    """A reviewed trade stands."""

    reason: str


class Trade(Event, frozen=True, tag="trade"):
    """A trade on BZX. `match` numbers a symbol's trades from 1. A fee is for the whole trade; a rebate is negative."""

    symbol: str
    price: Price
    qty: int
    buy_id: str
    sell_id: str
    kind: Auction | Literal["continuous"]
    match: int
    buy_owner: str
    sell_owner: str
    buy_liquidity: Liquidity
    sell_liquidity: Liquidity
    buy_fee: Price
    sell_fee: Price


class TradeBroken(Event, frozen=True, tag="trade_broken"):
    """A trade is void as clearly erroneous against `last_sale`. Its fees go back; its orders do not."""

    symbol: str
    price: Price
    qty: int
    buy_id: str
    sell_id: str
    match: int
    buy_owner: str
    sell_owner: str
    buy_fee: Price
    sell_fee: Price
    last_sale: Price


class AuctionUpdate(Event, frozen=True, tag="auction_update"):
    """A coming auction as it stands. `buy_shares` and `sell_shares` are counted at the reference price."""

    symbol: str
    auction: Auction
    indicative_price: Price | None
    auction_only_price: Price | None
    paired: int
    imbalance: int
    reference_price: Price
    lower: Price | None
    upper: Price | None
    buy_shares: int
    sell_shares: int


class AuctionExtended(Event, frozen=True, tag="auction_extended"):
    """A quote-only period goes on until `due`, with these collars."""

    symbol: str
    auction: Auction
    lower: Price | None
    upper: Price | None
    reason: ExtensionReason
    due: Time


class Depth(Struct, frozen=True, gc=False):
    """Shares at one price. Market orders have no price."""

    price: Price | None
    qty: int


class AuctionBook(Event, frozen=True, tag="auction_book"):
    """All interest at the moment of a BZX auction, best price first. It shows hidden size, so it is not public."""

    symbol: str
    auction: Auction
    buys: tuple[Depth, ...]
    sells: tuple[Depth, ...]
    lower: Price | None
    upper: Price | None
    tie_breaker: Price


class AuctionResult(Event, frozen=True, tag="auction_result"):
    """An auction or midpoint cross has run; its trades follow. `trigger` is what a midpoint cross waited for."""

    symbol: str
    auction: Auction
    price: Price
    qty: int
    trigger: TriggerName | None = None


class OfficialClose(Event, frozen=True, tag="official_close"):
    """A BZX listing's official closing price, whether or not it had an auction."""

    symbol: str
    price: Price


class BookChange(Event, frozen=True, tag="book_change"):
    """Displayed shares come (`change` > 0) or go. Sent only after `Exchange.publish_book()`, and never journalled.

    `ref` names a place in the queue, uniquely within the symbol. `match` is set where the shares went in a continuous
    trade at this price; that `Trade` is the next event. A port sees the `id` and the `owner` of its own orders alone.
    """

    symbol: str
    ref: int
    side: Literal["buy", "sell"]
    price: Price
    change: int
    match: int | None
    id: str = ""
    owner: str = ""


class Book(Struct, frozen=True):
    """BZX's displayed book, best price first."""

    bids: list[Depth]
    asks: list[Depth]


AnyEvent = (
    Phase | Status | Nbbo | Bands | LimitState | ShortSaleRestriction | Accepted | Rejected | Replaced | CancelRejected
    | Repriced | Cancelled | Triggered | Routed | RouteFilled | RouteReturned | ReviewRefused | Trade | TradeBroken
    | AuctionUpdate | AuctionExtended | AuctionBook | AuctionResult | OfficialClose | BookChange | LinkStatus
)  # fmt: skip
