import json

import pytest
from structlog.testing import capture_logs
from websockets.asyncio.client import connect
from websockets.exceptions import InvalidStatus

from bzxsim.engine import Depth, Trade
from bzxsim.feeds.human import to_human
from bzxsim.feeds.live import web_server
from bzxsim.feeds.live.access import Access
from bzxsim.feeds.live.json import account as json_account
from tests.feeds.live.served import ALICE, BOB, UPGRADE, heard, serving

BUY = {"do": "order", "symbol": "ABC", "id": "B1", "side": "buy", "qty": 100, "price": 25.01}
SELL = BUY | {"id": "S1", "side": "sell"}


@pytest.fixture
async def day():
    async with serving("http") as day:
        yield day


def types(messages):
    return [message["type"] for message in messages]


async def test_a_step_is_answered_with_its_events_in_dollars_and_clock_times(day):
    await day.house.sell("ABC", 60, "25.00")
    accepted, fill = (await day.step(ALICE, **BUY))["events"]
    assert accepted == {
        "type": "accepted", "time": "10:00:00.000000000", "symbol": "ABC", "id": "B1", "owner": "json:1", "side": "buy",
        "qty": 100, "price": 25.01, "tif": "day", "seq": 1,
    }  # fmt: skip
    assert (fill["type"], fill["qty"], fill["price"]) == ("fill", 60, 25.0)
    assert types((await day.step(ALICE, do="replace", id="B1", qty=200))["events"]) == ["replaced"]
    assert (await day.step(ALICE, **SELL | {"price": 25.005}))["events"][0]["reason"] == "off_tick"
    account = await day.get("/api/account", client=ALICE)
    assert [(order["id"], order["state"], order["filled"], order["leaves"]) for order in account["orders"]] == [
        ("S1", "rejected", 0, 0),
        ("B1", "live", 60, 140),
    ]
    assert account["positions"] == [{"symbol": "ABC", "shares": 60, "cash": -1500.0, "fees": 0.18, "pnl": -0.18}]
    events = await day.get("/api/events", client=ALICE, after=2)
    assert (types(events["events"]), events["last"]) == (["replaced", "rejected"], 4)


async def test_market_data_and_a_halt_show_in_the_snapshot(day):
    await day.step(do="quote", symbol="ABC", venue="ARCA", bid=24.99, ask=25.03)
    await day.step(do="bands", symbol="ABC", lower=23.75, upper=26.25)
    await day.step(ALICE, **BUY | {"qty": 900, "max_floor": 100})
    await day.step(ALICE, **BUY | {"id": "B2", "price": 25})
    snapshot = await day.get("/api/symbols/ABC", levels=1)
    assert snapshot["book"] == {"bids": [{"price": 25.01, "qty": 100}], "asks": []}
    assert (snapshot["nbbo"], snapshot["bands"]) == ({"bid": 25.01, "ask": 25.03}, {"lower": 23.75, "upper": 26.25})
    await day.step(do="halt", symbol="ABC", reason="luld")
    await day.skip_to("10:00:06")
    snapshot = await day.get("/api/symbols/ABC")
    assert (snapshot["state"], snapshot["reason"], snapshot["auction"]["auction"]) == ("quote_only", "luld", "halt")
    assert (await day.get("/api/day"))["symbols"][0]["state"] == "quote_only"


async def test_a_stream_has_public_events_and_only_its_own_order_events(day):
    trades = []
    day.house.on(Trade, trades.append)
    async with day.stream(f"client={ALICE}") as alice, day.stream() as watcher:
        assert (await heard(alice, "hello"))[0]["client"] == ALICE
        await day.step(BOB, **SELL)
        await alice.send(json.dumps(BUY | {"ref": 7}))
        own = await heard(alice, "done")
        assert types(own) == ["nbbo", "accepted", "fill", "trade", "nbbo", "done"]
        assert (own[3]["buy_id"], own[3]["sell_id"], own[3]["sell_owner"], own[5]["ref"]) == ("B1", "", "", 7)
        await day.step(BOB, do="print", symbol="ABC", venue="ARCA", price=25)
        public = await heard(watcher, "print")
        assert types(public) == ["hello", "nbbo", "trade", "nbbo", "print"]
        assert public[2] == to_human(trades[0])
        assert "json:" not in json.dumps(public)


