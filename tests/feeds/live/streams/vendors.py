"""Stand-ins for the vendors' servers, on loopback. test_stand_ins.py holds them to the vendors' own clients."""

import datetime
import json
from contextlib import asynccontextmanager, suppress

import msgspec
from websockets.asyncio.server import serve
from websockets.exceptions import ConnectionClosed

from tests.feeds.live.served import serving, until

KEYS = {
    "APCA_API_KEY_ID": "PKTESTKEYID00001",
    "APCA_API_SECRET_KEY": "alpaca-secret-0123456789",
    "POLYGON_API_KEY": "polygon-key-0123456789",
}
DAY = """
date = 2025-12-01
sip = {sip}
rules = {{ preset = "2017" }}
symbols = [
  {{ symbol = "NDQ", listing = "NASDAQ", prev_close = 10.00 }},
  {{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }},
]
feeds = [{{ kind = "{kind}", url = "{url}" }}]
"""
_TIME = datetime.datetime(2025, 12, 1, 15, tzinfo=datetime.UTC)
_MILLISECONDS = int(_TIME.timestamp()) * 1000


class Vendor:
    """`refusals` answer the next logins, and `subscriptions` holds each connection's (channel, symbol) pairs."""

    def __init__(self):
        self.refusals, self.subscriptions, self.received, self.socket, self.packed = [], [], [], None, False

    @asynccontextmanager
    async def listening(self, **options):
        async with serve(self._serve, "127.0.0.1", 0, close_timeout=0.1, **options) as server:
            self.address = f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
            self.url = f"ws://{self.address}{self.path}"
            yield self

    def scenario(self, sip="false"):
        return DAY.format(kind=self.kind, url=self.url, sip=sip)

    @asynccontextmanager
    async def feeding(self, sip="false", **settings):
        """A served day that has subscribed."""
        async with self.listening(), serving(text=self.scenario(sip), **settings) as self.day:
            await self.subscribed(1)
            yield self.day

    async def subscribed(self, times):
        await until(lambda: len(self.subscriptions) >= times)

    async def send(self, *messages):
        encoded = msgspec.msgpack.encode(messages) if self.packed else msgspec.json.encode(messages).decode()
        await self.socket.send(encoded)

    async def play(self, *messages):
        """Send messages, and wait until the day has handled them. A pong follows whatever came before its ping."""
        await self.send(*messages)
        for _ in range(2):
            await (await self.socket.ping())
            await self.day.settle()

    async def drop(self):
        """Cut the connection with no goodbye, and wait for the next subscription."""
        self.socket.transport.abort()
        await self.subscribed(len(self.subscriptions) + 1)

    async def _serve(self, socket):
        self.socket, self.packed = socket, "msgpack" in socket.request.headers.get("Content-Type", "")
        with suppress(ConnectionClosed):
            await self.send(self.greeting)
            async for frame in socket:
                message = msgspec.msgpack.decode(frame) if self.packed else json.loads(frame)
                self.received.append(message)
                if message["action"] == "subscribe":
                    self.subscriptions.append(await self.subscribe(message))
                elif self.refusals or not self.knows(message):
                    await self.send(self.refusal(self.refusals.pop(0) if self.refusals else "keys", str(message)))
                    return
                else:
                    await self.send(self.welcome)


class Alpaca(Vendor):
    kind, path, channels = "alpaca", "/v2/sip", ("quotes", "trades", "statuses", "lulds")
    greeting, welcome = ({"T": "success", "msg": text} for text in ("connected", "authenticated"))

    def knows(self, login):
        return (login["key"], login["secret"]) == (KEYS["APCA_API_KEY_ID"], KEYS["APCA_API_SECRET_KEY"])

    def refusal(self, why, echo):
        return {"T": "error", "code": {"keys": 402, "plan": 409, "second": 406, "other": 500}[why], "msg": echo}

    async def subscribe(self, message):
        wanted = {channel: message.get(channel, []) for channel in self.channels}
        await self.send({"T": "subscription"} | wanted)
        return {(channel, symbol) for channel, symbols in wanted.items() for symbol in symbols}

    def quote(self, bid, ask, venues=("P", "K"), symbol="NDQ", firm=True):
        sides = {"bx": venues[0], "bp": bid, "bs": 300, "ax": venues[1], "ap": ask, "as": 200}
        return self._data("q", symbol, c=["R" if firm else "N"], **sides)

    def trade(self, price, size=100, venue="Q"):
        return self._data("t", "NDQ", i=1, x=venue, p=price, s=size, c=["@"])

    def bands(self, lower, upper):
        return self._data("l", "NDQ", u=upper, d=lower, i="B")

    def status(self, code, reason="", symbol="NDQ"):
        return self._data("s", symbol, sc=code, sm="", rc=reason, rm="")

    def halt(self):
        return self.status("P", "LUDP")

    def resume(self):
        return self.status("T")

    def _data(self, type, symbol, **fields):
        return {"T": type, "S": symbol, **fields, "t": _TIME, "z": "C"}


class Polygon(Vendor):
    kind, path, channels = "polygon", "/stocks", ("Q", "T", "LULD")
    greeting, welcome = ({"ev": "status", "status": code, "message": ""} for code in ("connected", "auth_success"))

    def knows(self, login):
        return login["params"] == KEYS["POLYGON_API_KEY"]

    def refusal(self, why, echo):
        status = {"keys": "auth_failed", "plan": "error", "second": "max_connections", "other": "error"}[why]
        return {"ev": "status", "status": status, "message": f"not authorized {echo}" if why == "plan" else echo}

    async def subscribe(self, message):
        topics = message["params"].split(",")
        await self.send(*({"ev": "status", "status": "success", "message": f"subscribed to: {one}"} for one in topics))
        return {tuple(topic.split(".", 1)) for topic in topics}

    def quote(self, bid, ask, venues=("P", "K"), symbol="NDQ", firm=True):
        bx, ax = (_IDS[venue] for venue in venues)
        sides = {"bx": bx, "bp": bid, "bs": 300, "ax": ax, "ap": ask, "as": 200}
        return {"ev": "Q", "sym": symbol, **sides, "c": 1 if firm else 20, "t": _MILLISECONDS, "q": 1, "z": 3}

    def trade(self, price, size=100, venue="Q"):
        return {"ev": "T", "sym": "NDQ", "x": _IDS[venue], "i": "1", "p": price, "s": size, "t": _MILLISECONDS, "z": 3}

    def bands(self, lower, upper, indicator=16):
        return {"ev": "LULD", "T": "NDQ", "h": upper, "l": lower, "i": [indicator], "z": 3, "t": _MILLISECONDS * 10**6}

    def halt(self):
        return self.bands(0, 0, 17)

    def resume(self):
        return self.bands(9, 11, 18)


_IDS = {"K": 8, "P": 11, "Q": 12, "Z": 19, "?": 99}
