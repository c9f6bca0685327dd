import anyio

from bzxsim.engine import Trade
from bzxsim.session import Scenario, run
from bzxsim.session.audit import audit
from bzxsim.session.journal import Journal, replay

anyio.run(lambda: run(Scenario.load("examples/filing_2016_81.toml"), out="day"))

journal = Journal.open("day")
assert journal.complete
assert replay(journal) is None  # Or the first Difference.
assert audit(journal).findings == []
for command, events in journal.records():
    for event in events:
        if isinstance(event, Trade):
            print(journal.header.date, event.symbol, event.qty)
