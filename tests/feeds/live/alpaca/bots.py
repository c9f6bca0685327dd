"""alpaca-py's own clients, pointed at a served day on loopback."""

import asyncio
import json
from contextlib import asynccontextmanager, suppress

import pytest
from alpaca.common.exceptions import APIError
from alpaca.data.historical import StockHistoricalDataClient
from alpaca.data.live import StockDataStream
from alpaca.trading import requests
from alpaca.trading.client import TradingClient
from alpaca.trading.stream import TradingStream
from websockets.asyncio.client import connect

from tests.feeds.live.served import serving, until

DAY = """
date = 2017-10-16
sip = false
symbols = [
  { symbol = "ABC", listing = "BZX", prev_close = 25.00 },
  { symbol = "XYZ", listing = "NYSE", prev_close = 61.20 },
  { symbol = "NDQ", listing = "NASDAQ", prev_close = 10.00 },
]
"""
_REQUESTS = {
    "market": requests.MarketOrderRequest,
    "limit": requests.LimitOrderRequest,
    "stop": requests.StopOrderRequest,
    "stop_limit": requests.StopLimitOrderRequest,
    "trailing_stop": requests.TrailingStopOrderRequest,
}


class Threaded:
    """A blocking client whose calls are awaited, since the day runs in the test's own event loop."""

    def __init__(self, client):
        self._client = client
        client._session.trust_env = False  # No proxy stands between it and loopback.
        client._retry = 0

    def __getattr__(self, name):
        return lambda *args, **options: asyncio.to_thread(getattr(self._client, name), *args, **options)


class Bot:
    def __init__(self, day, key="alice", secret="alice-secret"):
        self.day, self.keys, self.address = day, (key, secret), day.server.address("alpaca")
        self.trading = Threaded(TradingClient(key, secret, url_override=f"http://{self.address}"))
        self.data = Threaded(StockHistoricalDataClient(key, secret, url_override=f"http://{self.address}"))
        self.headers = {"APCA-API-KEY-ID": key, "APCA-API-SECRET-KEY": secret}

    async def order(self, side, qty, limit=None, *, symbol="ABC", tif="day", type=None, **terms):
        terms |= {"limit_price": limit} if limit else {}
        request = _REQUESTS[type or ("limit" if limit else "market")]
        return await self.trading.submit_order(request(symbol=symbol, side=side, qty=qty, time_in_force=tif, **terms))

    async def now(self, order):
        await self.day.settle()
        return await self.trading.get_order_by_id(order.id)

    async def orders(self, **filters):
        return await self.trading.get_orders(requests.GetOrdersRequest(**filters))

    async def raw(self, method, path, headers=None, **options):
        url = f"http://{self.address}{path}"
        return await self.day.http.request(method, url, headers=self.headers | (headers or {}), **options)

    def socket(self, path, **options):
        return connect(f"ws://{self.address}{path}", proxy=None, **options)

    @asynccontextmanager
    async def updates(self):
        """The trade updates, as a list that grows."""
        stream, heard = TradingStream(*self.keys, url_override=f"ws://{self.address}/stream"), Heard()
        stream.subscribe_trade_updates(heard.add)
        async with _running(stream):
            yield heard

    @asynccontextmanager
    async def market(self, subscribe, feed="sip"):
        """What a data stream brings after `subscribe(stream, handler)`."""
        stream, heard = StockDataStream(*self.keys, url_override=f"ws://{self.address}/v2/{feed}"), Heard()
        subscribe(stream, heard.add)
        heard.stream = stream
        async with _running(stream):
            yield heard


class Heard(list):
    async def add(self, message):
        self.append(message)

    async def take(self, count):
        await until(lambda: len(self) >= count)
        taken, self[:count] = self[:count], []
        return taken

    async def events(self, count):
        return [update.event for update in await self.take(count)]


async def caught_up(stream):
    """A pong follows whatever was sent before its ping."""
    await (await stream._ws.ping())
    await (await stream._ws.ping())


@asynccontextmanager
async def _running(stream):
    task = asyncio.create_task(stream._run_forever())
    try:
        await until(lambda: stream._running)
        await caught_up(stream)
        yield
    finally:
        await stream.stop_ws()
        await stream.close()
        with suppress(asyncio.CancelledError):
            await task


@asynccontextmanager
async def trading(at="10:00", text=DAY, **settings):
    """A bot in a day where NYSE quotes ABC at 24.99 to 25.01, a thousand shares a side."""
    async with serving("alpaca", at=at, text=text, **settings) as day:
        await quote(day, "24.99", "25.01")
        yield Bot(day)


async def quote(day, bid, ask, size=1_000, symbol="ABC"):
    day.house.quote(symbol, "NYSE", bid, ask, size, size)
    await day.settle()


async def move(day, price, symbol="ABC"):
    """Quote a cent either side of a price, and trade at it."""
    await quote(day, f"{price - 0.01:.2f}", f"{price + 0.01:.2f}", symbol=symbol)
    day.house.print(symbol, "NYSE", f"{price:.2f}")
    await day.settle()
    await day.settle()


async def refusal(request):
    """The status, code and message with which a request fails."""
    with pytest.raises(APIError) as caught:
        await request
    return caught.value.status_code, caught.value.code, caught.value.message


async def ask(socket, **message):
    await socket.send(json.dumps(message))
    return json.loads(await socket.recv())
