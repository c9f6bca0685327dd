import anyio

from bzxsim.engine import Status, Trade, format_time, seconds
from bzxsim.feeds import Port
from bzxsim.session import Scenario, run

SCENARIO = """
date = 2017-10-16
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
feeds = [{ kind = "market" }, { kind = "flow", messages = 1000 }]
"""


async def news(port: Port) -> None:
    await port.sleep_until("12:00")
    await anext(port.events(Trade, symbol="ABC"))  # The first trade after noon
    port.halt("ABC", "news")
    await port.sleep(seconds(600))
    port.resume("ABC")


day = anyio.run(run, Scenario.loads(SCENARIO), [news])
for status in day.events_of(Status):
    print(format_time(status.time), status.state)
