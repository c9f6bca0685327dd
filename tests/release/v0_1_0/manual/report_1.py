import asyncio

from bzxsim.session import Scenario, run
from bzxsim.session.report import write_report

scenario = Scenario.load("examples/demo.toml", ["feeds.flow.messages=500"])
asyncio.run(run(scenario, out="day"))
print(write_report("day"))
