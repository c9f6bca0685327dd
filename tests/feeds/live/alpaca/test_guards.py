"""Who is let in, and that one client's fault costs only that client."""

import asyncio
import json
import socket

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus

from bzxsim.engine import Print, dollars
from bzxsim.feeds.live.access import Access
from bzxsim.feeds.live.alpaca.settings import AlpacaSettings
from bzxsim.feeds.live.limits import Limits
from tests.feeds.live.alpaca.bots import Bot, ask, refusal, trading


async def test_the_first_secret_is_the_password():
    async with trading() as bot:
        await bot.trading.get_account()
        guesser = Bot(bot.day, "alice", "guess")
        assert (await refusal(guesser.trading.get_account()))[:2] == (401, 40110000)
        assert (await refusal(Bot(bot.day, "a/b").trading.get_clock()))[0] == 401
        assert (await bot.day.http.get(f"http://{bot.address}/v2/clock")).json()["code"] == 40110000
        basic = await bot.day.http.get(f"http://{bot.address}/v2/clock", auth=bot.keys)
        assert basic.status_code == 200
        async with bot.socket("/stream") as stream:
            early = await ask(stream, action="listen", data={"streams": ["trade_updates"]})
            wrong = await ask(stream, action="auth", key="alice", secret="guess")
            assert early["data"]["status"] == wrong["data"]["status"] == "unauthorized"
            await stream.wait_closed()


async def test_with_a_token_the_secret_must_hold_it():
    async with trading(access=Access(token="shared-token")) as bot:
        assert (await refusal(bot.trading.get_account()))[0] == 401
        assert (await Bot(bot.day, "alice", "shared-token:mine").trading.get_account()).cash == "100000"
        assert (await refusal(Bot(bot.day, "alice", "shared-token").trading.get_account()))[0] == 401
        assert (await Bot(bot.day, "bob").raw("GET", "/v2/account?token=shared-token")).status_code == 200


async def test_other_sites_are_kept_out():
    async with trading() as bot:
        for headers in ({"Host": "other.invalid"}, {"Origin": "http://other.invalid"}):
            answer = await bot.raw("GET", "/v2/account", headers)
            assert (answer.status_code, answer.json()["code"]) == (403, 40310000)
        for path in ("/stream", "/v2/sip"):
            with pytest.raises(InvalidStatus, match="403"):
                await bot.socket(path, origin="http://other.invalid")


async def test_the_rate_limit_is_off_unless_asked_for():
    async with trading() as bot:
        assert {(await bot.raw("GET", "/v2/clock")).status_code for _ in range(210)} == {200}
    async with trading(alpaca_settings=AlpacaSettings(dollars(500), rate_limit=2)) as bot:
        assert (await bot.trading.get_account()).cash == "500"
        assert (await bot.raw("GET", "/v2/clock")).headers["x-ratelimit-remaining"] == "0"
        assert (await refusal(bot.trading.get_clock()))[:2] == (429, 42910000)
        assert (await Bot(bot.day, "bob").trading.get_clock()).is_open


async def test_malformed_and_oversized_requests_are_refused():
    async with trading() as bot:
        for body, status in ((b"{", 400), (b"\xff", 400), (b"[]", 422), (b'{"a":' * 9_000, 400), (b" " * 70_000, 413)):
            answer = await bot.raw("POST", "/v2/orders", content=body)
            assert (answer.status_code, set(answer.json())) == (status, {"code", "message"})
        assert (await bot.raw("PUT", "/v2/orders")).json()["code"] == 40510000
        assert (await bot.raw("GET", "/v2/orders/1")).status_code == 422
        async with bot.socket("/v2/sip") as stream:
            await stream.recv()
            await stream.send("x" * 70_000)
            with pytest.raises(ConnectionClosed, match="1009"):
                await stream.recv()
        text = "<script>\x1b[2J'; --\N{SNOWMAN}"
        await bot.order("buy", 100, client_order_id=text)
        assert (await bot.trading.get_order_by_client_id(text)).client_order_id == text


async def test_a_stream_that_does_not_log_in_is_dropped():
    async with trading(limits=Limits(logon_seconds=0.3)) as bot, bot.socket("/v2/iex") as stream:
        assert [json.loads(frame)[0].get("code") async for frame in stream] == [None, 404]


async def test_a_slow_reader_is_dropped_and_the_others_lose_nothing():
    async with trading(limits=Limits(backlog_bytes=200_000)) as bot:
        narrow = socket.create_connection(("127.0.0.1", bot.day.server.ports["alpaca"]))
        narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        slow_keys = Bot(bot.day, "slow").headers
        async with (
            bot.socket("/v2/sip", sock=narrow, additional_headers=slow_keys, close_timeout=0) as slow,
            bot.socket("/v2/sip", additional_headers=bot.headers) as quick,
        ):
            for stream in (slow, quick):
                await stream.recv(), await stream.recv(), await ask(stream, action="subscribe", trades=["*"])
            slow.transport.pause_reading()

            async def can_log_in_again():
                async with bot.socket("/v2/sip", additional_headers=slow_keys) as again:
                    return await again.recv() and "authenticated" in await again.recv()

            while not await can_log_in_again():
                now, heard = bot.day.house.now, 0
                await bot.day.house.play([Print(now, "ABC", "NYSE", dollars(25)) for _ in range(1_500)])
                while heard < 1_500:
                    heard += len(json.loads(await quick.recv()))
            slow.transport.abort()


async def test_the_end_of_the_day_closes_the_streams():
    async with trading() as bot, bot.socket("/v2/sip", additional_headers=bot.headers) as stream:
        ending = asyncio.create_task(bot.day.end())
        assert [json.loads(frame)[0]["msg"] async for frame in stream][-1] == "the day is over"
        await ending
