"""The simulated value from one day to the next."""

import pytest

from bzxsim.engine import dollars
from bzxsim.session import Scenario, run_days

DAY = """
date = 2017-10-20
symbols = [{ symbol = "ABC", listing = "NYSE", prev_close = 100, volatility = %s, volume = 1_000_000 }]
feeds = [{ kind = "market", quotes = 200 }]
script = [%s]
"""
SHOCK = '{ at = %s, do = "shock", change = -8 }'
HALT = '{ at = 15:00:00, do = "halt" }, { date = 2017-10-24, at = 10:00:00, do = "resume" }'


@pytest.mark.parametrize("script", [SHOCK % "16:30:00", f"{HALT}, {SHOCK % '15:30:00'}"])
async def test_news_after_the_last_trade_shows_when_trading_is_back(script):
    days = await run_days(Scenario.loads(DAY % (0.05, script)), 3)
    assert days.days[0].symbols["ABC"].close == pytest.approx(dollars(100), rel=0.01)
    assert days.last.symbols["ABC"].close == pytest.approx(dollars(92), rel=0.03)


async def test_lasting_impact_is_there_the_next_morning_and_goes_on_fading():
    async def buyer(port):
        if not port.memory:
            port.memory["bought"] = True
            await port.sleep_until("15:00")
            for _ in range(100):
                await port.buy("ABC", 500, route="sweep", tif="ioc")
                await port.sleep(30 * 10**9)

    friday, monday = (await run_days(Scenario.loads(DAY % (2, "")), 2, [buyer])).days
    evening, course = friday.without("buyer", "ABC")[-1], monday.without("buyer", "ABC")
    assert evening.shift > course[0].shift > course[-1].shift > 0
