"""The port: all that a feed can see of the day, and do to it."""

import datetime
from collections.abc import Awaitable, Callable, Iterable, Mapping
from decimal import Decimal
from functools import cached_property, partial
from inspect import iscoroutinefunction
from itertools import chain, count
from operator import index
from random import Random
from typing import Any, TypeVar

from msgspec import structs

from ...engine import (
    AuctionUpdate,
    Bands,
    Book,
    Cancel,
    Command,
    Exchange,
    Halt,
    Instructions,
    Nbbo,
    NewOrder,
    ParentOrder,
    Print,
    Quote,
    Resume,
    Rulebook,
    Security,
    Shock,
    Status,
    format_price,
    percent,
    seconds,
)
from ...engine.commands import Band, Side, Tif
from ...engine.events import PhaseName
from ...engine.security import Venue
from ...engine.units import MINUTE, Duration, Number, Price, Time
from ..advice import advice
from ..errors import DayOver, UnknownSymbol
from ..log import Log
from ..tracking import Bar, FillSide, Position
from .account import Order
from .checks import PriceLike, as_price, as_time, checked, checked_cancel, checked_order, with_prices
from .delayed_view import DelayedView
from .feed import Feed
from .host import Host, Sender
from .inbox import Inbox
from .link import Link
from .outbox import Outbox, calling
from .readings import nbbo_sizes, shares_ahead
from .subscription import Subscription
from .tape import PortTape

M = TypeVar("M")
F = TypeVar("F")


