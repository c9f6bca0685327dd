"""What an account's trading does to the simulated market's price, and to the server's memory."""

import gc
import tracemalloc

from bzxsim.engine import Impact
from bzxsim.feeds.live.limits import Limits
from tests.feeds.live.alpaca.bots import Bot, quote, trading
from tests.feeds.live.served import ALICE, Served, serving

FILLS = 60


async def test_an_accounts_purchase_lifts_the_simulated_price():
    text = """
    date = 2017-10-16
    symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00, volume = 200_000 }]
    feeds = [{ kind = "market" }]
    """
    async with serving("alpaca", at="09:40", text=text) as day:
        assert int((await Bot(day).order("buy", 5_000)).filled_qty) > 0
        await day.skip_to("09:40:01")
        impacts = [command for command in day.commands if isinstance(command, Impact)]
        assert {impact.trader for impact in impacts} == {"alpaca:alice"}
        assert impacts[-1].shift > 0


async def test_more_orders_leave_next_to_nothing_more_in_memory(monkeypatch, small_pages):
    monkeypatch.setattr(Served.keep_house, "reads_tape", False, raising=False)  # As a wire client does not.

    async def trade():
        await quote(bot.day, "24.99", "25.01")
        for side in ("buy", "sell") * (FILLS // 2):
            order = {"symbol": "ABC", "side": side, "qty": 1, "type": "market", "time_in_force": "day"}
            assert (await bot.raw("POST", "/v2/orders", json=order)).status_code == 200
            await bot.day.settle()
        bot.day.commands.clear()
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    async with trading(http=0, limits=Limits(history=20)) as bot:
        await bot.day.step(ALICE, do="order", symbol="ABC", id="B", side="buy", qty=999_999, price=25)
        tracemalloc.start()
        try:
            await trade()
            before = await trade()
            after = await trade()
        finally:
            tracemalloc.stop()
    assert (after - before) / FILLS < 500, "bytes for each, where an order that is kept takes over 2,000"