async def test_a_subscription_narrows_or_widens_the_stream(day):
    async with day.stream("symbols=XYZ&types=print,status") as stream:
        await heard(stream, "hello")
        for symbol, price in (("ABC", 25), ("XYZ", 61)):
            await day.step(do="print", symbol=symbol, venue="ARCA", price=price)
        assert [message["symbol"] for message in await heard(stream, "print")] == ["XYZ"]
        await stream.send('{"do": "subscribe", "types": ["book_change"], "ref": "r"}')
        await heard(stream, "done")
        await day.house.buy("ABC", 500, "25.00", hidden=True)
        await day.house.buy("ABC", 500, "25.00", max_floor=100)
        assert [message["change"] for message in await heard(stream, "book_change")] == [100]
        await stream.send('{"do": "subscribe", "types": ["auction_book"]}')
        assert "not one of the public types" in (await heard(stream, "error"))[0]["message"]


async def test_orders_outlast_a_connection_and_its_secret_finds_them_again(day):
    async with day.stream() as stream:
        secret = (await heard(stream, "hello"))[0]["client"]
        await stream.send(json.dumps(BUY))
        await heard(stream, "accepted")
        stream.transport.abort()
    await day.house.sell("ABC", 40, "25.01")
    assert types((await day.get("/api/events", client=secret))["events"]) == ["accepted", "fill"]
    async with day.stream(f"client={secret}") as stream:
        await stream.send('{"do": "cancel", "id": "B1"}')
        assert (await heard(stream, "cancelled"))[-1]["qty"] == 60


async def test_a_client_cannot_see_cancel_collide_with_or_pose_as_another(day):
    await day.step(ALICE, **BUY, firm="F", stp="oldest")
    for id in ("B1", "json:1/B1"):
        for step in ({"do": "cancel"}, {"do": "replace", "qty": 1}):
            assert (await day.step(BOB, id=id, **step))["events"][0]["reason"] == "unknown_order"
    assert (await day.step(BOB, **BUY, owner="json:1"))["error"] == "bad_message"
    assert (await day.get("/api/account", client=BOB))["orders"] == []
    for firm in ("F", "json:1/F", "json:1"):
        answer = await day.step(BOB, **SELL | {"id": "B1", "qty": 10}, firm=firm, stp="oldest")
        assert types(answer["events"]) == ["accepted", "fill"]
    assert day.house.book("ABC").bids == [Depth(250_100, 70)]


async def test_a_review_breaks_a_trade_for_both_parties(day):
    async with day.stream(f"client={ALICE}") as alice:
        await day.step(ALICE, **BUY | {"price": 30})
        await day.step(BOB, **SELL | {"price": 30})
        (broken,) = (await day.step(BOB, do="review", id="S1"))["events"]
        assert (broken["type"], broken["buy_id"], broken["sell_id"]) == ("trade_broken", "", "S1")
        await alice.send('{"do": "subscribe", "ref": 1}')
        assert [m["buy_id"] for m in await heard(alice, "done") if m["type"] == "trade_broken"] == ["B1"]
    assert (await day.get("/api/account", client=ALICE))["positions"][0]["shares"] == 0


async def test_a_step_stamped_in_the_past_is_applied_now_and_counted_and_a_later_one_waits(day):
    with capture_logs() as logs:
        assert (await day.step(ALICE, **BUY, at="09:00"))["time"] == "10:00:00.000000000"
        assert (await day.step(ALICE, do="cancel", id="B1", at="11:00"))["type"] == "scheduled"
        await day.skip_to("12:00")
        assert (await day.get("/api/events", client=ALICE))["events"][-1]["time"] == "11:00:00.000000000"
        await day.end()
    assert [(log["feed"], log["count"]) for log in logs if "count" in log] == [("json:1", 1)]


