"""The port: all that a feed can see of the day, and do to it."""

import datetime
from collections.abc import Awaitable, Callable, Iterable, Mapping
from functools import cached_property, partial
from itertools import chain, count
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
    Print,
    Quote,
    Resume,
    Rulebook,
    Security,
    Shock,
    Status,
    clock,
    format_price,
    percent,
    seconds,
)
from ...engine.commands import Band, Side, Tif
from ...engine.events import PhaseName
from ...engine.security import Venue
from ...engine.units import Duration, Number, Price, Time
from ..log import Log
from .account import Account, Order, Position
from .checks import PriceLike, as_price, checked, with_prices
from .delayed import DelayedView
from .feed import Feed
from .host import Host, Stream
from .inbox import Inbox, Subscription

M = TypeVar("M")


class Port:
    """A feed's connection to the day.

    Prices are integers of $0.0001, as in events; methods that take one also take dollars as a string or a Decimal.
    Times are nanoseconds since midnight, or text such as "09:30".
    """

    def __init__(self, host: Host, feed: Feed, rank: int) -> None:
        self.name = feed.name
        self.feed = feed
        self.rank = rank
        self.late = 0
        """How many commands were stamped in the past, and so applied when they were sent."""
        self._host = host
        self._ids = count(1)
        self._doubted_units = False
        self._inbox = Inbox(host, self)
        self._view: Exchange | DelayedView = DelayedView(host, feed.latency_in) if feed.latency_in else host.exchange
        host.adopt(self)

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

    @cached_property
    def log(self) -> Log:
        """A structlog logger with this feed's name and the simulated time bound."""
        return Log(lambda: self.now, feed=self.name)

    def random(self, symbol: str = "", purpose: str = "") -> Random:
        """A new random stream that depends only on the seed, this feed's name, the symbol and the purpose."""
        return Random(repr((self.seed, self.name, symbol, purpose)))

    # The market, as of `latency_in` ago

    @property
    def phase(self) -> PhaseName:
        """The phase of the day."""
        return self._view.phase

    def nbbo(self, symbol: str) -> Nbbo:
        """The national best bid and offer."""
        return self._view.nbbo(symbol)

    def book(self, symbol: str, levels: int | None = None) -> Book:
        """BZX's displayed book."""
        return self._view.book(symbol, levels)

    def status(self, symbol: str) -> Status:
        """The symbol's trading state."""
        return self._view.status(symbol)

    def bands(self, symbol: str) -> Bands:
        """The latest LULD bands."""
        return self._view.bands(symbol)

    def restricted(self, symbol: str) -> bool:
        """Whether short sales are restricted."""
        return self._view.restricted(symbol)

    def last_sale(self, symbol: str) -> Price:
        """The last regular-hours round-lot trade on any venue, or else the previous close."""
        return self._view.last_sale(symbol)

    def auction(self, symbol: str) -> AuctionUpdate | None:
        """The latest update of the auction that is being called, if one is."""
        return self._view.auction(symbol)

    # Listening and waiting

    def events(self, *kinds: type[M], symbol: str | None = None, until: Time | str | None = None) -> Subscription[M]:
        """An async iterator of what happens from this call on, to the end of the day or `until`.

        A kind is an event class, `Fill`, or a command that the whole market sees (`Quote`, `Print`, `Halt`, ...). With
        none, it is every event but `BookChange`. Order events are this port's own, and trades hide other parties.
        """
        return self._inbox.subscribe(kinds, symbol, None if until is None else _as_time(until))

    def on(self, kind: type[M], listener: Callable[[M], object], symbol: str | None = None) -> Callable[[], None]:
        """Like `events`, but call a plain function at once, with no task switch. Returns the way to stop."""
        return self._inbox.listen((kind,), listener, symbol)

    def call_at(self, time: Time | str, function: Callable[[], object]) -> None:
        """Call a plain function at a time, or as soon as possible if that has passed."""
        self._host.schedule(self, max(_as_time(time), self._host.now), _call(function))

    async def sleep_until(self, time: Time | str) -> None:
        """Wait until a time; return at once if it has passed."""
        if (time := _as_time(time)) > self.now:
            waiter = self._host.waiter()
            self.call_at(time, waiter.wake)
            await waiter.park()

    async def sleep(self, duration: Duration) -> None:
        """Wait for nanoseconds of simulated time, such as `seconds(1.5)`."""
        if type(duration) is not int:
            raise TypeError(f"sleep takes whole nanoseconds, such as seconds({duration!r})")
        await self.sleep_until(self.now + duration)

    def spawn(self, task: Callable[..., Awaitable[object]], *args: object) -> None:
        """Run `task(*args)` beside this feed. The clock waits for it as it does for the feed."""
        self._host.spawn(self, partial(task, *args))

    def branch(self, name: str) -> "Port":
        """A port with its own name, and so its own orders: one for each client of a gateway."""
        return Port(self._host, structs.replace(self.feed, name=name), self.rank)

    # Sending

    def send(self, command: Command) -> None:
        """Send a copy of any command at its `time`; 0 means now. Raises ValueError if it is malformed."""
        command = checked(command, self.securities)
        now = self.now
        if 0 < command.time < now:
            self.late += 1
        command.time = max(command.time, now) + self.feed.latency_out
        if isinstance(command, NewOrder):
            self._account.open()
        self._host.schedule(self, command.time, iter((command,)))

    def stream(self, commands: Iterable[Command | Time]) -> None:
        """Hand over time-ordered commands, and return at once. This is the fast way to send many.

        The next item is drawn when the one before has been handled. An item that is a bare time means "draw again
        then", so a generator can `yield time`, look at the market as it is by then, and yield commands for that same
        time. Streamed commands are not copied, checked or delayed, and time may not go back.
        """
        self._host.schedule(self, self.now, iter(commands))

    async def play(self, *streams: Iterable[Command | Time]) -> None:
        """`stream` each of these, and wait until all are exhausted."""
        waiter, finished = self._host.waiter(), count(1)

        def finish() -> None:
            if next(finished) == len(streams):
                waiter.wake()

        for commands in streams:
            self.stream(chain(commands, _call(finish)))
        if streams:
            await waiter.park()

    def leaves(self, id: str) -> int:
        """The open shares of one of this port's orders, streamed ones included, as far as the port can know."""
        if self.feed.latency_in:
            return self._account.leaves(id)
        return self._host.exchange.leaves(id, self.name)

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
        order = self.submit(symbol, side, qty, price, tif=tif, id=id, **instructions)
        await order.acknowledged()
        return order

    async def buy(self, symbol: str, qty: int, price: PriceLike | None = None, **terms: Any) -> Order:
        """`order`, to buy."""
        return await self.order(symbol, "buy", qty, price, **terms)

    async def sell(self, symbol: str, qty: int, price: PriceLike | None = None, **terms: Any) -> Order:
        """`order`, to sell long."""
        return await self.order(symbol, "sell", qty, price, **terms)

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
        how = Instructions(**with_prices(instructions)) if instructions else None
        command = NewOrder(0, symbol, id or f"{self.name}-{next(self._ids)}", side, qty, as_price(price), tif, how)
        order = self._account.place(command)
        if type(price) is int and not self._doubted_units and symbol in self.securities:
            self._doubt_units(price, self.securities[symbol].base_price)
        return order

    def cancel_all(self, symbol: str | None = None) -> None:
        """Ask to cancel every order in `orders`."""
        for order in self.orders(symbol):
            self.send(Cancel(0, order.id, order.symbol))

    def orders(self, symbol: str | None = None) -> list[Order]:
        """The orders from `order` and `submit` that are not done."""
        return [order for order in self._account.orders.values() if symbol in (None, order.symbol)]

    def position(self, symbol: str) -> Position:
        """This port's shares, cash and fees in a symbol, from the orders that it did not `stream`."""
        return self._account.position(symbol)

    def pnl(self, symbol: str | None = None) -> Price:
        """Profit after fees, in $0.0001, with open positions marked at the last sale."""
        positions = self._account.positions
        return sum(held.pnl(self.last_sale(name)) for name, held in positions.items() if symbol in (None, name))

    # Being the rest of the market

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

    def _doubt_units(self, price: Price, usual: Price) -> None:
        if 0 < price * 1000 < usual:
            self._doubted_units = True
            advice = f"for ${price} write '{price}' or dollars({price})"
            self.log.warning("an integer price is in units of $0.0001", price=format_price(price), advice=advice)

    @property
    def _account(self) -> Account:
        return self._inbox.account


def _as_time(time: Time | str) -> Time:
    return time if isinstance(time, int) else clock(time)


def _call(function: Callable[[], object]) -> Stream:
    """A stream that does something when it is drawn from, and has no commands."""
    function()
    yield from ()
