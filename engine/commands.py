"""What goes into the exchange. Every command has a time, and an `owner`: the name of whoever sent it."""

from typing import Any, Literal

from msgspec import Struct

from .security import Venue
from .units import Duration, Percent, Price, Time

Side = Literal["buy", "sell", "short", "short_exempt"]
Tif = Literal["day", "ioc", "fok", "rho", "gtx", "gtd", "open", "close"]
Peg = Literal["primary", "market", "midpoint"]
Route = Literal["book_only", "sweep", "post_away", "rooc"]
Stp = Literal["newest", "oldest", "both", "smallest", "decrement"]
Band = Literal["lower", "upper"]

SCRIPT = "script"
"""The owner of a scenario's script. It sets the scene, and so is no strategy."""


class Instructions(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    """Everything that makes an order more than a plain limit or market order. Share one between orders freely."""

    expire: Time | None = None
    late: bool = False
    hidden: bool = False
    max_floor: int | None = None
    min_qty: int | None = None
    min_qty_each: bool = False
    post_only: bool = False
    max_remove_pct: int | None = None
    iso: bool = False
    peg: Peg | None = None
    peg_offset: Price = 0
    discretion: Price = 0
    stop_price: Price | None = None
    slide: bool = True
    route: Route = "book_only"
    venue: Venue | None = None
    firm: str | None = None
    stp: Stp | None = None


class _Owned(Struct, kw_only=True, omit_defaults=True, forbid_unknown_fields=True, gc=False):
    owner: str = ""


class Command(_Owned):
    """The base of all commands."""

    time: Time


class Tick(Command, tag="tick"):
    """Time passes: the exchange does whatever has fallen due."""


class NewOrder(Command, tag="order"):
    """An order. With no price it is a market order, or a peg with no cap. Ids are unique among live orders."""

    symbol: str
    id: str
    side: Side
    qty: int
    price: Price | None = None
    tif: Tif = "day"
    instructions: Instructions | None = None


class Cancel(Command, tag="cancel"):
    """Cancel what is left of one of the owner's orders. `symbol` only labels the answer if there is no such order."""

    id: str
    symbol: str | None = None


class Replace(Command, tag="replace"):
    """Change one of the owner's orders. `qty` is the new total, filled shares included.

    `tif` and `instructions` (new values by field name) exist so that asking to change them gets the rule's answer.
    """

    id: str
    qty: int | None = None
    price: Price | None = None
    stop_price: Price | None = None
    max_floor: int | None = None
    side: Side | None = None
    market: bool = False
    tif: Tif | None = None
    instructions: dict[str, Any] | None = None
    symbol: str | None = None


class Review(Command, tag="review"):
    """Ask for a clearly erroneous review of the latest trade of one of the owner's orders."""

    id: str
    symbol: str | None = None


class Bust(Command, tag="bust"):
    """Break the latest trade of an order, whatever its price; with no `id`, a feed's latest trade that still stands.

    `feed` says whose. Without it, an order is the sender's own if it has such, and otherwise any strategy's.
    """

    id: str | None = None
    symbol: str | None = None
    feed: str | None = None


class Outage(Command, tag="outage"):
    """The link of one feed, or of every strategy and client, goes down: its requests are refused while it lasts."""

    lasts: Duration
    feed: str | None = None
    cancel_on_disconnect: bool = False


class SetLink(Command, tag="link"):
    """New delays for the link of one feed, or of every strategy and client. It is for their ports; None keeps one."""

    feed: str | None = None
    latency_out: Duration | None = None
    latency_in: Duration | None = None
    jitter: Duration | None = None
    data_lag: Duration | None = None


class ParentOrder(Command, tag="parent_order"):
    """The owner means to trade `qty` shares with the orders that follow. The exchange does nothing with it.

    Its time is the arrival that trading costs are measured from.
    """

    symbol: str
    side: Side
    qty: int


class Quote(Command, tag="quote"):
    """An away venue's quote, which replaces its last. Sizes are shares."""

    symbol: str
    venue: Venue
    bid: Price | None = None
    ask: Price | None = None
    bid_size: int = 100
    ask_size: int = 100


class Print(Command, tag="print"):
    """A trade on another venue.

    `auction` marks an opening, re-opening or closing print. A trade that is not `regular_way` (out of sequence,
    average price, cash) is never a last sale.
    """

    symbol: str
    venue: Venue
    price: Price
    qty: int = 100
    auction: bool = False
    regular_way: bool = True


class Halt(Command, tag="halt"):
    """Halt a symbol. Reason `luld` is a pause, caused by `band` (by default the one nearer the last sale).

    `await_resume` tells a simulated listing market that the sender will end this pause itself.
    """

    symbol: str
    reason: str = "news"
    band: Band | None = None
    await_resume: bool = False


class Resume(Command, tag="resume"):
    """End a symbol's own halt, which starts its re-opening."""

    symbol: str


class MarketHalt(Command, tag="market_halt"):
    """Halt every symbol: for 15 minutes at levels 1 and 2, and for the rest of the day at level 3."""

    level: Literal[1, 2, 3] = 1


class SetBands(Command, tag="bands"):
    """New LULD bands. None withdraws one.

    Withdrawing both in a halt or before the open means that the next opening price will give them. The exchange then
    applies the bands of that price from the opening itself, until new ones come. In a halt it publishes no event.
    """

    symbol: str
    lower: Price | None = None
    upper: Price | None = None


class SetLimitState(Command, tag="limit_state"):
    """A limit state begins at a band, or ends."""

    symbol: str
    band: Band | None = None


class Restrict(Command, tag="short_sale_restriction"):
    """Turn the Rule 201 price test on or off."""

    symbol: str
    active: bool = True


class Index(Command, tag="index"):
    """The index's move from its previous close. It is for the SIP: the exchange does nothing with it."""

    change: Percent


class Shock(Command, tag="shock"):
    """Move the simulated value of one symbol, or of all. It is for the simulated market."""

    change: Percent
    over: Duration = 0
    symbol: str | None = None


class Impact(Command, tag="impact"):
    """How far one trader's trading has a symbol's price displaced from the day without that trader.

    `shift` is the whole displacement, not a change, and stands until the trader's next `Impact` in the symbol. The
    simulated market sends it for the cost figures: the exchange does nothing with it, and strategies cannot hear it.
    """

    symbol: str
    trader: str
    shift: Price


AnyCommand = (
    Tick | NewOrder | Cancel | Replace | Review | Quote | Print | Halt | Resume | MarketHalt | SetBands
    | SetLimitState | Restrict | Index | Shock | Impact | Bust | Outage | SetLink | ParentOrder
)  # fmt: skip
