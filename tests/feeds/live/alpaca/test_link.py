"""An account is a wire client: its link can be slow or down, and its conduct is judged."""

import asyncio

from bzxsim.engine import Outage, SetLink, seconds
from tests.feeds.live.alpaca.bots import caught_up, move, refusal, trading
from tests.feeds.live.served import until


async def test_an_outage_refuses_requests_and_holds_the_updates():
    async with trading() as bot, bot.updates() as updates:
        order = await bot.order("buy", 100, 25.00)
        bot.day.house.send(Outage(0, seconds(30), "alpaca:alice"))
        await bot.day.house.sell("ABC", 100, "25.00")
        assert (await refusal(bot.order("buy", 100)))[:2] == (503, 50310000)
        assert (await refusal(bot.trading.cancel_order_by_id(order.id)))[0] == 503
        assert ((await bot.now(order)).status, await bot.trading.get_all_positions()) == ("new", [])
        await bot.day.skip_to("10:01")
        assert await updates.events(3) == ["new", "order_cancel_rejected", "fill"]
        assert (await bot.trading.get_open_position("ABC")).qty == "100"


async def test_a_slow_link_delays_the_answer_and_the_market_data():
    async with trading() as bot, bot.market(lambda stream, hear: stream.subscribe_trades(hear, "ABC")) as heard:
        bot.day.house.send(
            SetLink(0, "alpaca:alice", latency_out=seconds(1), latency_in=seconds(1), data_lag=seconds(5))
        )
        await move(bot.day, 25)
        placing = asyncio.create_task(bot.order("buy", 100))
        while (await bot.trading.get_account()).buying_power == "200000":
            await asyncio.sleep(0.005)
        await bot.day.skip_to("10:00:05")
        order = await placing
        assert (order.filled_at - order.submitted_at).total_seconds() == 1
        await caught_up(heard.stream)
        assert heard == []
        await bot.day.skip_to("10:00:06")
        await until(lambda: heard)


async def test_market_orders_sent_into_a_halt_are_a_finding():
    async with trading() as bot:
        bot.day.house.halt("ABC")
        await bot.day.settle()
        for _ in range(60):
            await refusal(bot.order("buy", 100))
        day = await bot.day.end()
    assert [(finding.owner, finding.finding) for finding in day.findings] == [("alpaca:alice", "reject_storm")]
