"""The clock, the calendar, the assets and market data, through alpaca-py and as plain JSON."""

import asyncio
import datetime
import json

import msgpack
import pytest
from alpaca.data import requests as data
from alpaca.data.timeframe import TimeFrame, TimeFrameUnit
from alpaca.trading.requests import GetAssetsRequest, GetCalendarRequest
from structlog.testing import capture_logs

from bzxsim.engine import MarketHalt, Restrict, Review, SetBands, dollars
from tests.feeds.live.alpaca.bots import DAY, ask, caught_up, move, quote, refusal, trading
from tests.feeds.live.served import until


def utc(time):
    return datetime.datetime.fromisoformat(f"2017-10-16T{time}Z")


async def logged_in(socket, key="alice"):
    assert json.loads(await socket.recv()) == [{"T": "success", "msg": "connected"}]
    return await ask(socket, action="auth", key=key, secret=f"{key}-secret")


@pytest.mark.parametrize(
    ("at", "is_open", "opens", "closes"),
    [
        ("09:00", False, "2017-11-22 09:30", "2017-11-22 16:00"),
        ("10:00", True, "2017-11-24 09:30", "2017-11-22 16:00"),
        ("16:30", False, "2017-11-24 09:30", "2017-11-24 13:00"),
    ],
)
async def test_the_clock_is_the_days_and_knows_holidays(at, is_open, opens, closes):
    async with trading(at, DAY.replace("2017-10-16", "2017-11-22")) as bot:
        clock = await bot.trading.get_clock()
        assert (str(clock.timestamp), clock.is_open) == (f"2017-11-22 {at}:00-05:00", is_open)
        assert (str(clock.next_open)[:16], str(clock.next_close)[:16]) == (opens, closes)


async def test_the_calendar_and_the_assets():
    async with trading() as bot:
        days = await bot.trading.get_calendar(GetCalendarRequest(start="2017-11-22", end="2017-11-27"))
        assert [(day.date.day, day.close.hour) for day in days] == [(22, 16), (24, 13), (27, 16)]
        assert datetime.date(2017, 10, 16) in [day.date for day in await bot.trading.get_calendar()]
        assets = await bot.trading.get_all_assets()
        assert [(one.symbol, one.exchange) for one in assets] == [("ABC", "BATS"), ("XYZ", "NYSE"), ("NDQ", "NASDAQ")]
        assert await bot.trading.get_all_assets(GetAssetsRequest(exchange="NYSE")) == assets[1:2]
        assert await bot.trading.get_asset(assets[0].id) == await bot.trading.get_asset("ABC") == assets[0]
        assert (await refusal(bot.trading.get_asset("NOPE")))[:2] == (404, 40410000)
        assert "crypto" in (await refusal(bot.trading.get_all_assets(GetAssetsRequest(asset_class="crypto"))))[2]
        assert "options" in (await refusal(bot.trading.get_option_contract("ABC171020C00025000")))[2]
        assert (await refusal(bot.trading.get_watchlists()))[0] == 404


@pytest.mark.parametrize(("date", "lot"), [("2017-10-16", 100), ("2025-11-03", 1)])
async def test_a_quote_is_the_nbbo_with_its_venues_and_sizes(date, lot):
    async with trading(text=DAY.replace("2017-10-16", date)) as bot:
        async with bot.market(lambda stream, hear: stream.subscribe_quotes(hear, "ABC")) as heard:
            bot.day.house.quote("ABC", "ARCA", "24.98", "25.02")
            bot.day.house.quote("ABC", "ARCA", "24.98", "25.01", 100, 2_000)
            for _ in range(2):
                await bot.day.house.buy("ABC", 200, "25.00")
            quotes = await heard.take(3)
        assert [(q.bid_exchange, q.bid_price, q.bid_size * lot, q.ask_exchange, q.ask_size * lot) for q in quotes] == [
            ("N", 24.99, 1_000, "P", 2_000), ("Z", 25, 200, "P", 2_000), ("Z", 25, 400, "P", 2_000),
        ]  # fmt: skip
        request = data.StockLatestQuoteRequest(symbol_or_symbols=["ABC", "NOPE"])
        assert await bot.data.get_stock_latest_quote(request) == {"ABC": quotes[-1]}


