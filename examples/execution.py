"""Two execution algorithms: a TWAP, and one that takes a share of the volume.

Run them with `bzxsim run examples/twap.toml` and `bzxsim run examples/participation.toml`. Both send only immediate-or-
cancel orders, so nothing of theirs rests through a halt, and both count from the position, so a broken trade is
traded again.
"""

from collections.abc import AsyncIterator

from bzxsim.engine import clock, dollars, seconds
from bzxsim.engine.commands import Side
from bzxsim.feeds import Port

CENT = dollars("0.01")


async def twap(
    port: Port,
    symbol: str = "ABC",
    side: Side = "buy",
    qty: int = 20_000,
    start: str = "10:00",
    end: str = "15:00",
    every: float = 60,
    limit: float | None = None,
) -> None:
    """Trade `qty` shares in even slices, one `every` so many seconds, at prices no worse than `limit` dollars."""
    parent = Parent(port, symbol, side, qty, limit)
    async for turns_left in parent.turns(start, end, every):
        # What a halt or a thin market left undone is spread over the rest of the time, and not sent all at once.
        parent.take(-(-parent.unsent() // turns_left))


async def participate(
    port: Port,
    symbol: str = "ABC",
    side: Side = "buy",
    qty: int = 20_000,
    percent: float = 5,
    start: str = "10:00",
    end: str = "16:00",
    every: float = 15,
    largest: int = 1_000,
    limit: float | None = None,
) -> None:
    """Be `percent` of the volume on all venues until `qty` shares are done, in orders of at most `largest` shares."""
    if not 0 < percent < 100:
        raise ValueError(f"percent must be above 0 and below 100, not {percent}")
    parent = Parent(port, symbol, side, qty, limit)
    async for _ in parent.turns(start, end, every):
        others = port.volume(symbol) - parent.volume_at_start - parent.filled()
        due = min(int(others * percent / (100 - percent)), qty)
        behind = due - (qty - parent.unsent())
        if behind >= min(port.rules.round_lot, parent.unsent()):
            parent.take(min(behind, largest))


class Parent:
    """A parent order, and the way to send a child of it."""

    def __init__(self, port: Port, symbol: str, side: Side, qty: int, limit: float | None) -> None:
        self.port, self.symbol, self.qty = port, symbol, qty
        self.side: Side = side
        self.sign = 1 if side == "buy" else -1
        self.limit = None if limit is None else dollars(limit)
        self.volume_at_start = self.held_at_start = 0

    async def turns(self, start: str, end: str, every: float) -> AsyncIterator[int]:
        """State the order, and wake at each turn with the number of turns left. An early close ends it early."""
        port, step = self.port, seconds(every)
        if step <= 0:
            raise ValueError(f"every must be above zero, not {every}")
        await port.sleep_until(start)
        self.volume_at_start, self.held_at_start = port.volume(self.symbol), port.position(self.symbol).shares
        port.intend(self.symbol, self.side, self.qty)
        times = range(port.now, min(clock(end), port.rules.close_at), step)
        for done, time in enumerate(times):
            await port.sleep_until(time)
            yield len(times) - done

    def filled(self) -> int:
        """The shares that it has traded, as far as the port has heard."""
        return self.sign * (self.port.position(self.symbol).shares - self.held_at_start)

    def unsent(self) -> int:
        """The shares left. An order with no answer yet counts as filled, so a slow link cannot make it overshoot."""
        return self.qty - self.filled() - sum(order.leaves for order in self.port.orders(self.symbol))

    def take(self, qty: int) -> None:
        """Take up to `qty` shares from any venue, within 0.1% of the best quote, if the symbol is trading."""
        port, nbbo = self.port, self.port.nbbo(self.symbol)
        best = nbbo.ask if self.side == "buy" else nbbo.bid
        trading = port.phase in ("regular", "close_lock") and port.status(self.symbol).state == "trading"
        if qty <= 0 or best is None or not trading:
            return
        price = best + self.sign * (best // 1000 // CENT * CENT)
        if self.limit is not None:
            price = min(price, self.limit) if self.side == "buy" else max(price, self.limit)
        port.submit(self.symbol, self.side, qty, price, tif="ioc", route="sweep")
