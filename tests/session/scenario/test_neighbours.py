"""Nothing that one run does to the user's modules or to a scenario reaches another run."""

import copy
import importlib
import os
import py_compile
import sys
from concurrent.futures import ThreadPoolExecutor

import anyio
import pytest

from bzxsim.engine import Accepted
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario, run

from ..days import HEAD

COUNTER = """
size = {}
def next_size():
    global size
    size += 1
    return size
"""
ALGO = """
import anyio
{top}
async def trade(port, **params):
    for time in ("10:00", "11:00"):
        await port.sleep_until(time)
        await anyio.sleep(0.001)
        {inside}
        await port.buy("ABC", {size}, "24.00")
"""


def algo(top="", inside="", size="next_size()"):
    return ALGO.format(top=top, inside=inside, size=size)


def scenario(folder, files, *functions, keys=""):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    feeds = ", ".join(f"{{ kind = 'python', function = '{name}' {keys} }}" for name in functions or ["algo.py:trade"])
    return Scenario.loads(f"{HEAD}feeds = [{feeds}]", folder=folder)


async def sizes(day):
    return [event.qty for event in (await run(day)).events_of(Accepted)]


def counting_from(start):
    counter = COUNTER.format(start)
    package = {"kit/__init__.py": "from .count import next_size", "kit/count.py": counter}
    return {"settings.py": counter, "bare/inner/count.py": counter, **package}


@pytest.fixture
def callers(tmp_path, monkeypatch):
    """Import a module as the calling program would."""
    names = []

    def import_from(folder, name, text):
        folder.mkdir(exist_ok=True)
        (folder / f"{name}.py").write_text(text)
        monkeypatch.syspath_prepend(folder)
        names.append(name)
        return importlib.import_module(name)

    yield import_from
    for name in names:
        del sys.modules[name]


IMPORTS = [
    "from settings import next_size",
    "from kit import next_size",
    "import kit.count; next_size = kit.count.next_size",
    "from bare.inner.count import next_size",
]


@pytest.mark.parametrize("function", ["algo.py:trade", "algo:trade"])
@pytest.mark.parametrize("where", ["top", "inside"])
@pytest.mark.parametrize("line", [*IMPORTS, "import importlib; next_size = importlib.import_module('kit').next_size"])
async def test_each_run_imports_its_own_folders_neighbours_afresh(tmp_path, function, where, line):
    path = list(sys.path)
    for start in (100, 900):
        day = scenario(tmp_path / str(start), counting_from(start) | {"algo.py": algo(**{where: line})}, function)
        assert await sizes(day) == await sizes(day) == [start + 1, start + 2]
    assert not {"algo", "bzxsim_feed_algo", "settings", "kit", "kit.count", "bare", "bare.inner"} & set(sys.modules)
    assert sys.path == path
    assert not list(tmp_path.rglob("__pycache__"))


@pytest.mark.parametrize("line", IMPORTS)
async def test_days_that_run_at_once_share_no_neighbour(tmp_path, line):
    starts, found = (100, 100, 900), {}
    days = [scenario(tmp_path / str(n), counting_from(n) | {"algo.py": algo(inside=line)}) for n in starts]

    async def play(number):
        found[number] = await sizes(days[number])

    async with anyio.create_task_group() as group:
        for number in range(len(days)):
            group.start_soon(play, number)
    with ThreadPoolExecutor(len(days)) as pool:
        in_threads = list(pool.map(lambda day: anyio.run(sizes, day), days))
    assert [found[number] for number in range(len(days))] == in_threads == [[n + 1, n + 2] for n in starts]
    assert not {"settings", "kit", "kit.count", "bare"} & set(sys.modules)


