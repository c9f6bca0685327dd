import pytest

from bzxsim.engine import Rejected
from bzxsim.examples.market_maker import make_market


@pytest.mark.asyncio
async def test_my_algorithm_survives_a_halt(trading_day):
    day = await trading_day("examples/pause_extends_twice.toml", make_market, overrides=["expect={}"])
    assert not day.events_of(Rejected, owner="make_market")
    assert not day.fills(owner="make_market", liquidity="auction")