async def test_only_the_operator_controls_the_clock(day):
    key = day.server.access.operator_key
    for change in ({"paused": False}, {"speed": 60}, {"skip_to": "17:00"}):
        assert (await day.step(ALICE, do="clock", **change))["error"] == "forbidden"
    for change in ({"speed": 0}, {"speed": 2, "skip_to": "09:00"}, {"skip_to": "18:00"}, {"pause": True}):
        assert (await day.step(token=key, do="clock", **change))["error"] == "bad_message"
    assert (day.server.clock.speed, day.server.clock.paused) == (1, True)
    async with day.stream() as stream:
        clock = await day.step(token=key, do="clock", skip_to="15:56", speed=0.5)
        assert clock == {
            "type": "clock",
            "time": "15:56:00.000000000",
            "phase": "close_lock",
            "speed": 0.5,
            "paused": True,
        }
        while (await heard(stream, "clock"))[-1] != clock:
            pass
    await day.step(token=key, do="clock", paused=False)
    await day.house.sleep(1000)
    assert (await day.get("/api/clock"))["time"] > clock["time"]


async def test_only_the_operator_halts_the_market_for_the_rest_of_the_day(day):
    for step in ({"do": "market_halt", "level": 3}, {"do": "index", "change": -20}):
        assert (await day.step(**step))["error"] == "forbidden"
        assert (await day.step(token=day.server.access.operator_key, **step))["type"] == "done"
    assert (await day.step(do="market_halt", level=2))["type"] == "done"


async def test_the_end_of_the_day_says_goodbye(day):
    async with day.stream() as stream:
        await day.end()
        assert (await heard(stream, "goodbye"))[-1]["reason"] == "the day is over"
        await stream.wait_closed()
        assert stream.close_code == 1001


BAD_STEPS = {
    b"": "one JSON object",
    b"[1]": "one JSON object",
    b'{"do": "\xff"}': "one JSON object",
    b'{"a": ' + b"[" * 30_000 + b"]" * 30_000 + b"}": "nested too deeply",
    b'{"do": "hlat"}': "did you mean 'halt'",
    b'{"do": "halt", "symbol": "NOPE"}': "NOPE",
    b'{"do": "halt", "symbol": "ABC", "at": "25:00"}': "not a time of day",
    b'{"do": "halt", "symbol": "ABC", "at": "23:00"}': "after the end of the day",
    b'{"do": "quote", "symbol": "ABC", "venue": "BZX", "bid": 1}': "another venue",
    b'{"do": "print", "symbol": "ABC", "venue": "ARCA", "price": 99999999}': "highest allowed",
    b'{"do": "shock", "change": 1e9}': "at most 1,000%",
    b'{"do": "cancel", "id": "%s"}' % (b"x" * 200): "1 to 128 characters",
}


async def test_a_bad_step_gets_an_error_and_the_connection_goes_on(day):
    async with day.stream() as stream:
        for body, cause in BAD_STEPS.items():
            response = await day.http.post("/api/steps", params={"client": ALICE}, content=body)
            assert (response.status_code, response.json()["error"]) == (400, "bad_message")
            assert cause in response.json()["message"]
            await stream.send(body)
            assert (await heard(stream, "error"))[-1] == response.json()
    assert "?client=SECRET" in (await day.step(**BUY))["message"]
    assert "?client=SECRET" in (await day.step("short", **BUY))["message"]
    assert (await day.get("/api/symbols/NOPE"))["error"] == "not_found"
    assert (await day.get("/api/symbols/ABC", levels="-1"))["error"] == "bad_message"


async def test_a_fault_in_reporting_to_one_client_drops_it_and_not_the_day(day, monkeypatch):
    async with day.stream(f"client={ALICE}") as stream:
        await day.step(ALICE, **BUY)
        monkeypatch.setattr(json_account, "to_human", lambda event: 1 / 0)
        assert (await day.house.sell("ABC", 100, "25.01")).filled == 100
        assert (await heard(stream, "goodbye"))[-1]["reason"] == "internal error"
    assert (await day.end()).symbols["ABC"].volume == 100


