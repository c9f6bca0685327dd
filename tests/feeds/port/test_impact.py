import pytest

from bzxsim.engine import Command, Impact, clock
from bzxsim.feeds import Feed
from bzxsim.session import Scenario, run
from bzxsim.session.journal import Journal, replay


async def test_impact_is_journalled_and_changes_nothing_and_strategies_cannot_hear_it(tmp_path):
    heard = []

    async def market(port):
        port.send(Impact(clock("10:00"), "ABC", "strategy", 250))

    async def strategy(port):
        port.on(Command, heard.append)
        with pytest.raises(ValueError, match="not public"):
            port.on(Impact, heard.append)

    scenario = Scenario.loads('date = 2017-10-16\nsymbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25 }]')
    await run(scenario, [Feed(market, background=True), strategy], out=tmp_path)
    journal = Journal.open(tmp_path)
    assert (Impact(clock("10:00"), "ABC", "strategy", 250, owner="market"), []) in list(journal.records())
    assert replay(journal) is None
    assert heard
    assert not any(isinstance(command, Impact) for command in heard)
