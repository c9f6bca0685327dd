import asyncio

from bzxsim.engine import AuctionResult, format_price
from bzxsim.session import Scenario, run

DAY = """
date = 2017-10-16
symbols = [{ symbol = "XYZ", listing = "NYSE", prev_close = 50.00 }]
feeds = [{ kind = "market" }, { kind = "flow", messages = 2000 }]
"""


async def bad_news(port):
    await port.sleep_until("11:00")
    port.halt("XYZ")
    port.shock("XYZ", -20)
    await port.sleep_until("11:30")
    port.resume("XYZ")


day = asyncio.run(run(Scenario.loads(DAY), feeds=[bad_news]))
(cross,) = day.events_of(AuctionResult, auction="midpoint_reopen")
print(cross.qty, "shares at", format_price(cross.price))