async def test_a_token_opens_trading_and_only_the_operators_key_opens_the_market():
    async with serving("http", access=Access(token="shared-token")) as day:
        for path in ("/api/day", "/api/symbols/ABC", "/dashboard/history", "/static%2f../api/day"):
            for token in ({}, {"token": "wrong-token"}):
                assert (await day.http.get(path, params=token)).status_code in (401, 404)
        assert (await day.step(ALICE, **BUY))["error"] == "unauthorized"
        with pytest.raises(InvalidStatus, match="401"):
            await day.stream()
        assert (await day.http.get("/")).status_code == 200
        bearer = await day.http.get("/api/day", headers={"Authorization": "Bearer shared-token"})
        assert bearer.json()["may"] == ["trade"]
        assert (await day.step(ALICE, "shared-token", **BUY))["type"] == "done"
        halt = {"do": "halt", "symbol": "ABC"}
        assert (await day.step(token="shared-token", **halt))["error"] == "forbidden"
        assert (await day.step(token=day.server.access.operator_key, **halt))["type"] == "done"


async def test_another_sites_page_is_refused(day):
    here = f"http://{day.server.address('http')}"
    for headers in (
        {"Origin": "http://elsewhere.invalid"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "elsewhere.invalid"},
        {"Host": "elsewhere.invalid", "Origin": "http://elsewhere.invalid"},
        {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"},
    ):
        response = await day.http.post("/api/steps", headers=headers, json={"do": "halt", "symbol": "ABC"})
        assert response.status_code == 403
    assert day.house.status("ABC").state == "trading"
    with pytest.raises(InvalidStatus, match="403"):
        await day.stream(origin="http://elsewhere.invalid")
    async with day.stream(origin=here) as stream:
        await heard(stream, "hello")
    assert (await day.http.get("/api/day", headers={"Host": "localhost:80"})).status_code == 200
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert (await day.http.get("/", headers=link)).status_code == 200


@pytest.mark.parametrize(
    ("method", "path", "status", "code"),
    [
        ("GET", "/api/nothing", 404, "not_found"),
        ("POST", "/elsewhere", 404, "not_found"),
        ("GET", "/api/steps", 405, "bad_method"),
        ("DELETE", "/api/clock", 405, "bad_method"),
        ("GET", "/api/stream", 400, "bad_message"),
    ],
)
async def test_a_request_for_no_route_gets_the_json_error(method, path, status, code):
    async with serving("http") as day:
        response = await day.http.request(method, path)
        assert (response.status_code, response.json()["error"]) == (status, code)
        assert ("allow" in response.headers) == (status == 405)


async def test_malformed_http_and_an_unknown_websocket_get_the_json_error():
    async with serving("http") as day:
        reader, writer = await day.dial("http")
        writer.write(b"no request at all\r\n\r\n")
        assert json.loads((await reader.read()).partition(b"\r\n\r\n")[2])["error"] == "bad_message"
        with pytest.raises(InvalidStatus) as refused:
            await connect(f"ws://{day.server.address('http')}/api/nothing", proxy=None)
        assert json.loads(refused.value.response.body)["error"] == "not_found"


async def test_a_websocket_on_loopback_outlasts_pings_that_it_does_not_answer(monkeypatch):
    monkeypatch.setattr(web_server, "_PING_SECONDS", 0.01)
    async with serving("http") as day:
        reader, writer = await day.dial("http")
        writer.write(UPGRADE)
        for _ in range(5):
            await reader.readuntil(b"\x89\x04")  # The head of a ping.
        await day.house.buy("ABC", 100, "25.00")
        await reader.readuntil(b"book_change")


async def test_a_book_change_names_only_the_clients_own_order():
    async with serving("http") as day, day.stream(f"client={ALICE}&types=book_change") as stream:
        await day.step(ALICE, do="order", symbol="ABC", id="MINE", side="buy", qty=100, price=25)
        await day.house.buy("ABC", 100, "24.00", id="THEIRS")
        assert [(await heard(stream, "book_change"))[-1]["id"] for _ in range(2)] == ["MINE", ""]
