"""A served day that stands still until a test moves it, and plain clients for it. All of it stays on loopback."""

import asyncio
import json
import socket
from contextlib import asynccontextmanager, suppress

import httpx
import simplefix
from websockets.asyncio.client import connect

from bzxsim.engine import clock
from bzxsim.feeds import Feed
from bzxsim.session import Scenario
from bzxsim.session.serve import Server

DAY = """
date = 2017-10-16
sip = false
symbols = [
  { symbol = "ABC", listing = "BZX", prev_close = 25.00 },
  { symbol = "XYZ", listing = "NYSE", prev_close = 61.20 },
  { symbol = "BRK.A", listing = "BZX", prev_close = 2000000 },
  { symbol = "LONGNAME", listing = "BZX", prev_close = 10.00 },
]
"""
ALICE, BOB = "alice-0123456789", "bob-0123456789ab"
UPGRADE = (
    b"GET /api/stream?types=book_change HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
    b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
)
PATIENCE = 120  # Only a test that would otherwise hang waits this long.


class Served:
    """`house` is a port inside the day, for a test to be the other side of the market."""

    def __init__(self, server):
        self.server, self.commands, self.writers = server, [], []

    async def keep_house(self, port):
        self.house = port

    async def settle(self):
        """Wait until everything sent so far is handled."""
        await self.house.play([])

    async def skip_to(self, time):
        self.server.clock.skip_to(clock(time))
        await self.house.sleep_until(time)
        await self.settle()

    async def end(self):
        self.server.clock.skip_to(self.house.rules.end_at)
        return await self.running

    async def stop(self):
        """Cut the day short, as Ctrl-C would. Raises whatever ended it sooner."""
        self.running.cancel()
        with suppress(asyncio.CancelledError):
            await self.running

    async def dial(self, name, *, narrow=False):
        """A TCP connection. A `narrow` one fills up quickly if it is not read."""
        raw = socket.socket()
        if narrow:
            raw.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        raw.connect(("127.0.0.1", self.server.ports[name]))
        reader, writer = await asyncio.open_connection(sock=raw)
        if narrow:
            writer.transport.pause_reading()
        self.writers.append(writer)
        return reader, writer

    async def fix(self, sender="ALICE", logon="", seq=1, **options):
        """A FIX client, logged on unless `logon` is None."""
        client = FixClient(*await self.dial("fix", **options), sender, seq)
        if logon is not None:
            client.send("A", f"98=0 {'' if '108=' in logon else '108=0'} {logon}")
            client.logon = await client.expect("35=A")
        return client

    async def get(self, path, **params):
        return (await self.http.get(path, params=params)).json()

    async def step(self, client=None, token=None, **step):
        params = {name: value for name, value in (("client", client), ("token", token)) if value}
        return (await self.http.post("/api/steps", params=params, json=step)).json()

    def stream(self, query="", **options):
        return connect(f"ws://{self.server.address('http')}/api/stream?{query}", proxy=None, **options)


@asynccontextmanager
async def serving(*adapters, at="10:00", text=DAY, recorders=(), out=None, **settings):
    with Server(Scenario.loads(text), start=clock(at), paused=True, **dict.fromkeys(adapters, 0), **settings) as server:
        day = Served(server)
        recorders = [lambda command, events: day.commands.append(command), *recorders]
        house = Feed(day.keep_house, "house", live=True)
        day.running = asyncio.create_task(server.run([house], recorders=recorders, out=out))
        day.running.add_done_callback(lambda task: server.ready.set())
        address = f"http://127.0.0.1:{server.ports.get('http', 0)}"
        options = {"timeout": PATIENCE, "trust_env": False, "verify": False}  # Loading certificates is slow.
        try:
            async with asyncio.timeout(PATIENCE), httpx.AsyncClient(base_url=address, **options) as day.http:
                await server.ready.wait()
                yield day
        finally:
            for writer in day.writers:
                writer.transport.abort()
            await day.stop()


async def until(condition):
    while not condition():
        await asyncio.sleep(0.005)


async def heard(stream, type):
    """The messages up to and including the next of a type, less the clock's."""
    messages = []
    while not messages or messages[-1]["type"] != type:
        message = json.loads(await stream.recv())
        if message["type"] != "clock" or type == "clock":
            messages.append(message)
    return messages


def tags(text):
    """`"11=B1 54=1"` as pairs. A tilde stands for a space in a value."""
    return [(int(tag), value.replace("~", " ")) for tag, _, value in (pair.partition("=") for pair in text.split())]


def fix_bytes(pairs):
    message = simplefix.FixMessage()
    for tag, value in pairs:
        message.append_pair(tag, value)
    return message.encode()


class FixClient:
    def __init__(self, reader, writer, sender, seq):
        self.reader, self.writer, self.sender, self.seq = reader, writer, sender, seq
        self._parser = simplefix.FixParser()

    def encode(self, kind, text="", without=()):
        """The next message. Header fields in `text` replace the usual ones."""
        given = tags(text)
        header = {8: "FIX.4.2", 35: kind, 49: self.sender, 56: "BATS", 34: self.seq, 52: "20171016-14:00:00"}
        self.seq += 34 not in dict(given)
        pairs = [(tag, dict(given).get(tag, value)) for tag, value in header.items()]
        return fix_bytes(
            pair for pair in pairs + [pair for pair in given if pair[0] not in header] if pair[0] not in without
        )

    def send(self, kind, text="", without=()):
        self.writer.write(self.encode(kind, text, without))

    async def receive(self):
        """The next message by tag, or None at the end."""
        while (message := self._parser.get_message()) is None:
            data = b""
            with suppress(ConnectionError):
                data = await self.reader.read(4096)
            if not data:
                return None
            self._parser.append_buffer(data)
        assert message.encode() == message.encode(raw=True), "its length or its checksum is wrong"
        return {int(tag): value.decode("latin-1") for tag, value in message.pairs}

    async def expect(self, text):
        """The next message, which must have these fields. An empty value means that the field is absent."""
        message, wanted = await self.receive(), dict(tags(text))
        assert message is not None
        assert {tag: message.get(tag, "") for tag in wanted} == wanted, message
        return message

    async def order(self, text, symbol="ABC"):
        """Send an order, a limit order by default, and see it accepted."""
        self.send("D", f"55={symbol} {text} {'' if ' 40=' in f' {text}' else '40=2'}")
        return await self.expect("35=8 150=0 39=0")

    async def rest(self):
        """Everything that comes before the answer to a TestRequest."""
        self.send("1", "112=rest")
        messages = []
        while (message := await self.receive()).get(112) != "rest":
            messages.append(message)
        return messages

    async def log_out(self):
        self.send("5")
        await self.expect("35=5")
        assert await self.receive() is None
