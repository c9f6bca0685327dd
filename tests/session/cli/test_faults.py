"""Each fault ends the command cleanly, and leaves a journal that opens."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from bzxsim.session.cli import main
from bzxsim.session.journal import Journal
from bzxsim.session.runtime import tasks

from ..days import HEAD

FEEDS = """
import sys, time, anyio
from bzxsim.engine import Quote, clock

async def raises(port):
    await port.sleep_until("10:00")
    port.halt("NOPE")

async def exits(port):
    await port.sleep_until("10:00")
    sys.exit("no more")

async def goes_back(port):
    port.stream(Quote(clock(at), "ABC", "ARCA", 100) for at in ("10:00", "09:00"))

async def dawdles(port):
    await port.sleep_until("10:00")
    time.sleep(0.01)

async def stalls(port):
    await port.sleep_until("10:00")
    print("stalled", file=sys.stderr, flush=True)
    await anyio.sleep_forever()

async def blocks(port):
    await port.sleep_until("10:00")
    print("stalled", file=sys.stderr, flush=True)
    while True:
        time.sleep(0.05)

async def chatters(port):
    port.stream(Quote(clock("10:00") + n, "ABC", "ARCA", 100 + n % 2) for n in range(20_000))
"""
MAIN = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
    "from bzxsim.session.cli import endings, main; endings._PATIENCE = 0.5; sys.exit(main())"
)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and devices")


@pytest.fixture
def run_with(tmp_path, monkeypatch):
    """The arguments that run a day with one of the feeds above."""
    monkeypatch.chdir(tmp_path)
    Path("feeds.py").write_text(FEEDS)
    Path("day.toml").write_text(HEAD)
    return lambda feed: [
        "run",
        "day.toml",
        "--out",
        "out",
        "--set",
        f"feeds=[{{kind='python', function='feeds.py:{feed}'}}]",
    ]


def start(arguments, code=MAIN, **streams):
    return subprocess.Popen([sys.executable, "-c", code, *arguments], stderr=subprocess.PIPE, text=True, **streams)


def phases_recorded():
    return sum(hasattr(event, "phase") for _, events in Journal.open("out").records() for event in events)


@pytest.mark.parametrize(
    ("feed", "cause"),
    [
        ("raises", "'NOPE' is not one of the day's symbols"),
        ("goes_back", "went back to 09:00:00"),
        ("exits", "no more"),
    ],
)
def test_a_feed_that_fails_is_named_with_the_time(run_with, capsys, feed, cause):
    assert main([*run_with(feed), "--json"]) == 1
    out, err = capsys.readouterr()
    assert err.startswith(f"bzxsim: feed '{feed}' failed at 10:00:00.000000000: ")
    assert (cause in err, err.count("\n")) == (True, 1)
    assert out.count('"type":"phase"') == phases_recorded() == 5


def test_the_message_points_at_the_users_own_line(run_with, capsys):
    main(run_with("raises"))
    assert capsys.readouterr().err.endswith("feeds.py, line 7)\n")


def test_a_feed_that_holds_the_clock_is_named_and_the_day_goes_on(run_with, capsys, monkeypatch):
    monkeypatch.setattr(tasks, "PATIENCE", 0.0001)
    assert main(run_with("dawdles")) == 0
    assert "a feed is holding the clock feed=dawdles" in capsys.readouterr().err
    assert Journal.open("out").complete


@posix
@pytest.mark.parametrize(
    ("feed", "stop", "status", "word"),
    [
        ("stalls", signal.SIGINT, 130, "interrupted"),
        ("stalls", signal.SIGTERM, 143, "terminated"),
        ("blocks", signal.SIGTERM, 143, "terminated"),
    ],
)
def test_a_signal_ends_a_stalled_day(run_with, feed, stop, status, word):
    with start(run_with(feed)) as process:
        assert "stalled\n" in process.stderr
        process.send_signal(stop)
        err = process.stderr.read()
    assert (process.returncode, err.splitlines()[-1]) == (status, f"bzxsim: {word}")
    assert "Traceback" not in err
    assert (phases_recorded(), Journal.open("out").complete) == (5, False)


@posix
def test_a_closed_pipe_ends_the_day_in_silence(run_with):
    with start([*run_with("chatters"), "--json", "--log", "json"], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        complaints = [line for line in process.stderr if not line.startswith("{")]
    assert (process.returncode, complaints, phases_recorded()) == (141, [], 5)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_output_to_a_full_disk_is_one_message(run_with):
    with open("/dev/full", "w") as full, start([*run_with("chatters"), "--json"], stdout=full) as process:
        err = process.stderr.read()
    assert (process.returncode, err) == (1, "bzxsim: cannot write the output: No space left on device\n")
    assert phases_recorded() == 5


@posix
def test_a_journal_that_fills_its_disk_stops_the_day_and_still_opens(run_with):
    code = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000)); {MAIN}"
    with start(run_with("chatters"), code) as process:
        err = process.stderr.read()
    assert process.returncode == 2
    assert err.endswith("the day stops, and its journal is incomplete\n")
    assert (phases_recorded(), Journal.open("out").complete) == (5, False)
