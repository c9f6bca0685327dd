import json
import shutil
import tomllib
from pathlib import Path

import pytest

from bzxsim.examples import flawed_bidder
from bzxsim.session.cli import main
from bzxsim.session.journal.locks import locked

from .corpus import ABC, LIGHT, XYZ, text

EXAMPLES = Path(flawed_bidder.__file__).parent
ONE_HALT = "--only", "news_halt", "--seeds", "1", "--workers", "1"
MINE = """
import os
from bzxsim.engine import Status

days = []

async def idle(port):
    pass

async def fresh(port):
    days.append(port.date)
    assert len(days) == 1
    await port.sleep_until("10:00")
    await port.buy("ABC", 100, "1.00")

async def raises(port):
    await port.sleep_until("10:00")
    await port.buy("ABC", 100, "1.00")
    async for status in port.events(Status, symbol="ABC"):
        raise ValueError("<b>\\x1b[2J\\nflat = true")

async def dies(port):
    await port.buy("ABC", 100, "1.00")
    async for status in port.events(Status):
        os._exit(7)

async def news(port):
    port.shock("ABC", 1)
"""


@pytest.fixture
def bzxsim(tmp_path, monkeypatch, capsys):
    """Run a command in a folder that has the flawed example and mine.py. Returns its status, output and errors."""
    shutil.copy(EXAMPLES / "flawed_bidder.py", tmp_path)
    (tmp_path / "flawed_bidder.toml").write_text((EXAMPLES / "flawed_bidder.toml").read_text().replace("1000", "150"))
    (tmp_path / "mine.py").write_text(MINE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


def mine(*names, symbols=ABC, more=""):
    others = "".join(f', {{ kind = "python", function = "mine.py:{name}" }}' for name in names[1:])
    Path("day.toml").write_text(text(f"mine.py:{names[0]}", "", symbols, LIGHT + others, more))
    return "day.toml"


def test_a_finding_comes_with_a_file_that_fails_from_anywhere_until_it_is_mended(bzxsim, tmp_path, monkeypatch):
    status, out, _ = bzxsim("drill", "flawed_bidder.toml", *ONE_HALT, "--json", "--out", "found")
    (line,) = map(json.loads, out.splitlines())
    assert status == 1
    assert list(line) == ["drill", "seed", "owner", "finding", "time", "message", "scenario"]
    assert [line[key] for key in ("drill", "seed", "owner", "finding")] == ["news_halt", 1, "bidder", "stale_order"]
    (tmp_path / "far/away").mkdir(parents=True)
    copy = shutil.copy(line["scenario"], tmp_path / "far/away/kept.toml")
    monkeypatch.chdir(tmp_path / "far")
    for path in (tmp_path / line["scenario"], copy):
        status, out, _ = bzxsim("check", path)
        assert (status, f"{line['time'][:8]}  bidder: stale_order" in out) == (1, True)
    assert "stale_order" in bzxsim("run", copy)[1]
    assert bzxsim("check", copy, "--set", "feeds.bidder.params.pulls_its_bid=true")[0] == 0
    assert bzxsim("report", copy)[:2] == (0, f"{copy.with_suffix('.html')}\n")
    assert "halt" in bzxsim("explain", copy)[1]


def test_the_output_fits_80_columns_and_is_the_same_on_any_number_of_workers(bzxsim, tmp_path):
    runs = []
    for workers in (1, 2):
        asked = "--only", "outage,news_halt", "--seeds", 1, "--out", "found", "--overwrite", "--workers", workers
        status, out, _ = bzxsim("drill", "flawed_bidder.toml", *asked)
        runs.append((status, out, {path.name: path.read_bytes() for path in (tmp_path / "found").iterdir()}))
    assert runs[0] == runs[1]
    lines = runs[0][1].splitlines()
    assert [line.split()[:2] for line in lines[3:5]] == [["news_halt", "FAILED"], ["outage", "passed"]]
    assert max(len(line) for line in lines if "bzxsim explain" not in line) <= 80


def test_the_file_leaves_out_what_the_finding_does_not_need(bzxsim):
    script = 'script = [{ at = 09:00:00, do = "order", symbol = "XYZ", id = "B", side = "buy", qty = 1, price = 60 }]'
    day = mine("raises", "fresh", symbols=f"{ABC}, {XYZ}", more=f"{script}\n[expect]\nnever = [{{ type = 'status' }}]")
    status, out, _ = bzxsim("drill", day, *ONE_HALT, "--only", "calm", "--json", "--out", "found")
    (line,) = map(json.loads, out.splitlines())
    assert (status, line["drill"], line["finding"]) == (1, "news_halt", "raised")
    assert "mine.py, line 20" in line["message"]
    kept = tomllib.loads(Path(line["scenario"]).read_text())
    assert [each["symbol"] for each in kept["symbols"]] == ["ABC"]
    assert [feed.get("function") for feed in kept["feeds"]] == [None, None, "mine.py:raises"]
    assert ({step["do"] for step in kept["script"]}, kept["limits"]) == ({"halt", "shock", "resume"}, {})
    assert "expect" not in kept


def test_a_strategy_that_ends_its_process_fails_that_drill_alone(bzxsim):
    status, out, _ = bzxsim("drill", mine("dies"), *ONE_HALT, "--only", "gap_open", "--json")
    (line,) = map(json.loads, out.splitlines())
    assert (status, line["drill"], line["finding"], line["scenario"]) == (1, "news_halt", "raised", None)


def test_a_strategy_that_sent_nothing_is_untested(bzxsim):
    status, out, _ = bzxsim("drill", mine("idle", "fresh"), *ONE_HALT)
    assert (status, "idle is untested" in out, "passed" in out) == (1, True, False)


def test_a_feed_that_only_makes_news_is_no_strategy(bzxsim):
    status, out, _ = bzxsim("drill", mine("fresh", "news"), *ONE_HALT, "--only", "broken_trade")
    assert (status, "2 drills: 1 passed, 1 skipped" in out, "no strategy holds shares" in out) == (0, True, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--set", "feeds=[]"], "flawed_bidder.toml: there is no strategy to drill"),
        (["--only", "news_hlat"], "there is no drill 'news_hlat'; did you mean 'news_halt'?"),
        (["--set", "limits.position=-1"], "cannot be negative"),
        (["--seeds", 0], "seeds: 0 is not a count"),
        (["--workers", 0], "workers: 0 is not from 1"),
        (["--set", "feeds.bidder.params.sise=1"], "its params do not fit"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_an_earlier_drill_alone(bzxsim, tmp_path, arguments, cause):
    (tmp_path / "found").mkdir()
    (tmp_path / "found/drills.html").write_text("earlier")
    status, out, err = bzxsim("drill", "flawed_bidder.toml", "--out", "found", "--overwrite", *arguments)
    assert (status, out, err.count("bzxsim: "), cause in err) == (2, "", 1, True)
    assert (tmp_path / "found/drills.html").read_text() == "earlier"


def test_a_folder_that_another_run_is_writing_is_refused(bzxsim, tmp_path):
    (tmp_path / "found").mkdir()
    with locked(tmp_path / "found"):
        status, _, err = bzxsim("drill", "flawed_bidder.toml", *ONE_HALT, "--out", "found", "--overwrite")
    assert (status, "being written by another run" in err) == (2, True)
    assert not list((tmp_path / "found").iterdir())


def test_a_page_that_cannot_be_written_leaves_the_earlier_scenarios_as_they_were(bzxsim, tmp_path):
    (tmp_path / "found/drills.html").mkdir(parents=True)
    earlier = tmp_path / "found/news_halt-1-bidder-stale_order.toml"
    earlier.write_text(written := f"# Written by bzxsim drill as {earlier.name}\n")
    assert bzxsim("drill", "flawed_bidder.toml", *ONE_HALT, "--out", "found", "--overwrite")[0] == 2
    assert earlier.read_text() == written


def test_overwrite_replaces_only_what_a_drill_wrote(bzxsim, tmp_path):
    asked = "drill", "flawed_bidder.toml", *ONE_HALT, "--out", "found"
    bzxsim(*asked)
    (written,) = (tmp_path / "found").glob("*.toml")
    shutil.copy(written, tmp_path / "found/kept.toml")
    assert bzxsim(*asked)[::2] == (
        2,
        "bzxsim: found holds an earlier drill; choose another folder, or replace it with --overwrite\n",
    )
    assert bzxsim(*asked, "--overwrite", "--set", "feeds.bidder.params.pulls_its_bid=true")[0] == 0
    assert sorted(path.name for path in (tmp_path / "found").iterdir()) == ["drills.html", "kept.toml"]
    assert bzxsim("drill", "flawed_bidder.toml", "--out", "mine.py/found")[0] == 2