async def test_two_feeds_of_a_day_share_a_file_but_not_a_name(tmp_path):
    code = algo("from settings import next_size; from own import SIZE", size="SIZE + next_size()")
    files = {"settings.py": COUNTER.format(0), "a/own.py": "SIZE = 100", "b/own.py": "SIZE = 200"}
    day = scenario(tmp_path, files | {"a/algo.py": code, "b/algo.py": code}, "a/algo.py:trade", "b/algo.py:trade")
    found = await sizes(day)
    assert [size // 100 for size in found] == [1, 2, 1, 2]
    assert sorted(size % 100 for size in found) == [1, 2, 3, 4]


async def test_an_edit_between_runs_is_seen_even_with_the_same_size_and_time(tmp_path):
    day = scenario(tmp_path, {"algo.py": algo("from settings import SIZE", size="SIZE")})
    with pytest.raises(BadInput, match="No module named 'settings'"):
        await run(day)
    for size in (100, 900):
        (tmp_path / "settings.py").write_text(f"SIZE = {size}")
        os.utime(tmp_path / "settings.py", (0, 0))
        if size == 100:
            py_compile.compile(tmp_path / "settings.py")
        assert await sizes(day) == [size, size]


async def test_a_module_that_the_caller_imported_is_shared_and_left_alone(tmp_path, callers):
    mine = callers(tmp_path, "settings", COUNTER.format(100))
    day = scenario(tmp_path, {"algo.py": algo("from settings import next_size")})
    assert [await sizes(day), await sizes(day)] == [[101, 102], [103, 104]]
    assert sys.modules["settings"] is mine


@pytest.mark.parametrize("where", ["top", "inside"])
async def test_a_neighbour_is_not_mistaken_for_the_callers_module_of_the_same_name(tmp_path, callers, where):
    mine = callers(tmp_path / "caller", "settings", COUNTER.format(500))
    day = scenario(tmp_path / "day", counting_from(100) | {"algo.py": algo(**{where: IMPORTS[0]})})
    assert await sizes(day) == [101, 102]
    assert (sys.modules["settings"], mine.size) == (mine, 500)


async def test_a_library_in_use_is_not_replaced_by_a_file_or_a_folder_of_its_name(tmp_path):
    files = {"copy.py": "1 / 0", "anyio.py": "1 / 0", "colorsys/data.csv": ""}
    code = algo("import copy, colorsys; colorsys.rgb_to_hsv", size="copy.copy(7)")
    assert await sizes(scenario(tmp_path, files | {"algo.py": code})) == [7, 7]
    assert (sys.modules["copy"], sys.modules["anyio"]) == (copy, anyio)


async def test_a_neighbour_with_an_unused_librarys_name_is_for_the_feed_alone(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "sched", raising=False)
    code = algo("import sys, sched", "assert 'sched' not in sys.modules", "sched.SIZE")
    assert await sizes(scenario(tmp_path, {"sched.py": "SIZE = 7", "algo.py": code})) == [7, 7]


async def test_neighbours_may_import_each_other_and_their_classes_can_be_pickled(tmp_path):
    model = "import dataclasses, other\n@dataclasses.dataclass\nclass Model:\n    size: 'int'"
    code = algo("import pickle; from model import Model", size="pickle.loads(pickle.dumps(Model(7))).size")
    assert await sizes(scenario(tmp_path, {"model.py": model, "other.py": "import model", "algo.py": code})) == [7, 7]


@pytest.mark.parametrize("function", ["algo.py:ladder", "algo:ladder", "algo:ladder.__call__"])
async def test_a_callable_object_is_made_afresh_for_each_run(tmp_path, function):
    code = """
class Ladder:
    size = 0
    async def __call__(self, port):
        self.size += 100
        await port.sleep_until("10:00")
        await port.buy("ABC", self.size, "24.00")
ladder = Ladder()
"""
    day = scenario(tmp_path, {"algo.py": code}, function)
    assert await sizes(day) == await sizes(day) == [100]


async def test_params_are_copied_at_every_depth(tmp_path):
    files = {"algo.py": algo(size="params['plan']['steps'][0]['sizes'].pop()")}
    day = scenario(tmp_path, files, keys=", params = { plan = { steps = [{ sizes = [1, 2] }] } }")
    assert await sizes(day) == await sizes(day) == [2, 1]


async def test_a_run_leaves_its_scenario_as_it_was(pytestconfig):
    for path in sorted((pytestconfig.rootpath / "examples").glob("*.toml")):
        day = Scenario.load(path)
        if day.script and not day.feeds:
            await run(day, keep_events=False)
            assert day == Scenario.load(path)