async def test_trades_make_bars_and_snapshots():
    def subscribe(stream, hear):
        for channel in (stream.subscribe_trades, stream.subscribe_bars, stream.subscribe_daily_bars):
            channel(hear, "*")

    async with trading() as bot, bot.market(subscribe, "iex") as heard:
        for price, qty in (("25.10", 100), ("25.30", 300), ("29.00", 50), ("25.00", 100)):
            bot.day.house.print("ABC", "NYSE", price, qty)
        await bot.day.skip_to("10:01")
        *trades, bar, daily = await heard.take(6)
        assert [(one.id, one.exchange, one.conditions) for one in trades[1:3]] == [
            (2, "N", [" "]),
            (3, "N", [" ", "I"]),
        ]
        assert (bar.timestamp, bar.open, bar.high, bar.low, bar.close) == (utc("14:00"), 25.1, 25.3, 25, 25)
        assert (bar.volume, bar.trade_count, bar.vwap, daily.timestamp, daily.volume) == (
            550,
            4,
            25.2,
            utc("04:00"),
            550,
        )
        snapshots = await bot.data.get_stock_snapshot(data.StockSnapshotRequest(symbol_or_symbols=["ABC", "XYZ"]))
        one = snapshots["ABC"]
        assert (one.latest_trade, one.minute_bar, one.daily_bar) == (trades[-1], bar, daily)
        assert (one.previous_daily_bar.close, one.previous_daily_bar.timestamp.day) == (25, 13)
        assert snapshots["XYZ"].latest_trade is None
        symbols = {"symbol_or_symbols": "ABC"}
        assert await bot.data.get_stock_latest_bar(data.StockLatestBarRequest(**symbols)) == {"ABC": bar}
        assert await bot.data.get_stock_latest_trade(data.StockLatestTradeRequest(**symbols)) == {"ABC": trades[-1]}
        assert (await bot.raw("GET", "/v2/stocks/ABC/trades/latest")).json()["trade"]["p"] == 25


async def test_history_by_the_wall_clock_is_empty_and_the_server_says_why_once():
    with capture_logs() as logs:
        async with trading() as bot:
            for start, warnings in (("2017-10-10", 0), ("2025-01-06", 1), ("2025-01-07", 1)):
                request = data.StockBarsRequest(symbol_or_symbols="ABC", timeframe=TimeFrame.Minute, start=start)
                assert (await bot.data.get_stock_bars(request)).data == {}
                assert sum("another day than 2017-10-16" in log["event"] for log in logs) == warnings


async def test_history_reaches_back_before_the_server_opened_and_is_paged():
    prints = [
        (f"09:{30 + n}:30", symbol, base + n / 100) for n in range(12) for symbol, base in (("XYZ", 61), ("ABC", 25))
    ]
    steps = ", ".join(
        f'{{ at = {at}, do = "print", symbol = "{s}", venue = "IEX", price = {p:.2f} }}' for at, s, p in prints
    )
    async with trading(text=f"{DAY}script = [{steps}]") as bot:
        both = {"symbol_or_symbols": ["XYZ", "ABC"]}
        five = TimeFrame(5, TimeFrameUnit.Minute)
        bars = await bot.data.get_stock_bars(data.StockBarsRequest(**both, timeframe=five))
        assert [(bar.timestamp.minute, bar.open, bar.close, bar.volume) for bar in bars["ABC"]] == [
            (30, 25, 25.04, 500), (35, 25.05, 25.09, 500), (40, 25.1, 25.11, 200),
        ]  # fmt: skip
        daily = await bot.data.get_stock_bars(
            data.StockBarsRequest(**both, timeframe=TimeFrame.Day, start="2017-01-01")
        )
        assert list(daily.df["volume"]) == [1_200, 1_200]
        some = data.StockTradesRequest(**both, start=utc("13:31:30"), end=utc("13:33:30"), limit=4)
        assert list((await bot.data.get_stock_trades(some)).df["price"]) == [25.01, 25.02, 25.03, 61.01]
        quotes = await bot.data.get_stock_quotes(data.StockQuotesRequest(**both, start=utc("13:00")))
        assert [one.bid_price for one in quotes["ABC"]] == [24.99]
        for route in ("trades", "bars"):
            for sort in ("asc", "desc"):
                query = {"symbols": "XYZ,ABC", "timeframe": "1Min", "sort": sort}
                whole = (await bot.raw("GET", f"/v2/stocks/{route}", params=query)).json()[route]
                assert [len(rows) for rows in whole.values()] == [12, 12]
                assert await bot.data._get_marketdata(f"/stocks/{route}", query, page_size=5) == whole


@pytest.mark.parametrize(
    "query",
    ["trades", "bars?symbols=ABC&timeframe=60Min", "trades?symbols=ABC&start=soon", "trades?symbols=ABC&limit=-1",
     "quotes?symbols=ABC&page_token=%ff!", "quotes?symbols=ABC&start=9999-12-31&end=0001-01-01"],
)  # fmt: skip
async def test_a_bad_data_request_is_refused_in_alpacas_form(query):
    async with trading() as bot:
        assert (await refusal(bot.data.get(f"/stocks/{query}")))[0] in (400, 422)


