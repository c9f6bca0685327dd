"""My algorithm survives a halt. Run it with `pytest examples/test_halt.py`."""

from typing import Any

import pytest

from bzxsim.engine import Rejected, clock
from bzxsim.examples.market_maker import make_market

SCENARIO = """date = 2017-10-16
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
feeds = [{ kind = "market" }, { kind = "flow", messages = 2000 }]
script = [{ at = 11:00:00, do = "halt" }, { at = 11:20:00, do = "resume" }]"""


@pytest.mark.asyncio
async def test_my_algorithm_survives_a_halt(trading_day: Any) -> None:
    day = await trading_day(SCENARIO, make_market)
    assert not day.events_of(Rejected, owner="make_market")
    assert not day.fills(owner="make_market", liquidity="auction")
    assert any(fill.time > clock("11:25") for fill in day.fills(owner="make_market"))