class Port:
    """A feed's connection to the day.

    Prices are integers of $0.0001, as in events; methods that take one also take dollars as a string or a Decimal.
    Times are nanoseconds since midnight, or text such as "09:30".
    """

    def __init__(self, host: Host, feed: Feed, rank: int, tape: PortTape | None = None) -> None:
        self.name = feed.name
        self.feed = feed
        self.sender = Sender(feed.name, rank, feed.live, feed.background)
        self._host = host
        self._ids = count(1)
        self._suspect_below = max((each.base_price for each in host.securities.values()), default=0) // 1000 + 1
        """Only an integer price below this can have been meant as dollars. It is 0 once there has been a warning."""
        self._last_poll = (-1, 0)
        self._outbox = Outbox(host, self.sender, Link(feed, host.seed))
        host.adopt(self.sender, lambda: self._account.close())
        self._view: Exchange | DelayedView = host.exchange
        self._inbox = Inbox(feed, self._outbox, self._look_through)
        self._account = self._inbox.account
        reads_tape = not feed.background and getattr(feed.run, "reads_tape", True)
        self._tape = tape or (PortTape(host, self._inbox.heard_until) if reads_tape else None)

    # The day

    @property
    def now(self) -> Time:
        """The simulated time."""
        return self._host.live_now() if self.feed.live else self._host.now

    @property
    def date(self) -> datetime.date:
        """The day's date."""
        return self._host.date

    @property
    def seed(self) -> int:
        """The scenario's seed."""
        return self._host.seed

    @property
    def rules(self) -> Rulebook:
        """The day's rules, with its own timetable if it closes early."""
        return self._host.exchange.rules

    @property
    def securities(self) -> Mapping[str, Security]:
        """What is traded, by symbol."""
        return self._host.securities

    @property
    def connected(self) -> bool:
        """Whether the link to the exchange is up, as far as the port has heard. `LinkStatus` tells of each change."""
        return self._inbox.connected

    @property
    def memory(self) -> dict[Any, Any]:
        """A dict that starts empty, and that this feed gets again on each later day of a run."""
        return self._host.carried.memories.setdefault(self.name, {})

    @cached_property
    def log(self) -> Log:
        """A structlog logger with this feed's name and the simulated time bound."""
        return Log(lambda: self.now, feed=self.name)

    def random(self, symbol: str = "", purpose: str = "") -> Random:
        """A new random stream that depends only on the seed, this feed's name, the symbol and the purpose.

        Each later day of a run has other streams.
        """
        later = (str(self.date),) if self._host.carried.days_before else ()
        return Random(repr((self.seed, self.name, symbol, purpose, *later)))

    # The market, as of the latest data to arrive

    @property
    def phase(self) -> PhaseName:
        """The phase of the day."""
        return self._view.phase

    def nbbo(self, symbol: str) -> Nbbo:
        """The national best bid and offer."""
        return self._view.nbbo(symbol if symbol in self._host.securities else self._known(symbol))

    def nbbo_sizes(self, symbol: str) -> tuple[int, int]:
        """The shares that all venues quote at the national best bid, and at the national best offer."""
        round_lot = self.rules.round_lot_of(self.securities[self._known(symbol)])
        return nbbo_sizes(self._view, self._inbox.depth, symbol, round_lot)

    def book(self, symbol: str, levels: int | None = None) -> Book:
        """BZX's displayed book."""
        return self._view.book(self._known(symbol), levels)

    def status(self, symbol: str) -> Status:
        """The symbol's trading state."""
        return self._host.carried.status(self._view.status(self._known(symbol)))

    def bands(self, symbol: str) -> Bands:
        """The latest LULD bands."""
        return self._view.bands(self._known(symbol))

    def restricted(self, symbol: str) -> bool:
        """Whether short sales are restricted."""
        return self._view.restricted(self._known(symbol))

    def last_sale(self, symbol: str) -> Price:
        """The last regular-hours round-lot trade on any venue, or else the previous close."""
        return self._view.last_sale(self._known(symbol))

    def auction(self, symbol: str) -> AuctionUpdate | None:
        """The latest update of the auction that is being called, if one is."""
        return self._view.auction(self._known(symbol))

    def volume(self, symbol: str) -> int:
        """The shares traded today on all venues, this port's own included."""
        return _kept(self._tape).of(self._known(symbol)).volume

    def vwap(self, symbol: str) -> float | None:
        """The average price of those shares."""
        tape = _kept(self._tape).of(self._known(symbol))
        return tape.value / tape.volume if tape.volume else None

    def bars(self, symbol: str, minutes: int = 1, last: int | None = None) -> list[Bar]:
        """The finished bars of all venues' trades, or the `last` few, oldest first. One with no trade is left out."""
        if index(minutes) < 1 or (last is not None and index(last) < 0):
            raise ValueError("a bar is one minute or more, and `last` is zero or more")
        tape = _kept(self._tape).of(self._known(symbol))
        return tape.bars(index(minutes) * MINUTE, self._inbox.heard_until(), last)

    def shares_ahead(self, order: Order | str) -> int | None:
        """The displayed shares in front of one of this port's orders at its price; None if it is not on the book."""
        return shares_ahead(self._inbox.depth, order if isinstance(order, str) else order.id, self.name)

    # Listening and waiting

    def events(self, *kinds: type[M], symbol: str | None = None, until: Time | str | None = None) -> Subscription[M]:
        """An async iterator of what happens from this call on, to the end of the day or `until`.

        A kind is an event class, `Fill`, or a command that the whole market sees (`Quote`, `Print`, `Halt`, ...). With
        none, it is every event but `BookChange`. Order events are this port's own, and trades hide other parties.
        """
        self._check_filter(symbol)
        return self._inbox.subscribe(kinds, symbol, None if until is None else as_time(until))

    def on(self, kind: type[M], listener: Callable[[M], object], symbol: str | None = None) -> Callable[[], None]:
        """Like `events`, but call a plain function at once, with no task switch. Returns the way to stop."""
        self._check_filter(symbol)
        return self._inbox.listen((kind,), _plain(listener), symbol)

    def call_at(self, time: Time | str, function: Callable[[], object]) -> None:
        """Call a plain function at a time, or as soon as possible if that has passed."""
        self._outbox.call_at(as_time(time), _plain(function))

    async def sleep_until(self, time: Time | str) -> None:
        """Wait until a time. If that has passed, return at once; but a loop that polls so gets `sleep(0)`."""
        time, poll = as_time(time), (self.now, self._outbox.sent)
        if time > poll[0] or poll == self._last_poll:
            await self._park_until(time)
        else:
            self._last_poll = poll

    async def sleep(self, duration: Duration) -> None:
        """Wait for nanoseconds of simulated time, such as `seconds(1.5)`. With 0, what is due now happens first."""
        if isinstance(duration, bool) or not hasattr(duration, "__index__"):
            raise TypeError(f"sleep takes whole nanoseconds, such as seconds({duration!r})")
        await self._park_until(self.now + index(duration))

    def spawn(self, task: Callable[..., Awaitable[object]], *args: object) -> None:
        """Run `task(*args)` beside this feed. The clock waits for it as it does for the feed."""
        self._host.spawn(self.sender, partial(task, *args))

    def branch(self, name: str) -> "Port":
        """A port with its own name, and so its own orders: one for each client of a gateway."""
        return Port(self._host, structs.replace(self.feed, name=name), self.sender.rank, self._tape)

    # Sending

    def send(self, command: Command) -> None:
        """Send a copy of any command at its `time`; 0 means now. Raises ValueError if it is malformed."""
        if type(command) is Cancel:
            command = checked_cancel(command, self._host.securities)
        elif isinstance(command := checked(command, self._host.securities), NewOrder):
            self._inbox.follow_orders()
        self._outbox.send(command)

    def stream(self, commands: Iterable[Command | Time]) -> None:
        """Hand over time-ordered commands, and return at once. This is the fast way to send many.

        The next item is drawn when the one before has been handled. An item that is a bare time means "draw again
        then", so a generator can `yield time`, look at the market as it is by then, and yield commands for that same
        time. Streamed commands are not copied, checked or delayed, and time may not go back.
        """
        if self._host.over and not self.feed.background:
            self.log.warning("a stream came after the end of the day, and was not played")
        self._host.schedule(self.sender, self.now, iter(commands))

    async def play(self, *streams: Iterable[Command | Time]) -> None:
        """`stream` each of these, and wait until all are exhausted."""
        waiter, finished = self._host.waiter(), count(1)

        def finish() -> None:
            if next(finished) == len(streams):
                waiter.wake()

        for commands in streams:
            self.stream(chain(commands, calling(finish)))
        if streams:
            await waiter.park()

    def leaves(self, id: str) -> int:
        """The open shares of one of this port's orders, streamed ones included, as far as the port can know."""
        if self._inbox.line is None:  # With no delay, it knows what the exchange does.
            return self._host.exchange.leaves(id, self.name)
        return self._inbox.leaves(id)

    # Trading

    async def order(
        self,
        symbol: str,
        side: Side,
        qty: int,
        price: PriceLike | None = None,
        *,
        tif: Tif = "day",
        id: str | None = None,
        **instructions: Any,
    ) -> Order:
        """Send an order, and wait until it is accepted or rejected. Keywords are the fields of `Instructions`."""
        return await self._answered(self.submit(symbol, side, qty, price, tif=tif, id=id, **instructions))

    async def buy(self, symbol: str, qty: int, price: PriceLike | None = None, **terms: Any) -> Order:
        """`order`, to buy."""
        return await self._answered(self.submit(symbol, "buy", qty, price, **terms))

    async def sell(self, symbol: str, qty: int, price: PriceLike | None = None, **terms: Any) -> Order:
        """`order`, to sell long."""
        return await self._answered(self.submit(symbol, "sell", qty, price, **terms))

    def submit(
        self,
        symbol: str,
        side: Side,
        qty: int,
        price: PriceLike | None = None,
        *,
        tif: Tif = "day",
        id: str | None = None,
        **instructions: Any,
    ) -> Order:
        """`order` without the wait."""
        securities = self._host.securities
        how = Instructions(**with_prices(instructions)) if instructions else None
        id = id or f"{self.name}-{next(self._ids)}"
        if how is None:
            command = checked_order(symbol, id, side, qty, price, tif, securities)
        else:
            command = checked(NewOrder(0, symbol, id, side, qty, as_price(price), tif, how), securities)
        if not self._inbox.follows_orders:
            self._inbox.follow_orders()
        order = self._account.place(command)
        if command.price and command.price < self._suspect_below and not isinstance(price, str | Decimal):
            self._doubt_units(command.symbol, command.price)
        return order

    def intend(self, symbol: str, side: Side, qty: int) -> None:
        """State a parent order: the orders that follow on this side work it, and its costs are measured from now."""
        parent = checked(ParentOrder(self.now, symbol, side, qty), self.securities)
        self._host.submit(self.sender, parent)  # The decision is not a message, so it has no latency.

    def cancel_all(self, symbol: str | None = None) -> None:
        """Ask to cancel every order in `orders`."""
        for order in self.orders(symbol):
            self._account.cancel(order)

    def orders(self, symbol: str | None = None) -> list[Order]:
        """The orders from `order` and `submit` that are not done."""
        self._check_filter(symbol)
        return [order for order in self._account.placed.values() if symbol in (None, order.symbol)]

    def position(self, symbol: str) -> Position:
        """This port's shares, cash and fees in a symbol at this moment, from all its orders. It is a copy."""
        held = self._account.held().get(self._known(symbol))
        return Position(held.shares, held.cash, held.fees) if held else Position()

    def average_price(self, symbol: str, side: FillSide | None = None) -> float | None:
        """The average price of the shares that this port holds, or of all that it bought or sold today. No fees."""
        if side not in (None, "buy", "sell"):
            raise ValueError(f"a fill's side is 'buy' or 'sell', not {side!r}")
        return _kept(self._inbox.average_prices).of(self._known(symbol), side)

    def pnl(self, symbol: str | None = None) -> Price:
        """The day's profit after fees, in $0.0001, with open positions marked at the last sale."""
        starts = self._host.carried.positions_of(self.name)
        return self.total_pnl(symbol) - sum(start.pnl for start in starts if symbol in (None, start.symbol))

    def total_pnl(self, symbol: str | None = None) -> Price:
        """`pnl`, with that of the earlier days, and counting from the cost of a starting position."""
        self._check_filter(symbol)
        positions = self._account.held()
        return sum(held.pnl(self.last_sale(name)) for name, held in positions.items() if symbol in (None, name))

    # Being the rest of the market

    @property
    def scenery(self) -> frozenset[str]:
        """The names of the background feeds. Every other owner is a user: a strategy, the script or a wire client."""
        return self._host.background

    @property
    def shared(self) -> dict[Any, Any]:
        """One dictionary for the whole day, where feeds that play one market together keep what they must agree on."""
        return self._host.shared

    def routed_to_listing(self, symbol: str) -> list[NewOrder]:
        """What is open of the orders that wait at another listing market's auction. Without `sees_all`, its own."""
        orders = self._host.exchange.routed_to_listing(self._known(symbol))
        return [order for order in orders if self.feed.sees_all or order.owner == self.name]

    def quote(
        self,
        symbol: str,
        venue: Venue,
        bid: PriceLike | None = None,
        ask: PriceLike | None = None,
        bid_size: int = 100,
        ask_size: int = 100,
    ) -> None:
        """Publish an away venue's quote."""
        self.send(Quote(0, symbol, venue, as_price(bid), as_price(ask), bid_size, ask_size))

    def print(self, symbol: str, venue: Venue, price: PriceLike, qty: int = 100, *, auction: bool = False) -> None:
        """Publish a trade on another venue."""
        self.send(Print(0, symbol, venue, as_price(price) or 0, qty, auction))

    def halt(self, symbol: str, reason: str = "news", band: Band | None = None) -> None:
        """Halt a symbol."""
        self.send(Halt(0, symbol, reason, band))

    def resume(self, symbol: str) -> None:
        """End a symbol's halt."""
        self.send(Resume(0, symbol))

    def shock(self, symbol: str | None, change: Number, over: Number = 0) -> None:
        """Move the simulated value of a symbol, or of all, by `change` percent in `over` seconds."""
        self.send(Shock(0, percent(change), seconds(over), symbol))

    async def _answered(self, order: Order) -> Order:
        while order.state == "sent":
            await order._next_change().park()
        if self._host.over:
            raise DayOver
        return order

    async def _park_until(self, time: Time) -> None:
        waiter = self._host.waiter()
        self._outbox.call_at(time, waiter.wake)
        await waiter.park()

    def _look_through(self, view: DelayedView) -> None:
        self._view = view

    def _known(self, symbol: str) -> str:
        if symbol not in self._host.securities:
            raise UnknownSymbol(f"{symbol!r} is not one of the day's symbols; {advice(symbol, self.securities)}")
        return symbol

    def _check_filter(self, symbol: str | None) -> None:
        if symbol is not None:
            self._known(symbol)

    def _doubt_units(self, symbol: str, price: Price) -> None:
        security = self._host.securities.get(symbol)
        if security and 0 < price * 1000 < security.base_price:
            self._suspect_below = 0
            remedy = f"for ${price} write '{price}' or dollars({price})"
            self.log.warning("an integer price is in units of $0.0001", price=format_price(price), advice=remedy)


def _kept(reading: F | None) -> F:
    if reading is None:
        raise ValueError("trades are not kept for a background feed; count them with port.on")
    return reading


def _plain(function: F) -> F:
    if iscoroutinefunction(function):
        raise TypeError("a callback is a plain function, and an async one would never run: start it with port.spawn")
    return function
