"""A slow or failing link reaches the clients of a served day."""

import json

import pytest

from bzxsim.engine import NewOrder, Outage, SetLink, clock, dollars, seconds
from bzxsim.feeds.live.access import Access
from tests.feeds.live.served import ALICE, BOB, heard, serving

BUY = "55=ABC 54=1 38=300 40=2 44=25"
ORDER = {"do": "order", "symbol": "ABC", "id": "B1", "side": "buy", "qty": 100, "price": 25}


async def test_a_fix_client_is_refused_in_an_outage_and_gets_its_fill_afterwards():
    async with serving("fix") as day:
        client = await day.fix()
        client.send("D", f"11=B1 {BUY}")
        await client.expect("35=8 150=0")
        day.house.send(Outage(0, seconds(30), "fix:ALICE"))
        day.house.send(NewOrder(0, "ABC", "S", "sell", 100, dollars(25)))
        await day.settle()
        client.send("F", "11=C1 41=B1")
        assert "link_down" in (await client.expect("35=9 41=B1"))[58]
        assert await client.rest() == []
        await day.skip_to("11:00")
        await client.expect("35=8 150=1 11=B1 32=100")


async def test_a_json_client_that_connects_later_has_the_slow_link_and_its_own_answers():
    async with serving("http") as day:
        day.house.send(SetLink(0, latency_out=seconds(1), latency_in=seconds(2)))
        day.house.send(Outage(clock("10:30"), seconds(5)))
        await day.settle()
        async with day.stream(f"client={ALICE}") as stream:
            for id in ("B1", "B2"):
                await stream.send(json.dumps(ORDER | {"id": id}))
            await stream.send(json.dumps({"do": "nothing"}))
            await heard(stream, "error")  # Both orders have been read.
            await day.settle()
            await day.skip_to("11:00")
            answers = [(await heard(stream, "accepted"))[-1] for _ in range(2)]
            assert [(event["id"], event["time"][:8]) for event in answers] == [("B1", "10:00:01"), ("B2", "10:00:03")]
            assert [(await heard(stream, "link_status"))[-1]["up"] for _ in range(2)] == [False, True]


@pytest.mark.parametrize("client", [None, ALICE])
async def test_a_slow_link_does_not_hold_up_the_steps_that_play_the_market(client):
    async with serving("http") as day:
        await day.step(client, do="link", latency_out=3600, latency_in=3600)
        await day.step(ALICE, **ORDER)
        assert (await day.step(client, do="halt", symbol="XYZ"))["time"].startswith("10:00:00")
        assert (await day.get("/api/symbols/XYZ"))["state"] == "halted"
        assert (await day.step(client, do="link", latency_out=0, latency_in=0))["type"] == "done"
        assert (await day.step(BOB, **ORDER))["events"][0]["type"] == "accepted"


@pytest.mark.parametrize("delay", ["latency_out", "latency_in", "jitter"])
async def test_an_order_over_a_slow_link_is_scheduled_while_the_clock_is_paused(delay):
    async with serving("http") as day:
        await day.step(do="link", **{delay: 2})
        assert (await day.step(ALICE, **ORDER))["type"] == "scheduled"
        await day.step(do="link", **{delay: 0})
        assert (await day.step(ALICE, **ORDER | {"id": "B2"}))["type"] == "scheduled", "it is behind the first"
        await day.skip_to("10:01")
        assert [event["id"] for event in (await day.get("/api/events", client=ALICE))["events"]] == ["B1", "B2"]


@pytest.mark.parametrize("step", [{"do": "bust"}, {"do": "outage", "lasts": 5}, {"do": "link", "jitter": 1}])
async def test_with_a_token_only_the_operator_can_cut_slow_or_bust(step):
    async with serving("http", access=Access(token="clients-token", operator_key="operators-key")) as day:
        assert (await day.step(ALICE, "clients-token", **step))["error"] == "forbidden"
        assert (await day.step(None, "operators-key", **step))["type"] == "done"


async def test_a_client_busts_its_own_order_by_the_id_that_it_gave():
    async with serving("http") as day:
        await day.house.sell("ABC", 200, "25.00")
        for client in (ALICE, BOB):
            await day.step(client, **ORDER)
        (broken,) = (await day.step(ALICE, do="bust", id="B1"))["events"]
        assert (broken["type"], broken["buy_id"], broken["buy_owner"]) == ("trade_broken", "B1", "json:1")
