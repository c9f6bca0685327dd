"""What a feed is: an async function of a port, and how it is plugged in."""

from collections.abc import AsyncIterable, Awaitable, Callable
from typing import TYPE_CHECKING

from msgspec import Struct

from ...engine import Command
from ...engine.units import Duration

if TYPE_CHECKING:
    from .port import Port

FeedFunction = Callable[["Port"], Awaitable[object]]


class Feed(Struct, frozen=True):
    """A feed with its settings. A bare async function of a `Port` will do wherever the defaults suit.

    `name` owns the feed's orders and seeds its random streams; by default it is the function's. Commands reach the
    exchange `latency_out` after they are sent, and events reach the feed `latency_in` after they happen. With
    `sees_all` the feed gets everybody's order events. A `live` feed never holds the clock, and what it sends is stamped
    as it arrives. A `background` feed is scenery: results leave its position out, and it cannot ask for reviews.
    """

    run: FeedFunction
    name: str = ""
    latency_out: Duration = 0
    latency_in: Duration = 0
    sees_all: bool = False
    live: bool = False
    background: bool = False

    def __post_init__(self) -> None:
        for latency in (self.latency_out, self.latency_in):
            if type(latency) is not int or latency < 0:
                raise ValueError(f"a latency is whole nanoseconds, zero or more, such as seconds(0.001): {latency!r}")


def feed_from(messages: AsyncIterable[Command], name: str = "adapter", *, live: bool = False) -> Feed:
    """Make a feed of any async iterator of commands. Each is sent at its `time`; a time of 0 means now."""
    if not isinstance(messages, AsyncIterable):
        raise TypeError(
            f"feed_from takes an async iterator, such as a call of an async generator, not {messages!r:.60}"
        )

    async def forward(port: "Port") -> None:
        async for command in messages:
            await port.sleep_until(command.time)
            port.send(command)

    return Feed(forward, name, live=live)
