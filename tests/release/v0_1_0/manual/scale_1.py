import asyncio

from bzxsim.engine import Rejected
from bzxsim.session.scale import sweep


def measure(day):
    return {"rejected": len(day.events_of(Rejected))}


grid = {"feeds.flow.messages": [100, 200]}
results = asyncio.run(sweep("examples/market_crash.toml", seeds=2, grid=grid, measure=measure, workers=1))

assert not results.failed
for estimate in results.estimates():
    print(estimate.figure, estimate.settings, estimate.mean, estimate.low, estimate.high)
