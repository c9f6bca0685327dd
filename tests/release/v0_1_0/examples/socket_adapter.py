"""An adapter that reads a vendor's quotes, prints and halts from a socket, and a stand-in for that vendor.

    python examples/socket_adapter.py

The vendor's lines carry their own times, so the day runs in virtual time and waits for the socket. For a source that
speaks in real time, give each command a time of 0, pass `live=True` to `feed_from`, and run on a `PacedClock`.
"""

import asyncio
from collections.abc import AsyncIterator

from bzxsim.engine import (
    AuctionResult,
    Command,
    Halt,
    Print,
    Quote,
    Resume,
    Status,
    clock,
    dollars,
    format_price,
    format_time,
)
from bzxsim.feeds import feed_from
from bzxsim.session import Scenario, run

SCENARIO = """
date = 2017-10-16
symbols = [{ symbol = "XYZ", listing = "NYSE", prev_close = 61.20 }]
script = [
  { at = 10:05:00, do = "order", id = "B1", side = "buy", qty = 200, price = 62.50 },
  { at = 10:06:00, do = "order", id = "S1", side = "sell", qty = 200, price = 61.50 },
]
"""
TAPE = b"""\
09:30:00.1 OPEN XYZ 61.25 5000
09:30:00.2 QUOTE XYZ 61.24 61.26
10:00:00 HALT XYZ
10:20:00 RESUME XYZ
10:20:00.1 OPEN XYZ 62.00 8000
10:20:00.2 QUOTE XYZ 61.98 62.04
"""


async def read_vendor(host: str, port: int) -> AsyncIterator[Command]:
    """The whole adapter: an async iterator of commands."""
    reader, writer = await asyncio.open_connection(host, port)
    try:
        async for line in reader:
            time, *words = line.decode().split()
            match words:
                case ["QUOTE", symbol, bid, ask]:
                    yield Quote(clock(time), symbol, "NYSE", dollars(bid), dollars(ask))
                case ["OPEN", symbol, price, qty]:
                    yield Print(clock(time), symbol, "NYSE", dollars(price), int(qty), auction=True)
                case ["HALT", symbol]:
                    yield Halt(clock(time), symbol)
                case ["RESUME", symbol]:
                    yield Resume(clock(time), symbol)
                case _:
                    raise ValueError(f"the vendor sent {line!r}")
    finally:
        writer.close()


def play_vendor(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    writer.write(TAPE)
    writer.close()


async def main() -> None:
    async with await asyncio.start_server(play_vendor, "127.0.0.1", 0) as vendor:
        adapter = feed_from(read_vendor(*vendor.sockets[0].getsockname()), "vendor")
        day = await run(Scenario.loads(SCENARIO), [adapter])
    for event in day.timeline:
        if isinstance(event, Status):
            print(format_time(event.time)[:12], event.symbol, event.state)
        elif isinstance(event, AuctionResult) and event.qty:
            print(format_time(event.time)[:12], event.symbol, event.auction, event.qty, "at", format_price(event.price))


if __name__ == "__main__":
    asyncio.run(main())
