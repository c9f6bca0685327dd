import anyio

from bzxsim.engine import Nbbo, Quote, clock, dollars
from bzxsim.feeds import feed_from
from bzxsim.session import Scenario, run

SCENARIO = """
date = 2017-10-16
symbols = [{ symbol = "XYZ", listing = "NYSE", prev_close = 50.00 }]
"""


async def my_quotes():
    for time, bid, ask in [("09:30:01", "49.99", "50.01"), ("09:30:02", "50.00", "50.02")]:
        yield Quote(clock(time), "XYZ", "NYSE", dollars(bid), dollars(ask))


day = anyio.run(run, Scenario.loads(SCENARIO), [feed_from(my_quotes())])
assert day.events_of(Nbbo)[-1].bid == dollars(50)
