"""An Alpaca order on loopback: a plain HTTP client in this process against `bzxsim serve`, in wall-clock time."""

import json
import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection

from websockets.sync.client import connect

from .fix import serving
from .timing import Figure

ROUND_TRIPS = 1_000
_KEYS = {"APCA-API-KEY-ID": "trips", "APCA-API-SECRET-KEY": "secret"}
_ORDER = {"symbol": "ABC", "side": "buy", "qty": "1", "type": "limit", "limit_price": "24.90", "time_in_force": "day"}


def _round_trips(port: int) -> list[float]:
    """Seconds from posting each order to having both its answer and its `new` on the trading stream, one at a time."""
    body, times = json.dumps(_ORDER).encode(), []
    with (
        closing(HTTPConnection("127.0.0.1", port, timeout=10)) as rest,
        connect(f"ws://127.0.0.1:{port}/stream", proxy=None) as stream,
    ):
        for message in (
            {"action": "auth", "key": "trips", "secret": "secret"},
            {"action": "listen", "data": {"streams": ["trade_updates"]}},
        ):
            stream.send(json.dumps(message))
            stream.recv(10)
        for _ in range(ROUND_TRIPS):
            start = time.perf_counter()
            rest.request("POST", "/v2/orders", body, _KEYS)
            answer, update = rest.getresponse().read(), stream.recv(10)
            times.append(time.perf_counter() - start)
            if json.loads(answer).get("status") != "new" or json.loads(update)["data"]["event"] != "new":
                raise RuntimeError(f"the order was not accepted: {answer[:200]!r}")
    return times


def round_trip(rounds: int) -> Iterator[Figure]:
    """The round trip of an Alpaca order, and the quotes a second that a vendor's stream feed holds."""
    times = []
    for _ in range(rounds):
        with serving("alpaca") as port:
            times += _round_trips(port)
    percentiles = statistics.quantiles(times, n=100)
    for percentile in (50, 99):
        value = percentiles[percentile - 1] * 1e6
        yield Figure(f"Alpaca round trip, p{percentile}", None, value, f"{len(times):,} orders, one at a time", " µs")
