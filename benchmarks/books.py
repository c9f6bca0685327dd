"""Each order book on the same stream.

A book is given plain tuples. Making its own message objects from them is timed, for bzxsim as for the peers; filling
the book beforehand and counting the volume afterwards are not.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, Protocol

from bzxsim.engine import (
    Accepted,
    Cancel,
    Exchange,
    Instructions,
    NewOrder,
    Quote,
    Security,
    SetBands,
    Trade,
)
from bzxsim.engine.units import CENT, DOLLAR

from .stream import ADD, CANCEL, LEVELS, MIDDLE, START, TAKE, Message, Stream, make_stream
from .timing import Figure, Race, Sample, Target, Trial, cpu_seconds

SYMBOL = "ABC"
stream_at = cache(make_stream)


class Book(Protocol):
    def play(self, messages: list[Message]) -> None: ...

    def volume(self) -> int: ...


class Bzxsim:
    """The whole exchange in regular hours, with LULD bands and three away quotes just outside the book."""

    def __init__(self, pegs: int = 0) -> None:
        self.exchange = exchange = Exchange([Security(SYMBOL, "BZX", MIDDLE)])
        self.traded = 0
        exchange.handle(SetBands(START, SYMBOL, MIDDLE - 5 * DOLLAR, MIDDLE + 5 * DOLLAR))
        for ticks, venue in enumerate(("NASDAQ", "ARCA", "EDGX"), LEVELS + 1):
            exchange.handle(Quote(START, SYMBOL, venue, MIDDLE - ticks * CENT, MIDDLE + ticks * CENT))
        for order in _far_pegs(pegs):
            if type(answer := exchange.handle(order)[0]) is not Accepted:
                raise AssertionError(f"a peg was not accepted: {answer}")

    def play(self, messages: list[Message]) -> None:
        handle = self.exchange.handle
        for kind, time, id, buy, price, qty in messages:
            if kind == ADD:
                handle(NewOrder(time, SYMBOL, id, "buy" if buy else "sell", qty, price))
            elif kind == CANCEL:
                handle(Cancel(time, id))
            else:
                for event in handle(NewOrder(time, SYMBOL, id, "buy" if buy else "sell", qty, price)):
                    if type(event) is Trade:
                        self.traded += event.qty

    def volume(self) -> int:
        return self.traded


def _far_pegs(count: int) -> Iterator[NewOrder]:
    """Pegs of every kind, on both sides, kept $2 to $4 from the market by an offset or by a cap."""
    for number in range(count):
        buy, away = number % 2, 2 * DOLLAR + number // 6 % 200 * CENT
        peg = ("primary", "market", "midpoint")[number % 3]
        cap = (MIDDLE - away if buy else MIDDLE + away) if peg == "midpoint" else None
        how = Instructions(peg=peg, peg_offset=0 if cap else away)
        yield NewOrder(START, SYMBOL, f"P{number}", "buy" if buy else "sell", 100, cap, instructions=how)


class LightMatchingEngine:
    def __init__(self) -> None:
        from lightmatchingengine import lightmatchingengine

        self.engine = lightmatchingengine.LightMatchingEngine()
        self.ids: dict[str, int] = {}
        self.traded = 0

    def play(self, messages: list[Message]) -> None:
        add, cancel, ids = self.engine.add_order, self.engine.cancel_order, self.ids
        for kind, _, id, buy, price, qty in messages:
            if kind == ADD:
                ids[id] = add(SYMBOL, price, qty, 1 if buy else 2)[0].order_id
            elif kind == CANCEL:
                cancel(ids.pop(id), SYMBOL)
            else:
                self.traded += add(SYMBOL, price, qty, 1 if buy else 2)[0].cum_qty

    def volume(self) -> int:
        return self.traded


class Pyorderbook:
    def __init__(self) -> None:
        import pyorderbook

        self.book, self.order = pyorderbook.Book(), pyorderbook.Order
        self.sides = pyorderbook.Side.ASK, pyorderbook.Side.BID
        self.orders: dict[str, Any] = {}
        self.traded = 0

    def play(self, messages: list[Message]) -> None:
        match, cancel, new, sides, orders = self.book.match, self.book.cancel, self.order, self.sides, self.orders
        for kind, _, id, buy, price, qty in messages:
            if kind == CANCEL:
                cancel(orders.pop(id))
                continue
            match(order := new(sides[buy], SYMBOL, price, qty))
            if kind == TAKE:
                self.traded += qty - order.quantity
            else:
                orders[id] = order

    def volume(self) -> int:
        return self.traded


class Liquibook:
    """It tells of fills only through a Python listener, which would slow it. So an untimed replay counts its volume."""

    def __init__(self) -> None:
        import liquibook

        self.book, self.order = liquibook.DepthOrderBook(), liquibook.SimpleOrder
        self.orders: dict[str, Any] = {}
        self.played: list[list[Message]] = []

    def play(self, messages: list[Message]) -> None:
        self.played.append(messages)
        add, cancel, new, orders = self.book.add, self.book.cancel, self.order, self.orders
        for kind, _, id, buy, price, qty in messages:
            if kind == ADD:
                orders[id] = order = new(buy, price, qty)
                add(order)
            elif kind == CANCEL:
                cancel(orders.pop(id))
            else:
                add(new(buy, price, qty))

    def volume(self) -> int:
        import liquibook

        fills: list[int] = []

        class Listener(liquibook.OrderListener):
            def on_fill(self, order: object, other: object, qty: int, price: int) -> None:
                fills.append(qty)

            def on_accept(self, order: object) -> None:
                pass

            on_cancel = on_accept

        again, listener = Liquibook(), Listener()
        again.book.set_order_listener(listener)
        for messages in self.played:
            again.play(messages)
        return sum(fills)


class Bourse:
    """Its time moves on for each order, because it keeps one order for each price and time."""

    def __init__(self) -> None:
        import bourse

        self.book = bourse.core.OrderBook(0, CENT)
        self.ids: dict[str, int] = {}

    def play(self, messages: list[Message]) -> None:
        set_time, place, cancel, ids = self.book.set_time, self.book.place_order, self.book.cancel_order, self.ids
        for kind, time, id, buy, price, qty in messages:
            if kind == CANCEL:
                cancel(ids.pop(id))
            else:
                set_time(time)
                ids[id] = place(buy, qty, 0, price)

    def volume(self) -> int:
        return sum(trade[3] for trade in self.book.get_trades())


PEERS: dict[str, Callable[[], Book]] = {
    "lightmatchingengine": LightMatchingEngine,
    "pyorderbook": Pyorderbook,
    "liquibook": Liquibook,
    "bourse": Bourse,
}


def play(new_book: Callable[[], Book], stream: Stream) -> Sample:
    """Time one book on a stream, and insist that it trades what the stream says."""
    book = new_book()
    book.play(stream.resting)
    seconds = cpu_seconds(partial(book.play, stream.messages))
    if book.volume() != stream.volume:
        raise AssertionError(f"traded {book.volume():,} shares, not {stream.volume:,}")
    return Sample(len(stream.messages), seconds)


def trial(new_book: Callable[[], Book], depth: int = 1_000) -> Trial:
    """One book on the standard stream."""
    return lambda: play(new_book, stream_at(depth))


def _beside_peers(depth: int, rounds: int, targets: dict[str, Target]) -> Iterator[Figure]:
    race = Race({name: trial(book, depth) for name, book in ({"bzxsim": Bzxsim} | PEERS).items()}, rounds)
    for peer in PEERS:
        yield race.ratio(f"Engine, {depth:,} resting orders, to {peer}", targets.get(peer), "bzxsim", peer)


def shallow(rounds: int) -> Iterator[Figure]:
    """The engine beside four bare books, at 1,000 resting orders."""
    return _beside_peers(1_000, rounds, {"lightmatchingengine": Target("at least", 1.0)})


def deep(rounds: int) -> Iterator[Figure]:
    """The same at 10,000."""
    targets = {"pyorderbook": Target("at least", 1.5), "liquibook": Target("at least", 1.0, binding=False)}
    return _beside_peers(10_000, rounds, targets)


def _beside_itself(work: str, burdened: Trial, rounds: int) -> Iterator[Figure]:
    race = Race({"burdened": burdened, "plain": trial(Bzxsim)}, rounds)
    yield race.ratio(f"Engine, {work}, to itself at 1,000", Target("at least", 0.6), "burdened", "plain")


def million(rounds: int) -> Iterator[Figure]:
    """The engine with 1,000,000 resting orders."""
    return _beside_itself("1,000,000 resting orders", trial(Bzxsim, 1_000_000), rounds)


def pegs(rounds: int) -> Iterator[Figure]:
    """The engine with 10,000 pegs resting far from the market."""
    return _beside_itself("10,000 distant pegs", trial(partial(Bzxsim, 10_000)), rounds)
