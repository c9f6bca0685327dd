import pytest

from bzxsim.engine import Accepted, clock, seconds
from bzxsim.feeds import BadInput, FeedError
from bzxsim.session import Scenario, run

from ..days import HEAD, order, scripted

CODE = """
from bzxsim.engine import Accepted
days = []

async def buy(port, qty=100):
    days.append(port.date)
    await port.sleep_until("10:00")
    await port.buy("ABC", qty * len(days), "25.00")

async def follow(port):
    async for event in port.events(Accepted):
        if event.owner == "script":
            await port.buy("ABC", event.qty, event.price)

def plain(port): ...
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "mine.py").write_text(CODE)
    (tmp_path / "torn.py").write_text("\nasync def buy(:")
    (tmp_path / "raises.py").write_text("1 / 0")
    return lambda keys, text=HEAD: Scenario.loads(f"{text}feeds = [{{ kind = 'python', {keys} }}]", folder=tmp_path)


@pytest.mark.parametrize("function", ["mine.py:buy", "mine:buy"])
async def test_a_scenario_runs_a_function_with_its_params_and_latency(load, function):
    day = await run(load(f"function = '{function}', params = {{ qty = 300 }}, latency_out = 0.25"))
    (accepted,) = day.events_of(Accepted)
    assert (accepted.owner, accepted.qty, accepted.time) == ("buy", 300, clock("10:00") + seconds("0.25"))


async def test_a_file_starts_each_day_with_fresh_globals(load):
    scenario = load("function = 'mine.py:buy'")
    assert [(await run(scenario)).events_of(Accepted)[0].qty for _ in range(2)] == [100, 100]


@pytest.mark.parametrize(("sees_all", "times"), [("true", [clock("10:00:02")]), ("false", [])])
async def test_a_feed_sees_others_orders_only_if_it_sees_all(load, sees_all, times):
    keys = f"function = 'mine.py:follow', name = 'spy', latency_in = 2, sees_all = {sees_all}"
    day = await run(load(keys, scripted(order("10:00:00", "B", "buy", 100, 25))))
    assert [event.time for event in day.events_of(Accepted, owner="spy")] == times


async def test_code_runs_with_the_day_and_not_on_loading(load):
    scenario = load("function = 'raises.py:buy'")
    with pytest.raises(FeedError, match=r"'buy' failed.*ZeroDivisionError"):
        await run(scenario)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("function = 'buy'", "line 4: .*'file.py:name' or 'module:name'"),
        ("function = 'yours.py:buy'", "line 4: .*there is no file .*yours.py"),
        ("function = 'no_such_module:buy'", "No module named 'no_such_module'"),
        ("function = '.mine:buy'", "'file.py:name' or 'module:name'"),
        ("function = 'torn.py:buy'", "torn.py, line 2: "),
        ("function = 'mine.py:buys'", "no function 'buys'; did you mean 'buy'"),
        ("function = 'mine.py:plain'", "a feed is an async function"),
        ("function = 'mine.py:buy', params = { qyt = 1 }", "'qyt'; did you mean 'qty'"),
        ("function = 'mine.py:buy', latency_in = -1", "cannot be negative"),
        ("function = 'mine.py:buy', name = 'script'", "another feed is named 'script'"),
    ],
)
async def test_a_feed_that_cannot_be_used_is_bad_input(load, keys, message):
    with pytest.raises(BadInput, match=message):
        await run(load(keys))
