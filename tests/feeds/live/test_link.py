"""A slow or failing link reaches the clients of a served day."""

import json

from bzxsim.engine import NewOrder, Outage, SetLink, clock, dollars, seconds
from tests.feeds.live.served import ALICE, heard, serving

BUY = "55=ABC 54=1 38=300 40=2 44=25"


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
                order = {"do": "order", "symbol": "ABC", "id": id, "side": "buy", "qty": 100, "price": 25}
                await stream.send(json.dumps(order))
            await stream.send(json.dumps({"do": "nothing"}))
            await heard(stream, "error")  # Both orders have been read.
            await day.settle()
            await day.skip_to("11:00")
            answers = [(await heard(stream, "accepted"))[-1] for _ in range(2)]
            assert [(event["id"], event["time"][:8]) for event in answers] == [("B1", "10:00:01"), ("B2", "10:00:03")]
            assert [(await heard(stream, "link_status"))[-1]["up"] for _ in range(2)] == [False, True]
