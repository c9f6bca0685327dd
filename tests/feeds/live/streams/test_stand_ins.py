"""The vendors' own clients understand the servers that the feeds are tested against."""

import asyncio
from contextlib import suppress

import pytest
from alpaca.data.live import StockDataStream
from massive import WebSocketClient
from massive.exceptions import AuthError

from tests.feeds.live.alpaca.bots import Heard, _running

from .vendors import KEYS, Alpaca, Polygon


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")


async def test_alpaca_py_reads_the_alpaca_server():
    async with asyncio.timeout(120), Alpaca().listening() as vendor:
        stream = StockDataStream(KEYS["APCA_API_KEY_ID"], KEYS["APCA_API_SECRET_KEY"], url_override=vendor.url)
        heard = Heard()
        for subscribe in (stream.subscribe_quotes, stream.subscribe_trades, stream.subscribe_trading_statuses):
            subscribe(heard.add, "NDQ")
        stream._subscribe(heard.add, ("NDQ",), stream._handlers["lulds"])  # It has no public call for bands.
        async with _running(stream):
            await vendor.send(vendor.quote(9.99, 10.01), vendor.trade(10.0), vendor.halt(), vendor.bands(9, 11))
            quote, trade, halt, bands = await heard.take(4)
    assert vendor.subscriptions == [{(channel, "NDQ") for channel in vendor.channels}]
    assert (quote.bid_exchange, quote.bid_price, quote.bid_size, quote.ask_price) == ("P", 9.99, 300, 10.01)
    assert (trade.exchange, trade.price, trade.size) == ("Q", 10.0, 100)
    assert (halt.status_code, halt.reason_code, bands["d"], bands["u"]) == ("P", "LUDP", 9, 11)


def massive_client(vendor, key):
    return WebSocketClient(key, feed=vendor.address, secure=False, subscriptions=["Q.NDQ", "T.NDQ", "LULD.NDQ"])


async def test_massives_client_reads_the_polygon_server():
    heard = Heard()

    async def hear(messages):
        heard.extend(messages)

    async with asyncio.timeout(120), Polygon().listening() as vendor:
        client = massive_client(vendor, KEYS["POLYGON_API_KEY"])
        task = asyncio.create_task(client.connect(hear, proxy=None))
        await vendor.subscribed(1)
        await vendor.send(vendor.quote(9.99, 10.01), vendor.trade(10.0), vendor.bands(9, 11), vendor.halt())
        quote, trade, bands, halt = await heard.take(4)
        await client.close()
        with suppress(asyncio.CancelledError):
            await task
    assert vendor.subscriptions == [{(channel, "NDQ") for channel in vendor.channels}]
    assert (quote.bid_exchange_id, quote.bid_price, quote.bid_size, quote.ask_price) == (11, 9.99, 300, 10.01)
    assert (trade.exchange, trade.price, trade.size) == (12, 10.0, 100)
    assert (bands.symbol, bands.low_price, bands.high_price, halt.indicators) == ("NDQ", 9, 11, [17])


async def test_massives_client_understands_the_refusal_of_a_key():
    async with asyncio.timeout(120), Polygon().listening() as vendor:
        with pytest.raises(AuthError):
            await massive_client(vendor, "wrong").connect(Heard().add, proxy=None)
