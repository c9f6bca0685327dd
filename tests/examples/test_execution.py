from functools import partial

import pytest

from bzxsim.engine import Accepted, Rejected, clock
from bzxsim.examples.execution import participate, twap
from bzxsim.feeds import Feed
from bzxsim.session import Scenario, run
from tests.conftest import ROOT

QUOTED = """
date = {date}
sip = false
symbols = [{{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }}]
script = [
  {{ at = 09:59:00, do = "quote", venue = "ARCA", bid = 24.99, ask = 25.01, bid_size = 90000, ask_size = 90000 }},
  {steps}
]
"""


async def sent(algorithm, steps="", date="2017-10-16", latency=0):
    day = await run(Scenario.loads(QUOTED.format(date=date, steps=steps)), [Feed(algorithm, "algo", latency, latency)])
    assert not day.events_of(Rejected)
    return [(order.time, order.qty) for order in day.events_of(Accepted, owner="algo")]


@pytest.mark.parametrize(("name", "owner"), [("twap", "twap"), ("participation", "pov")])
async def test_the_scenarios_trade_as_they_say(name, owner):
    day = await run(Scenario.load(ROOT / "examples" / f"{name}.toml"), keep_events=False)
    costs = day.costs(owner)
    assert (day.unmet, costs.qty) == ([], 20_000)
    assert costs.filled > 19_000 if name == "twap" else costs.participation == pytest.approx(0.05, abs=0.005)


async def test_the_twap_sits_out_a_halt_and_spreads_what_it_missed():
    halt = """
        { at = 10:05:00, do = "halt" }, { at = 10:20:00, do = "resume" },
        { at = 10:26:00, do = "quote", venue = "ARCA", bid = 23.99, ask = 24.01, bid_size = 9000, ask_size = 9000 },
    """
    orders = await sent(partial(twap, qty=500, end="10:50", every=600), halt)
    assert orders == [(clock("10:00"), 100), (clock("10:30"), 200), (clock("10:40"), 200)]


async def test_the_twap_finishes_before_an_early_close():
    orders = await sent(partial(twap, side="sell", qty=300, every=3600), date="2017-11-24")
    assert orders == [(clock(time), 100) for time in ("10:00", "11:00", "12:00")]


async def test_answers_slower_than_the_slices_do_not_make_it_overshoot():
    orders = await sent(partial(twap, qty=1000, start="10:01", end="10:02", every=6), latency=20 * 10**9)
    assert [qty for _, qty in orders] == [100] * 10


async def test_participation_follows_the_volume_in_orders_of_a_limited_size():
    prints = '{ at = 10:00:20, do = "print", venue = "IEX", price = 25.00, qty = 9000 }'
    orders = await sent(partial(participate, percent=10, largest=600), prints)
    assert orders == [(clock("10:00:30"), 600), (clock("10:00:45"), 400)]
