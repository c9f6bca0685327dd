import json
import socket
import tracemalloc
from contextlib import suppress

import pytest
from structlog.testing import capture_logs
from websockets.exceptions import ConnectionClosed

from bzxsim.engine import Cancel, NewOrder
from bzxsim.feeds.live.access import Access
from bzxsim.feeds.live.limits import Limits
from tests.feeds.live.served import ALICE, BOB, UPGRADE, heard, serving, until

ALL = "fix", "http", "pitch"
BUY = {"do": "order", "symbol": "ABC", "side": "buy", "qty": 100, "price": 25}
FIX_BUY = "55=ABC 54=1 38=100 40=2 44=25"
LOGIN = b"L\n"


def reasons(logs):
    return [log["reason"] for log in logs if log["event"] == "disconnected" and log["log_level"] == "warning"]


@pytest.mark.parametrize("adapter", ALL)
async def test_a_client_that_does_not_read_is_dropped_with_a_logged_reason_and_the_day_goes_on(adapter):
    async with serving(adapter, limits=Limits(backlog_bytes=50_000)) as day:
        day.server._endpoints[adapter].socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)
        with capture_logs() as logs:
            if adapter == "fix":
                client = await day.fix(logon=None, narrow=True)
                client.send("A", "98=0 108=0")
                client.send("D", f"11=B1 {FIX_BUY.replace('38=100', '38=999999')}")
                await until(lambda: day.house.book("ABC").bids)
            else:
                _, writer = await day.dial(adapter, narrow=True)
                writer.write(LOGIN if adapter == "pitch" else UPGRADE)
                await until(lambda: logs)
            while not reasons(logs):
                for _ in range(20):
                    day.house.send(NewOrder(0, "ABC", "S", "sell", 1, 250_000))
                    day.house.send(Cancel(0, "S"))
                await day.settle()
        assert reasons(logs) == ["it reads too slowly: more than 50,000 bytes are waiting"]
        assert (await day.house.buy("ABC", 100, "24.00")).state == "live"


async def test_a_message_past_the_limit_on_size_is_refused_on_every_port():
    async with serving(*ALL) as day:
        long, refusal = "x" * Limits().message_bytes, "a message is longer than 65,536 bytes"
        client = await day.fix()
        await client.order(f"11=B1 54=1 38=1 44=25 58={long[1000:]}")
        client.writer.write(client.encode("D", f"58={long * 2}")[: len(long) + 100])
        assert (await client.expect("35=5"))[58] == refusal
        assert (await day.step(do="halt", reason=long))["message"] == refusal
        async with day.stream() as stream:
            await stream.send(long + "x")
            with pytest.raises(ConnectionClosed):
                await heard(stream, "error")
            assert stream.close_code in (1006, 1009)  # The former if the socket was reset with the message unread.
        reader, writer = await day.dial("pitch")
        writer.write(b"U" + long.encode())
        assert refusal.encode() in await reader.read()


ENDLESS = [
    ("fix", b"8=FIX.4.2\x019=999999999999\x01"),
    ("pitch", b"U"),
    ("http", b"GET / HTTP/1.1\r\nHost: "),
]
ENDLESS_POST = b"POST /api/steps HTTP/1.1\r\nHost: localhost\r\nContent-Length: 999999999999\r\n\r\n"


async def test_an_endless_message_is_refused_under_a_cap_on_memory():
    async def pour(writer):
        for _ in range(1024):  # 64 MiB, which is more than the sockets' own buffers hold.
            writer.write(b"x" * 65_536)
            await writer.drain()

    async with serving(*ALL) as day:
        tracemalloc.start()
        try:
            for adapter, start in ENDLESS:
                _, writer = await day.dial(adapter)
                writer.write(start)
                with pytest.raises(ConnectionError):
                    await pour(writer)
            reader, writer = await day.dial("http")
            writer.write(ENDLESS_POST + b"x" * 70_000)
            assert b" 413 " in await reader.readline()
            with suppress(ConnectionError):
                await pour(writer)  # The rest of a refused body is thrown away as it comes.
            assert tracemalloc.get_traced_memory()[1] < 16 << 20
        finally:
            tracemalloc.stop()


