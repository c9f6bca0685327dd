import asyncio

from bzxsim.session import Scenario
from bzxsim.session.scale import run_split


async def buy_each_close(port):
    await port.sleep_until("15:30")
    for symbol in port.securities:
        port.submit(symbol, "buy", 100, tif="close", id=f"close-{symbol}")


buy_each_close.splits_by_symbol = True
scenario = Scenario.load("examples/demo.toml", ["feeds.flow.messages=200"])
day = asyncio.run(run_split(scenario, [buy_each_close], workers=2))
print(day.positions["buy_each_close"])
