import anyio

from bzxsim.session import Scenario, run
from bzxsim.session.audit import Audit

scenario = Scenario.load("examples/filing_2016_61.toml")
audit = Audit(scenario.symbols, scenario.day_rules())
anyio.run(lambda: run(scenario, recorders=[audit]))
assert audit.trades == 1 and not audit.findings
