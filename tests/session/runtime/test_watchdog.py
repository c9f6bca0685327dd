import textwrap

import anyio
import pytest

from bzxsim.feeds import FeedError
from bzxsim.session import Scenario, run
from bzxsim.session.runtime import watchdog

from ..days import HEAD

START = """import asyncio, time
from bzxsim.engine import Phase, Rejected
async def stuck(port):
    await port.sleep_until("10:00")
"""
WAYS = {
    "a loop": "while True:  # here\n    abs(1)\n    abs(2)",
    "a loop of one line": "while True: pass  # here",
    "a loop around a function": "def peek():\n    return port.nbbo('ABC')\nwhile peek():  # here\n    peek()",
    "a blocking sleep": "while True:\n    time.sleep(1000)  # here\n    await port.sleep(1)",
    "a bare except": "while True:  # here\n    try:\n        time.sleep(1000)\n    except:\n        pass",
    "a wait for nothing": "await asyncio.Event().wait()  # here",
    "a poll": "while True:\n    try:\n        await asyncio.sleep(0.01)  # here\n    except:\n        pass",
    "waits of no time": "while True:\n    await port.sleep(0)  # here",
    "orders that are refused": "while True:\n    await port.buy('ABC', 0, '25.00')  # here",
    "orders with no wait": "while True:  # here\n    port.submit('ABC', 'buy', 1, '1.00')",
    "a callback": "def forever(event):\n    while True:  # here\n        pass\nport.on(Phase, forever)",
    "a callback that answers itself": (
        "def again(event=None):\n    port.submit('ABC', 'buy', 0)  # here\nport.on(Rejected, again)\nagain()"
    ),
    "a child task": "async def child():\n    while True:  # here\n        pass\nawait asyncio.gather(child())",
    "after the day": "await anext(port.events(Rejected), None)\nwhile True:  # here\n    pass",
}


def day(folder, code, limits="[limits]\nspin = 0.2"):
    (folder / "mine.py").write_text(code)
    (folder / "calm.py").write_text("async def calm(port):\n    async for _ in port.events():\n        pass")
    feeds = '{ kind = "python", function = "calm.py:calm" }, { kind = "python", function = "mine.py:stuck" }'
    return anyio.run(run, Scenario.loads(f"{HEAD}\nfeeds = [{feeds}]\n{limits}", folder=folder))


def assert_stopped_there(folder, code):
    with pytest.raises(FeedError, match="never let time pass") as raised:
        day(folder, code)
    line = next(number for number, text in enumerate(code.splitlines(), 1) if "# here" in text)
    assert (raised.value.feed, raised.value.place) == ("stuck", f"{folder / 'mine.py'}, line {line}")


@pytest.mark.parametrize("way", WAYS)
def test_a_strategy_that_holds_the_clock_is_stopped_at_its_line(way, tmp_path, monkeypatch):
    monkeypatch.setattr(watchdog, "_MOST_AT_AN_INSTANT", 200)
    assert_stopped_there(tmp_path, START + textwrap.indent(WAYS[way], "    "))


def test_so_is_one_that_never_finishes_being_imported(tmp_path):
    assert_stopped_there(tmp_path, f"{START}while True:  # here\n    pass")


def test_slow_work_is_no_spin_while_time_passes_between(tmp_path):
    code = START + "    for _ in range(12):\n        time.sleep(0.05)\n        await port.sleep(1)"
    assert day(tmp_path, code, "[limits]\nspin = 0.5").findings == []


def test_without_limits_the_day_waits(tmp_path, monkeypatch):
    monkeypatch.setattr(watchdog, "_MOST_AT_AN_INSTANT", 200)
    assert (
        day(tmp_path, START + "    for _ in range(1000):\n        await port.buy('ABC', 1, '1.00')", "").messages
        == 1000
    )
