"""What a feed is: an async function of a port, and how it is plugged in."""

from collections.abc import Awaitable, Callable
from operator import index
from typing import Any

from msgspec import Struct, structs

from ...engine.units import Duration

FeedFunction = Callable[[Any], Awaitable[object]]
"""An async function of a `Port`."""

DELAYS = ("latency_out", "latency_in", "jitter", "data_lag")
"""The settings of a feed's link."""


class Feed(Struct, frozen=True):
    """A feed with its settings. A bare async function of a `Port` will do wherever the defaults suit.

    `name` owns the feed's orders and seeds its random streams; by default it is the function's. Commands reach the
    exchange `latency_out` after they are sent, and events reach the feed `latency_in` after they happen. Up to `jitter`
    more is added each way, at random, and market data comes a further `data_lag` late. With `sees_all` the feed gets
    everybody's order events. A `live` feed never holds the clock, and what it sends is stamped as it arrives. A
    `background` feed is scenery: results leave its position out, and it cannot ask for reviews.
    """

    run: FeedFunction
    name: str = ""
    latency_out: Duration = 0
    latency_in: Duration = 0
    sees_all: bool = False
    live: bool = False
    background: bool = False
    jitter: Duration = 0
    data_lag: Duration = 0

    def __post_init__(self) -> None:
        for name in DELAYS:
            latency = getattr(self, name)
            if isinstance(latency, bool) or not hasattr(latency, "__index__") or index(latency) < 0:
                raise ValueError(f"a latency is whole nanoseconds, zero or more, such as seconds(0.001): {latency!r}")
            structs.force_setattr(self, name, index(latency))
