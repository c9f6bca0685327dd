"""Every order type against every kind of traffic: ten times the work must take about ten times as long.

A case rests N orders of one type, and then sends N messages of one kind. Both are timed. The away market is 24.90 to
25.10, and the orders are bids unless their type is a short sale.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from bzxsim.engine import (
    Cancel,
    Command,
    Exchange,
    Instructions,
    NewOrder,
    Print,
    Quote,
    Replace,
    Restrict,
    Rulebook,
    Security,
    SetBands,
    Side,
    Tif,
    Time,
    Venue,
    clock,
    dollars,
)
from bzxsim.engine.units import CENT, MILLISECOND

from .timing import Figure, Race, Sample, Target, cpu_seconds

SYMBOL = "ABC"
FEW, MANY = 1_000, 10_000
BID, MIDDLE, ASK = dollars("24.90"), dollars(25), dollars("25.10")
RULES = Rulebook(max_order_qty=10**9)
"""So that an FOK order can be larger than the whole book at both sizes."""
SPACING = 10 * MILLISECOND
"""Between messages. So more messages take more time, in which there are more auction updates."""

Message = Callable[[Time, int], Command]
"""The nth message of a kind, at a time."""


def order(
    name: str, side: Side, qty: int, price: int | None, tif: Tif = "day", *, step: int = 0, **terms: Any
) -> Message:
    """Orders that are alike, or whose prices are each `step` further on, over a range of 2,000 steps."""
    instructions = Instructions(**terms) if terms else None
    return lambda time, n: NewOrder(
        time, SYMBOL, f"{name}{n}", side, qty, price and price + n % 2_000 * step, tif, instructions
    )


bid, short = partial(order, "R", "buy"), partial(order, "R", "short")


def sizes_vary(**terms: Any) -> Message:
    """Bids whose minimums all differ."""
    return lambda time, n: bid(500 + n, MIDDLE, min_qty=500 + n, **terms)(time, n)


class OrderType(NamedTuple):
    """The orders that rest, and the day that they need."""

    message: Message
    start: str = "10:00"
    listing: Venue = "BZX"
    restricted: bool = False
    upper_band: int = dollars(27)
    facing: Message | None = None  # One order that is on the other side first.


ORDER_TYPES = {
    "limit": OrderType(bid(100, MIDDLE)),
    "odd lot ladder": OrderType(bid(1, MIDDLE, step=-CENT)),
    "hidden": OrderType(bid(100, MIDDLE, hidden=True)),
    "hidden ladder": OrderType(bid(100, MIDDLE, step=-CENT, hidden=True)),
    "reserve": OrderType(bid(1_000, MIDDLE, max_floor=100)),
    "Post Only": OrderType(bid(100, MIDDLE, post_only=True)),
    "self-trade prevention": OrderType(bid(100, MIDDLE, stp="oldest")),
    "gtd": OrderType(bid(100, MIDDLE, "gtd", expire=clock("15:00"))),
    "hidden minimum": OrderType(sizes_vary(hidden=True)),
    "locked minimum": OrderType(bid(500, ASK, hidden=True, min_qty=500), facing=order("F", "sell", 100, MIDDLE)),
    "midpoint peg": OrderType(bid(100, None, peg="midpoint")),
    "pegs with limits above the midpoint": OrderType(bid(100, MIDDLE, step=CENT, peg="midpoint")),
    "pegs with limits below the bid": OrderType(bid(100, BID, step=-CENT, peg="midpoint")),
    "primary peg": OrderType(bid(100, None, peg="primary")),
    "market peg": OrderType(bid(100, None, peg="market", peg_offset=10 * CENT)),
    "peg with a minimum": OrderType(sizes_vary(peg="midpoint")),
    "discretion": OrderType(bid(100, MIDDLE - 4 * CENT, discretion=5 * CENT)),
    "discretion with a minimum": OrderType(bid(500, BID, discretion=15 * CENT, hidden=True, min_qty=500)),
    "slid": OrderType(bid(100, ASK + 10 * CENT)),
    "held at a band": OrderType(bid(100, ASK), upper_band=MIDDLE),
    "restricted short": OrderType(short(100, BID), restricted=True),
    "stop": OrderType(bid(100, None, stop_price=dollars(26))),
    "posted away": OrderType(bid(100, BID, route="post_away", venue="ARCA")),
    "short posted away": OrderType(short(100, BID, route="post_away", venue="ARCA", hidden=True), restricted=True),
    "rooc": OrderType(bid(100, MIDDLE, "close", route="rooc"), listing="NYSE"),
    "rho": OrderType(bid(100, MIDDLE, "rho"), start="09:00"),
    "close": OrderType(bid(100, MIDDLE, "close"), start="15:00"),
    "hidden, before the close": OrderType(bid(100, MIDDLE, hidden=True), start="15:00"),
    "late": OrderType(bid(100, ASK, "close", late=True), start="15:55"),
}


def traffic(side: Side) -> dict[str, Message]:
    """Each kind of traffic, where `side` is the one that trades with the resting orders."""
    contra = partial(order, "T", side)
    through = BID if side == "sell" else ASK
    return {
        "IOC orders": contra(100, MIDDLE, "ioc"),
        "market orders": contra(100, None, "ioc"),
        "limit orders": contra(100, MIDDLE),
        "pegs": contra(100, None, peg="midpoint"),
        "pegs with a minimum": contra(200, None, peg="midpoint", min_qty=200),
        "discretion": contra(100, 2 * MIDDLE - through, discretion=10 * CENT),
        "FOK orders that fail": contra(RULES.max_order_qty, MIDDLE, "fok"),
        "large Post Only orders": contra(999_999, MIDDLE, post_only=True),
        "self-trades": contra(100, MIDDLE, "ioc", stp="newest"),
        "sweeps": contra(100, through, "ioc", route="sweep"),
        "quotes": lambda time, n: Quote(time, SYMBOL, "NYSE", BID + n % 2 * CENT, ASK, 10**8, 10**8),
        "quotes that cross": lambda time, n: Quote(time, SYMBOL, "ARCA", BID + n % 2 * CENT, BID + 2 * CENT),
        "prints": lambda time, n: Print(time, SYMBOL, "ARCA", MIDDLE + n % 2 * CENT),
        "bands": lambda time, n: SetBands(time, SYMBOL, dollars(23) + n % 2 * CENT, dollars(27)),
        "cancels": lambda time, n: Cancel(time, f"R{n}"),
        "smaller sizes": lambda time, n: Replace(time, f"R{n}", qty=99),
        "new prices": lambda time, n: Replace(time, f"R{n}", price=MIDDLE - CENT),
    }


TRAFFIC = list(traffic("sell"))


def case(order_type: str, kind: str, count: int) -> tuple[Security, list[Command], list[Command]]:
    """The symbol, the commands that set the scene, and those to time."""
    resting = ORDER_TYPES[order_type]
    start = clock(resting.start)
    setup: list[Command] = [
        Quote(start, SYMBOL, "NYSE", BID, ASK, 10**8, 10**8),
        SetBands(start, SYMBOL, dollars(23), resting.upper_band),
        Restrict(start, SYMBOL, resting.restricted),
    ]
    if resting.facing is not None:
        setup.append(resting.facing(start, 0))
    messages = resting.message, traffic("buy" if resting.restricted else "sell")[kind]
    commands = [
        message(start + (turn * count + n) * SPACING, n) for turn, message in enumerate(messages) for n in range(count)
    ]
    return Security(SYMBOL, resting.listing, MIDDLE), setup, commands


def play(order_type: str, kind: str, count: int) -> Sample:
    """Time one case."""
    security, setup, commands = case(order_type, kind, count)
    exchange = Exchange([security], RULES)

    def send(some: list[Command]) -> None:
        for command in some:
            exchange.handle(command)

    send(setup)
    return Sample(len(commands), cpu_seconds(partial(send, commands)))


def growth(rounds: int) -> Iterator[Figure]:
    """Every order type against every kind of traffic, at 1,000 and 10,000 orders. A row gives a type's worst."""
    for order_type in ORDER_TYPES:
        figures = [_growth(order_type, kind, rounds) for kind in TRAFFIC]
        yield max(figures, key=lambda figure: float("inf") if figure.value is None else figure.value)


def _growth(order_type: str, kind: str, rounds: int) -> Figure:
    race = Race({str(count): partial(play, order_type, kind, count) for count in (FEW, MANY)}, rounds)
    work = f"Ten times the work: {order_type}, against {kind}"
    return race.ratio(work, Target("at most", 15), str(MANY), str(FEW), of="seconds")
