from pathlib import Path

import pytest
import structlog

from bzxsim.engine import Accepted, Cancelled, clock
from bzxsim.examples import reopening_imbalance, test_halt
from bzxsim.examples.market_maker import make_market
from bzxsim.feeds import Feed
from bzxsim.session import PacedClock, Scenario, run

EXAMPLES = Path(test_halt.__file__).parent


async def test_the_market_maker_has_no_quote_in_the_halt_and_keeps_to_its_limit():
    day = await run(Scenario.load(EXAMPLES / "market_maker.toml"))
    assert day.unmet == []
    pulled = clock("11:00:01")
    entered = sum(event.qty for event in day.events_of(Accepted, owner="maker") if event.time < clock("11:25"))
    gone = sum(
        event.qty for event in day.events_of(Cancelled, owner="maker") + day.fills(owner="maker") if event.time < pulled
    )
    assert entered == gone > 0
    held = 0
    for fill in day.fills(owner="maker"):
        held += fill.qty if fill.side == "buy" else -fill.qty
        assert abs(held) <= 500


async def test_the_imbalance_strategy_buys_at_the_collar_and_is_flat_at_the_close(capsys):
    structlog.reset_defaults()  # Another test's capture_logs leaves it configured, and so logging to standard output.
    await reopening_imbalance.main()
    assert capsys.readouterr().out.splitlines() == [
        "11:05:00 buy 1500 at 22.56",
        "16:00:00 sell 1500 at 23.40",
        "P&L after fees: 1257.00",
    ]


async def test_the_example_test_passes_for_the_maker_and_fails_for_one_that_sleeps_through_a_halt(
    trading_day, monkeypatch
):
    await test_halt.test_my_algorithm_survives_a_halt(trading_day)

    async def sleeper(port):
        await port.sleep_until("11:10")
        await port.buy("ABC", 100, "25.00", tif="ioc")

    monkeypatch.setattr(test_halt, "make_market", Feed(sleeper, "make_market"))
    with pytest.raises(AssertionError):
        await test_halt.test_my_algorithm_survives_a_halt(trading_day)


async def test_a_strategy_gets_the_same_fills_in_virtual_time_and_paced_at_1000x():
    scenario = Scenario.loads(test_halt.SCENARIO.replace("11:00:00", "15:40:00").replace("11:20:00", "15:41:00"))
    maker = Feed(make_market, latency_in=300_000, latency_out=100_000)
    paced = PacedClock(1000, start=clock("15:30"))

    async def skip_the_evening(port):
        await port.sleep_until("16:00")
        paced.skip_to(clock("17:00"))

    fills = (await run(scenario, [maker, skip_the_evening], clock=paced)).fills(owner="make_market")
    assert fills == (await run(scenario, [maker])).fills(owner="make_market")
    assert any(fill.time > clock("15:30") for fill in fills)
