"""The quotes a second that a stream feed holds: a served day in this process, fed on loopback by another process."""

import asyncio
import json
import multiprocessing
import os
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.queues import Queue
from random import Random

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import ServerConnection, serve

from bzxsim.engine import Print, clock
from bzxsim.feeds import Feed, Port
from bzxsim.session import Scenario
from bzxsim.session.serve import Server

from .timing import Figure, Target

QUOTES = 60_000
_SYMBOLS = [f"S{letter}" for letter in "ABCDEFGHIJ"]
_VENUES = {"alpaca": "PKQNVZ", "polygon": (11, 8, 12, 10, 15, 19)}  # The last is BZX, whose quotes become orders.
_HANDSHAKES = {
    "alpaca": [{"T": "success", "msg": text} for text in ("connected", "authenticated")],
    "polygon": [{"ev": "status", "status": text} for text in ("connected", "auth_success")],
}


def _frames(kind: str, per_frame: int, sides: int) -> list[str]:
    """Quotes that each draw a new venue, price and size for one side or both, and then a trade, which marks the end."""
    random, venues, messages = Random(1), _VENUES[kind], []

    def draw(side: str) -> dict[str, object]:
        cents = (2500 if side == "b" else 2503) + random.randrange(3)
        return {f"{side}x": random.choice(venues), f"{side}p": cents / 100, f"{side}s": 100 * random.randint(1, 9)}

    latest = {symbol: draw("b") | draw("a") for symbol in _SYMBOLS}
    for _ in range(QUOTES):
        symbol = random.choice(_SYMBOLS)
        for side in random.sample("ba", sides):
            latest[symbol] |= draw(side)
        alpaca = {"T": "q", "S": symbol, "c": ["R"], "t": "2025-12-01T15:00:00.123456789Z", "z": "C"}
        polygon = {"ev": "Q", "sym": symbol, "c": 1, "i": [604], "t": 1764601200123, "q": len(messages), "z": 3}
        messages.append((alpaca if kind == "alpaca" else polygon) | latest[symbol])
    last = {"T": "t", "S": "SA"} if kind == "alpaca" else {"ev": "T", "sym": "SA"}
    messages.append(last | {"x": venues[0], "p": 25.01, "s": 100})
    return [json.dumps(messages[at : at + per_frame]) for at in range(0, len(messages), per_frame)]


def _be_vendor(kind: str, per_frame: int, sides: int, ports: "Queue[int]") -> None:
    frames = _frames(kind, per_frame, sides)

    def converse(socket: ServerConnection) -> None:
        with suppress(ConnectionClosed):
            for step in _HANDSHAKES[kind]:
                socket.send(json.dumps([step]))
                socket.recv()
            for frame in frames:
                socket.send(frame)
            socket.recv()

    with serve(converse, "127.0.0.1", 0) as server:
        ports.put(server.socket.getsockname()[1])
        server.serve_forever()


async def _cpu_seconds(kind: str, vendor_port: int) -> float:
    """From the start of a journalled day with the SIP on, until it has played the trade."""
    symbols = ", ".join(f'{{ symbol = "{symbol}", listing = "NASDAQ", prev_close = 25.00 }}' for symbol in _SYMBOLS)
    feed = f'{{ kind = "{kind}", url = "ws://127.0.0.1:{vendor_port}" }}'
    scenario = Scenario.loads(f"date = 2025-12-01\nrules.preset = 'dated'\nsymbols = [{symbols}]\nfeeds = [{feed}]")
    times = []

    async def watch(port: Port) -> None:
        trades = port.events(Print)
        await port.sleep_until(server.start)
        times.append(time.process_time())
        await anext(trades)
        times.append(time.process_time())
        server.clock.skip_to(port.rules.end_at)

    with tempfile.TemporaryDirectory() as folder, Server(scenario, start=clock("10:00")) as server:
        await asyncio.wait_for(server.run([Feed(watch, live=True, background=True)], out=folder), 120)
    return times[1] - times[0]


def quotes_a_second(rounds: int) -> Iterator[Figure]:
    """The quotes a second that a vendor's stream feed holds."""
    os.environ.update(dict.fromkeys(("APCA_API_KEY_ID", "APCA_API_SECRET_KEY", "POLYGON_API_KEY"), "made-up-key"))
    context = multiprocessing.get_context("spawn")
    for kind, per_frame, sides in (("alpaca", 10, 1), ("polygon", 10, 1), ("alpaca", 1, 2)):
        ports = context.Queue()
        vendor = context.Process(target=_be_vendor, args=(kind, per_frame, sides, ports))
        vendor.start()
        try:
            port = ports.get(timeout=120)
            rate = statistics.median(QUOTES / asyncio.run(_cpu_seconds(kind, port)) for _ in range(rounds))
        finally:
            vendor.kill()
            vendor.join()
        is_worst_case = sides == 2
        work = f"Quotes from a stream, `{kind}`{', at worst' * is_worst_case}"
        detail = f"{QUOTES:,} NBBOs, {per_frame} a frame, {'both sides' if is_worst_case else 'one side'} new in each"
        yield Figure(work, Target("at least", 20_000, binding=not is_worst_case), rate, detail, "/s")
