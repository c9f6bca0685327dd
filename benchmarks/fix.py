"""FIX on loopback: a client in this process against `bzxsim serve`, in wall-clock time."""

import re
import select
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import simplefix

from .days import BZXSIM
from .timing import Figure

SCENARIO = 'date = 2017-10-16\nsymbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]'
ROUND_TRIPS = 2_000
RATES = [1_000, 2_000, 3_000, 4_000, 5_000, 6_000, 8_000, 10_000, 12_000, 15_000, 20_000]
MOST_LAG = 0.05  # Seconds by which the last answer may trail a second of orders, if the rate is to count as held.
_ACCEPTED = b"\x01150=0\x01"


class Client:
    """A logged-on session with its orders encoded beforehand, so that the client's own work is not measured."""

    def __init__(self, port: int, name: str, orders: int) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port), timeout=10)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        terms = {55: "ABC", 54: 1, 38: 100, 40: 2, 44: "24.90"}
        self.orders = [_encode(name, n + 2, "D", {11: f"{name}-{n}", **terms}) for n in range(orders)]
        self.accepted, self._tail = 0, b""
        self.socket.sendall(_encode(name, 1, "A", {98: 0, 108: 30, 141: "Y"}))
        if b"\x0135=A\x01" not in self.socket.recv(4096):
            raise ConnectionError("the logon was refused")

    def receive(self) -> None:
        if not (data := self.socket.recv(1 << 20)):
            raise ConnectionError("the exchange closed the connection")
        data = self._tail + data
        self.accepted += data.count(_ACCEPTED)
        self._tail = data[1 - len(_ACCEPTED) :]


def _encode(name: str, number: int, kind: str, fields: dict[int, object]) -> bytes:
    message = simplefix.FixMessage()
    for tag, value in {8: "FIX.4.2", 35: kind, 49: name, 56: "BATS", 34: number}.items():
        message.append_pair(tag, value)
    message.append_utc_timestamp(52)
    for tag, value in fields.items():
        message.append_pair(tag, value)
    return bytes(message.encode())


@contextmanager
def serving(adapter: str) -> Iterator[int]:
    """Run `bzxsim serve` with one adapter, and give its port."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "day.toml").write_text(SCENARIO)
        command = [BZXSIM, "serve", "day.toml", "--from", "10:00", f"--{adapter}", "0", "--log", "warnings"]
        with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as server:
            try:
                said = b""
                while not (found := re.search(rb"(?m)^\w+ +127\.0\.0\.1:(\d+)\n", said)):
                    if not (line := server.stdout.readline()):
                        raise RuntimeError(said.decode(errors="replace")[-300:])
                    said += line
                yield int(found[1])
            finally:
                server.kill()


def _round_trips(port: int, name: str) -> list[float]:
    """Seconds from sending each order to reading its acceptance, one at a time."""
    client, times = Client(port, name, ROUND_TRIPS), []
    with client.socket:
        for sent, order in enumerate(client.orders, 1):
            start = time.perf_counter()
            client.socket.sendall(order)
            while client.accepted < sent:
                client.receive()
            times.append(time.perf_counter() - start)
    return times


def _holds(port: int, name: str, rate: int) -> bool:
    """Whether a second of evenly paced orders is all accepted in time."""
    client, sent = Client(port, name, rate), 0
    with client.socket:
        start = time.perf_counter()
        while client.accepted < rate and (elapsed := time.perf_counter() - start) < 1 + MOST_LAG:
            due = min(int(elapsed * rate), rate)
            client.socket.sendall(b"".join(client.orders[sent:due]))
            sent = due
            if select.select([client.socket], [], [], 0.001)[0]:
                client.receive()
    return client.accepted == rate


def _highest_held(port: int) -> int:
    """Climb until a rate is missed twice."""
    best = 0
    for rate in RATES:
        if not any(_holds(port, f"R{rate}{attempt}", rate) for attempt in "AB"):
            break
        best = rate
    return best


def loopback(rounds: int) -> Iterator[Figure]:
    """The round trip of a FIX order, and the highest rate that one session holds."""
    times, held = [], []
    for _ in range(rounds):
        with serving("fix") as port:
            times += _round_trips(port, "TRIPS")
            held.append(_highest_held(port))
    percentiles = statistics.quantiles(times, n=100)
    for percentile in (50, 99):
        value = percentiles[percentile - 1] * 1e6
        yield Figure(f"FIX round trip, p{percentile}", None, value, f"{len(times):,} orders, one at a time", " µs")
    yield Figure("FIX, highest rate held", None, statistics.median_low(held), "orders, for one second", "/s")
