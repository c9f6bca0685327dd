"""Whatever replaces something leaves it whole unless the new thing runs, and never acts under a live writer."""

import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from types import SimpleNamespace

import pytest

from bzxsim.engine import clock, seconds
from bzxsim.feeds import BadInput, Feed, FeedError
from bzxsim.session import Scenario, run
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal
from bzxsim.session.journal.drafts import replace_files
from bzxsim.session.journal.folder import OutputFolder
from bzxsim.session.journal.writer import JournalWriter
from bzxsim.session.runtime.clock import PacedClock
from tests.feeds.live.served import ALICE, serving

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX locks and signals")

DAY = """
date = 2017-10-16
symbols = [
  { symbol = "ABC", listing = "BZX", prev_close = 25.00 },
  { symbol = "XYZ", listing = "BZX", prev_close = 25.00 },
]
"""
BAD_DATA = DAY + 'feeds = [{ kind = "taq", quotes = "junk.csv" }]'
BUY = {"do": "order", "symbol": "ABC", "id": "KEEP-ME", "side": "buy", "qty": 100, "price": 24}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"good.toml": DAY, "bad.toml": BAD_DATA, "junk.csv": "hello,world\n1,2\n"}.items():
        (tmp_path / name).write_text(text)


def bzxsim(line, *more):
    with redirect_stdout(io.StringIO()) as said, redirect_stderr(said):
        return SimpleNamespace(exit_code=main([*line.split(), *more]), output=said.getvalue())


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


async def finds_a_bad_row_at_noon(port):
    await port.sleep_until("12:00")
    raise BadInput("quotes.csv, line 9: no price")


@pytest.mark.parametrize(
    ("first", "second", "status"),
    [
        ("run good.toml", "run bad.toml", 2),
        ("run good.toml --workers 2", "run bad.toml", 2),
        ("run good.toml", "run bad.toml --workers 2", 2),
        ("run good.toml", "serve bad.toml --speed 1e9", 2),
        ("compare good.toml", 'compare good.toml --set feeds=[{kind="taq",quotes="junk.csv"}]', 2),
        ("sweep good.toml --seeds 1 --workers 1", "sweep bad.toml --seeds 1 --workers 1", 1),
    ],
)
def test_a_command_that_meets_a_bad_data_file_leaves_the_folder_as_it_was(tmp_path, first, second, status):
    assert bzxsim(f"{first} --out day").exit_code == 0
    before = contents(tmp_path / "day")
    result = bzxsim(f"{second} --out day --overwrite")
    assert (result.exit_code, "junk.csv" in result.output) == (status, True)
    assert contents(tmp_path / "day") == before


async def test_a_file_found_bad_at_noon_costs_nothing_and_a_feeds_error_is_a_run(tmp_path):
    async def raises(port):
        raise RuntimeError

    await run(Scenario.loads(DAY), out="day")
    before = contents(tmp_path / "day")
    with pytest.raises(BadInput):
        await run(Scenario.loads(DAY), [finds_a_bad_row_at_noon], out="day", overwrite=True)
    assert contents(tmp_path / "day") == before
    with pytest.raises(FeedError):
        await run(Scenario.loads(DAY), [raises], out="day", overwrite=True)
    assert (os.listdir("day"), Journal.open("day").ending.outcome) == (["journal.jsonl.gz"], "failed")


async def test_a_day_that_took_live_orders_and_then_fails_keeps_both_journals(tmp_path):
    async def fails_after_the_order(port):
        while not port.book("ABC").bids:
            await port.sleep(seconds(60))
        raise BadInput("quotes.csv, line 9: no price")

    async def live(port):
        await port.sleep_until("10:00")
        await port.buy("ABC", 100, "24.00", id="KEEP-ME")

    await run(Scenario.loads(DAY), out="day")
    feeds = [Feed(live, live=True), fails_after_the_order]
    with pytest.raises(BadInput):
        await run(Scenario.loads(DAY), feeds, clock=PacedClock(1e4, clock("10:00")), out="day", overwrite=True)
    [aside] = (tmp_path / "day").glob(".bzxsim-earlier-*")
    assert Journal.open(aside).complete
    assert any(getattr(event, "id", "") == "KEEP-ME" for event in Journal.open("day").events())


def test_compare_is_refused_before_it_runs_if_either_journal_is_there():
    bzxsim("run good.toml --out day/b")
    assert bzxsim("compare good.toml --out day").exit_code == 2
    assert os.listdir("day") == ["b"]