@pytest.mark.parametrize("adapter", ALL)
async def test_connections_past_the_limit_are_turned_away(adapter):
    async with serving(adapter, limits=Limits(connections=3, logon_seconds=999)) as day:
        with capture_logs() as logs:
            readers = [(await day.dial(adapter))[0] for _ in range(4)]
            assert (b"more than 3 connections" in await readers[3].read()) == (adapter != "fix")
        assert reasons(logs) == ["more than 3 connections"]
        assert not any(reader.at_eof() for reader in readers[:3])


async def test_a_connection_that_never_logs_on_is_closed_and_gets_no_data():
    async with serving(*ALL, limits=Limits(logon_seconds=0.01), access=Access(token="shared-token")) as day:
        readers = [(await day.dial(adapter))[0] for adapter in ALL]
        assert [await reader.read() for reader in readers] == [b"", b"", b"+no login came\n"]


async def test_messages_past_the_rate_are_refused_and_other_clients_are_not():
    async with serving(*ALL, limits=Limits(burst=3, rate=0)) as day:
        client = await day.fix()
        for number in range(4):
            client.send("D", f"11=B{number} {FIX_BUY}")
        assert [report.get(58, "")[:2] for report in await client.rest()] == ["", "", "", "K:"]
        client.send("2", "7=1 16=0")
        assert "counting those resent" in (await client.expect("35=5"))[58]
        other = await day.fix("BOB")
        await other.order("11=B1 54=1 38=1 44=25")
        other.writer.write(b"".join(other.encode("0") for _ in range(4)))
        assert "messages a second" in (await other.expect("35=5"))[58]
        answers = [await day.step(ALICE, **BUY, id=f"B{number}") for number in range(4)]
        assert [answer.get("error") for answer in answers] == [None, None, None, "rate_limit"]
        async with day.stream(f"client={BOB}&types=phase") as stream:
            for number in range(4):
                await stream.send(json.dumps(BUY | {"id": f"B{number}", "ref": number}))
            assert (await heard(stream, "error"))[-1]["ref"] == 3
        reader, writer = await day.dial("pitch")
        writer.write(b"R\n" * 4)
        assert b"messages a second" in await reader.read()


async def test_clients_open_orders_and_waiting_steps_are_limited():
    async with serving("fix", "http", limits=Limits(clients=1, open_orders=1, waiting=2)) as day:
        client, second = await day.fix(), await day.fix("BOB", logon=None)
        with capture_logs() as logs:
            second.send("A", "98=0 108=0")
            assert await second.receive() is None
        assert "clients in a day" in reasons(logs)[0]
        await client.order("11=B1 54=1 38=1 44=25")
        client.send("D", f"11=B2 {FIX_BUY}")
        assert (await client.expect("150=8"))[58].startswith("o: open_orders")
        await day.step(ALICE, **BUY, id="B1")
        assert "clients in a day" in (await day.step(BOB, **BUY, id="B1"))["message"]
        assert "open orders" in (await day.step(ALICE, **BUY, id="B2"))["message"]
        answers = [await day.step(ALICE, do="cancel", id="B1", at="12:00") for _ in range(3)]
        assert [answer.get("error") for answer in answers] == [None, None, "limit"]


async def test_only_recent_events_and_finished_orders_are_remembered():
    async with serving("http", limits=Limits(history=3)) as day:
        for number in range(5):
            await day.step(ALICE, **BUY, id=f"B{number}", tif="ioc")
        assert [event["seq"] for event in (await day.get("/api/events", client=ALICE))["events"]] == [8, 9, 10]
        assert [order["id"] for order in (await day.get("/api/account", client=ALICE))["orders"]] == ["B2", "B3", "B4"]
