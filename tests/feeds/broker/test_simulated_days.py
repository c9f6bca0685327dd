"""Many groups at once, in a simulated market with halts, gaps, outages and broken trades."""

import pytest

from bzxsim.engine import Rejected, seconds
from bzxsim.feeds import Broker, Feed
from bzxsim.session import Scenario, run

DAY = """
date = 2017-10-16
symbols = [
  { symbol = "ABC", listing = "BZX", prev_close = 25.00 },
  { symbol = "XYZ", listing = "NYSE", prev_close = 61.20 },
]
feeds = [{ kind = "market" }, { kind = "flow", messages = 1500 }]
script = [
  { at = 10:10:00, do = "halt", symbol = "ABC" },
  { at = 10:10:00, do = "halt", symbol = "XYZ" },
  { at = 10:11:00, do = "shock", symbol = "ABC", change = 4 },
  { at = 10:11:00, do = "shock", symbol = "XYZ", change = -4 },
  { at = 10:15:00, do = "resume", symbol = "ABC" },
  { at = 10:15:00, do = "resume", symbol = "XYZ" },
  { at = 10:30:00, do = "outage", lasts = 90, cancel_on_disconnect = true },
  { at = 10:30:10, do = "shock", change = -2 },
  { at = 10:40:00, do = "bust", feed = "trader" },
]
"""


@pytest.mark.parametrize("seed", [1, 2])
async def test_groups_account_for_the_position_never_overfill_and_cause_no_finding(seed):
    groups = []

    async def trader(port):
        broker, draws = Broker(port), port.random()
        await port.sleep_until("10:00")
        for _ in range(200):
            symbol, sign = draws.choice(["ABC", "XYZ"]), draws.choice([1, -1])
            if port.status(symbol).state == "trading" and port.connected:
                last, width = port.last_sale(symbol) // 100 * 100, sign * draws.randint(3, 30) * 100
                price = draws.choice([None, last, last - sign * 200])
                side, qty = "buy" if sign > 0 else "sell", draws.randint(1, 900)
                groups.append(
                    broker.bracket(symbol, side, qty, price, take_profit=last + width, stop_loss=last - width)
                )
            if groups and draws.random() < 0.1 and port.connected:
                await draws.choice(groups).cancel()
            await port.sleep(seconds(10))

    link = {"latency_out": seconds(0.05), "latency_in": seconds(0.05), "jitter": seconds(0.2)}
    day = await run(Scenario.loads(f"seed = {seed}{DAY}"), [Feed(trader, **link)])
    assert all(group.is_done for group in groups)
    assert all(group.exposed >= 0 or group.entry.parts[0].broken for group in groups)
    for symbol in ("ABC", "XYZ"):
        exposed = [one.exposed * (1 if one.entry.terms.side == "buy" else -1) for one in groups if one.symbol == symbol]
        assert day.position("trader", symbol).shares == sum(exposed)
    assert sum(group.stop.state == "filled" for group in groups) > 10
    assert sum(group.take_profit.state == "filled" for group in groups) > 10
    assert day.findings == []
    assert {event.reason for event in day.events_of(Rejected, owner="trader")} <= {"link_down"}