@pytest.mark.parametrize(
    "line",
    [
        "run good.toml --out day/part-1 --overwrite",
        "run good.toml --out link --overwrite",
        "run good.toml --out day --overwrite",
        "run good.toml --out day/part-1 --overwrite --workers 2",
        "serve good.toml --out day/part-1 --overwrite",
        "demo --out day/part-1 --overwrite",
        "new day/part-1/journal.jsonl.gz --overwrite",
    ],
)
def test_nothing_replaces_a_journal_that_is_being_written(line):
    with JournalWriter("day/part-1", Scenario.loads(DAY), []):
        os.symlink("day/part-1", "link")
        result = bzxsim(line)
        assert (result.exit_code, "is being written by another run" in result.output) == (2, True)
    assert Journal.open("day/part-1").complete


def test_a_report_does_not_replace_a_journal():
    for folder in "ab":
        bzxsim(f"run good.toml --out {folder}")
    assert bzxsim("report a --out b/journal.jsonl.gz").exit_code == 2
    assert Journal.open("b").complete


async def test_an_order_is_in_the_journal_by_the_time_that_it_is_acknowledged():
    async with serving("http", out="day") as day:
        await day.step(ALICE, **BUY)
        assert any(getattr(event, "id", "").endswith("KEEP-ME") for event in Journal.open("day").events())


def test_a_killed_writer_leaves_no_lock_and_both_runs(tmp_path):
    bzxsim("run good.toml --out day")
    program = (
        "import os; from bzxsim.session import Scenario; from bzxsim.session.journal.writer import JournalWriter;"
        "writer = JournalWriter('day', Scenario.load('good.toml'), [], overwrite=True); os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == -9
    assert sorted(Journal.open(path).complete for path in (tmp_path / "day").rglob("*.gz")) == [False, True]
    assert bzxsim("run good.toml --out day --overwrite").exit_code == 0
    assert os.listdir("day") == ["journal.jsonl.gz"]


def test_a_folder_of_many_runs_is_replaced_whole_or_not_at_all(tmp_path):
    def write(names, error=None):
        with OutputFolder("days", ["*/journal.jsonl.gz"], overwrite=True):
            for name in names:
                with JournalWriter(f"days/{name}", Scenario.loads(DAY), []):
                    pass
            if error:
                raise error

    write("ab")
    before = contents(tmp_path / "days")
    with pytest.raises(BadInput):
        write("bc", BadInput("a bad file"))
    assert contents(tmp_path / "days") == before
    write("c")
    assert os.listdir("days") == ["c"]


def test_files_are_replaced_together_or_not_at_all(tmp_path):
    def full(draft):
        raise OSError(28, "No space left on device")

    before = contents(tmp_path)
    with pytest.raises(BadInput, match=r"bad\.toml cannot be written: No space left"):
        replace_files({tmp_path / "good.toml": lambda draft: draft.write_text("new"), tmp_path / "bad.toml": full})
    assert contents(tmp_path) == before


@pytest.mark.parametrize("line", ["run good.toml --out", "sweep good.toml --seeds 1 --workers 1 --out", "new"])
def test_an_odd_name_is_spelled_out_and_an_impossible_one_gets_one_line(line):
    result = bzxsim(line, "day\x1b[2J")
    assert (result.exit_code, "\x1b" in result.output, "day\\x1b[2J" in result.output) == (0, False, True)
    for name in ("n" * 300, "good.toml/below"):
        result = bzxsim(line, name)
        assert (result.exit_code, len(result.output.splitlines())) == (2, 1)


@pytest.mark.parametrize(
    "line",
    [
        "run busy.toml --out day --overwrite",
        "report day",
        "export day --out day --overwrite",
        "export day --out day --overwrite --format parquet",
    ],
)
def test_a_full_disk_gets_one_line_and_costs_nothing(tmp_path, line):
    import resource

    if "parquet" in line:
        pytest.importorskip("polars")
    (tmp_path / "busy.toml").write_text(DAY + 'feeds = [{ kind = "flow", messages = 300 }]')
    for earlier in ("run busy.toml --out day", line):
        assert bzxsim(earlier).exit_code == 0
    before, limits = contents(tmp_path), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (4000, limits[1]))
    try:
        result = bzxsim(line)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (result.exit_code, len(result.output.splitlines())) == (2, 1)
    assert contents(tmp_path) == before
