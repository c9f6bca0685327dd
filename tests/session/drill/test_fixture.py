import re
import subprocess
import sys
from functools import partial

import pytest
from msgspec import structs

from bzxsim.examples.market_maker import make_market
from bzxsim.feeds import BadInput, Feed
from bzxsim.session import Scenario
from bzxsim.session.drill import drill as run_drills
from bzxsim.session.drill.draft import Draft
from bzxsim.session.drill.functions import with_functions
from bzxsim.session.drill.plans import DRILLS

from ..days import HEAD

TESTS = '''
import pytest
DAY = """
date = 2017-10-16
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
feeds = [{ kind = "market" }, { kind = "flow", messages = 200 }]
"""

async def bid(port):
    await port.sleep_until("10:00")
    await port.buy("ABC", 100, port.rules.tick_down(port.last_sale("ABC") * 98 // 100))

@pytest.mark.asyncio
@pytest.mark.drills("calm", "news_halt", "broken_trade")
async def test_some(drill):
    await drill(DAY, bid, seeds=1)

def test_forgets_to_await(drill):
    drill(DAY, bid).close()
'''


def test_each_drill_is_a_test_case(tmp_path):
    (tmp_path / "test_mine.py").write_text(TESTS)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-v", "--tb=short"], cwd=tmp_path, capture_output=True, text=True
    )
    assert dict(re.findall(r"::test_some\[(\w+)\] (\w+)", done.stdout.partition("=== ERRORS")[0])) == {
        "calm": "PASSED",
        "news_halt": "FAILED",
        "broken_trade": "SKIPPED",
    }
    assert "stale_order: bid, in news_halt" in done.stdout
    assert re.findall(r"::test_forgets_to_await\[(\w+)\] ERROR", done.stdout) == list(DRILLS)


def test_a_function_keeps_its_arguments_and_its_link():
    feed = Feed(partial(make_market, size=300), "maker", latency_out=1_500, jitter=10**6)
    (listed,) = with_functions(Draft.of(Scenario.loads(HEAD)), [feed]).load().feeds
    loaded = listed.load()
    assert structs.replace(loaded, run=feed.run) == feed
    assert (loaded.run.func.__name__, loaded.run.keywords) == ("make_market", {"size": 300})


async def test_what_a_file_cannot_name_is_refused():
    async def local(port): ...

    with pytest.raises(BadInput, match="top level of a file"):
        await run_drills(Scenario.loads(HEAD), [local])
    with pytest.raises(BadInput, match="change it only by overrides"):
        await run_drills(structs.replace(Scenario.loads(HEAD), sip=not Scenario.loads(HEAD).sip), [make_market])