async def test_statuses_follow_each_tapes_codes_and_a_reopening_is_one_print():
    def subscribe(stream, hear):
        stream.subscribe_trading_statuses(hear, "*")
        stream.subscribe_trades(hear, "ABC")

    async with trading() as bot, bot.market(subscribe) as heard:
        house = bot.day.house
        house.halt("ABC")
        house.halt("NDQ", "luld")
        house.send(Restrict(0, "XYZ"))
        for side in ("buy", "buy", "sell", "sell"):
            await house.order("ABC", side, 100, "25.00")
        house.resume("NDQ")
        house.resume("ABC")
        await bot.day.skip_to("10:20")
        house.send(MarketHalt(0, 2))
        messages = await heard.take(9)
        [reopening] = [one for one in messages if hasattr(one, "size")]
        assert (reopening.size, reopening.conditions) == (200, [" ", "5"])
        assert [(one.symbol, one.status_code, one.reason_code) for one in messages if one is not reopening] == [
            ("ABC", "2", "P"), ("NDQ", "P", "LUDP"), ("XYZ", "E", ""), ("NDQ", "T", "LUDP"), ("ABC", "3", "P"),
            ("ABC", "2", "2"), ("XYZ", "2", "2"), ("NDQ", "H", "MWC2"),
        ]  # fmt: skip


async def test_a_broken_trade_is_cancelled_and_its_bar_corrected():
    def subscribe(stream, hear):
        stream.subscribe_trades(hear, "ABC")
        stream.subscribe_updated_bars(hear, "ABC")
        stream.register_trade_cancels(hear)

    async with trading() as bot, bot.market(subscribe) as heard:
        await move(bot.day, 25)
        await quote(bot.day, None, None)
        await bot.day.house.sell("ABC", 100, "35.00", id="far")
        await bot.order("buy", 100, 35)
        await bot.day.skip_to("10:02")
        bot.day.house.send(Review(0, "far"))
        _, trade, cancel, bar = await heard.take(4)
        assert (cancel.id, cancel.price, bar.high, bar.volume) == (trade.id, 35, 25, 100)
        bars = await bot.data.get_stock_bars(data.StockBarsRequest(symbol_or_symbols="ABC", timeframe=TimeFrame.Minute))
        assert bars["ABC"] == [bar]


async def test_alpaca_py_can_change_its_subscription_while_it_runs():
    async with trading() as bot, bot.market(lambda stream, hear: stream.subscribe_trades(hear, "ABC")) as heard:
        await asyncio.to_thread(heard.stream.subscribe_trades, heard.add, "XYZ")
        await asyncio.to_thread(heard.stream.unsubscribe_trades, "ABC")
        await caught_up(heard.stream)
        await move(bot.day, 25)
        await move(bot.day, 61, "XYZ")
        await until(lambda: heard)
        assert [trade.symbol for trade in heard] == ["XYZ"]


async def test_the_stream_in_json():
    async with trading("10:00:00.000000123") as bot, bot.socket("/v2/sip") as socket:
        assert await logged_in(socket) == [{"T": "success", "msg": "authenticated"}]
        await ask(socket, action="subscribe", lulds=["*"], trades=["ABC", "XYZ"])
        [now] = await ask(socket, action="unsubscribe", trades=["ABC"])
        assert (now["T"], now["trades"], now["cancelErrors"], now["lulds"]) == ("subscription", ["XYZ"], ["XYZ"], ["*"])
        await move(bot.day, 25)
        bot.day.house.send(SetBands(0, "ABC", dollars(24), dollars(26)))
        bands = {"T": "l", "S": "ABC", "u": 26, "d": 24, "i": "B", "z": "B", "t": "2017-10-16T14:00:00.000000123Z"}
        assert json.loads(await socket.recv()) == [bands]


async def test_msgpack_has_the_type_first_and_times_to_the_nanosecond():
    async with trading("10:00:00.000000123") as bot:
        headers = {"Content-Type": "application/msgpack"} | bot.headers
        async with bot.socket("/v2/sip", additional_headers=headers) as socket:
            await socket.send(msgpack.packb({"action": "subscribe", "trades": ["ABC"]}))
            assert [msgpack.unpackb(await socket.recv())[0]["T"] for _ in range(3)][-1] == "subscription"
            await move(bot.day, 25)
            [trade] = msgpack.unpackb(await socket.recv())
            assert (next(iter(trade)), trade["t"].to_unix_nano()) == ("T", 1_508_162_400_000_000_123)


async def test_the_streams_errors_have_alpacas_codes():
    async with trading() as bot, bot.socket("/v2/sip") as socket:
        await socket.recv()
        codes = [(await ask(socket, action="subscribe", trades=["ABC"]))[0]["code"]]
        await ask(socket, action="auth", key="alice", secret="alice-secret")
        codes.append((await ask(socket, action="auth", key="alice", secret="alice-secret"))[0]["code"])
        codes.append((await ask(socket, action="subscribe", trades="ABC"))[0]["code"])
        for garbage in ("{", "[" * 5_000, b"\xff\xfe"):
            await socket.send(garbage)
            codes.append(json.loads(await socket.recv())[0]["code"])
        async with bot.socket("/v2/sip") as second, bot.socket("/v2/sip") as wrong:
            codes.append((await logged_in(second))[0]["code"])
            await wrong.recv()
            codes.append((await ask(wrong, action="auth", key="alice", secret="guess"))[0]["code"])
            await asyncio.gather(second.wait_closed(), wrong.wait_closed())
        assert codes == [401, 403, 400, 400, 400, 400, 406, 402]
