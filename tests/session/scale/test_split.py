"""A day split by symbol."""

import io
import json
import os
from collections import defaultdict

import pytest
from msgspec import structs
from structlog.testing import capture_logs

from bzxsim.engine import Status, Tick, clock
from bzxsim.engine.units import HOUR
from bzxsim.feeds import BadInput, FeedError
from bzxsim.feeds.human import json_lines
from bzxsim.feeds.simulated.flow import Flow
from bzxsim.session import Scenario, run
from bzxsim.session.cli import main
from bzxsim.session.journal import Journal
from bzxsim.session.scale import run_split
from bzxsim.session.scale.merging import MergeOrder, SpoolWriter
from bzxsim.session.scale.parts import cut

from ...feeds.recorded import samples

SYMBOLS = """
date = 2017-10-16
symbols = [
  { symbol = "ABC", listing = "BZX", prev_close = 25.00 },
  { symbol = "XYZ", listing = "NYSE", prev_close = 61.20 },
  { symbol = "NEW", listing = "BZX", ipo = { price = 20.00, at = 10:15:00 } },
]
"""
QUIET = Scenario.loads(SYMBOLS)
BUSY = Scenario.loads(
    SYMBOLS
    + """
feeds = [{ kind = "market" }, { kind = "flow", messages = 600 }]
script = [
  { at="9:00", do="order", symbol="XYZ", id="G", side="buy", qty=9, price=50, tif="gtd", expire="9:30" },
  { at = 09:00:00, do = "order", symbol = "ABC", id = "B", side = "buy", qty = 500, tif = "open" },
  { at = 10:00:00, do = "order", symbol = "XYZ", id = "S", side = "sell", qty = 100 },
  { at = 10:00:00, do = "cancel", id = "nobody's" },
  { at = 11:00:00, do = "index", change = -7.5 },
  { at = 12:00:00, do = "shock", change = -8, over = 30 },
  { at = 14:00:00, do = "halt", symbol = "XYZ" },
  { at = 14:10:00, do = "resume", symbol = "XYZ" },
  { at = 18:00:00, do = "cancel", id = "B" },
]
[expect]
fills = { B = "1@1.00" }
events = [{ type = "status", symbol = "XYZ", reason = "news" }, { type = "rejected", id = "nobody's" }]
never = [{ type = "status", symbol = "NEW", reason = "mwcb" }]
"""
)


def by_symbol(lines):
    """Each symbol's events, with the changes of phase among them."""
    events = [json.loads(line) for line in lines.splitlines()]
    grouped = defaultdict(list)
    for event in events:
        for symbol in ("ABC", "XYZ", "NEW", None) if event["type"] == "phase" else [event["symbol"]]:
            grouped[symbol].append(event)
    return grouped


async def split(scenario, *feeds, **options):
    lines = io.BytesIO()
    return await run_split(scenario, feeds, json_lines=lines, **options), lines.getvalue()


async def test_each_symbol_has_the_events_of_one_process_through_market_wide_halts():
    whole = await run(BUSY)
    day, lines = await split(BUSY, workers=3)
    assert by_symbol(lines) == by_symbol(json_lines(whole.events))
    assert by_symbol(json_lines(day.timeline)) == by_symbol(json_lines(whole.timeline))
    halts = whole.events_of(Status, symbol="XYZ", state="halted", reason="mwcb")
    assert {clock("11:00"), clock("12:00")} == {halt.time - halt.time % HOUR for halt in halts}
    assert structs.replace(day, timeline=[]) == structs.replace(whole, timeline=[], kept_events=None, kept_prints=None)
    assert [line.split()[0] for line in day.unmet] == ["B", "missing:", "unexpected:"]
    assert list(day.symbols) == ["ABC", "XYZ", "NEW"]
    times = [json.loads(line)["time"] for line in lines.splitlines()]
    assert times == sorted(times)


async def test_the_output_does_not_depend_on_the_workers(in_threads, cluster, tmp_path):
    local = await split(BUSY, workers=1, out=tmp_path / "local")
    async with cluster() as scheduler:
        assert await split(BUSY, scheduler=scheduler.address, out=tmp_path / "remote") == local
    assert Journal.open(tmp_path / "remote" / "part-2").complete


async def test_out_gets_a_journal_for_each_part_and_replaces_them_only_if_told(in_threads, tmp_path):
    await run_split(QUIET, workers=3, out=tmp_path)
    with pytest.raises(BadInput, match="--overwrite"):
        await run_split(QUIET, workers=2, out=tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    await run_split(QUIET, workers=2, out=tmp_path, overwrite=True)
    assert sorted(os.listdir(tmp_path)) == ["notes.txt", "part-1", "part-2", "parts.json"]
    assert json.loads((tmp_path / "parts.json").read_text()) == {"ABC": "part-1", "XYZ": "part-2", "NEW": "part-1"}
    assert [security.symbol for security in Journal.open(tmp_path / "part-1").header.securities] == ["ABC", "NEW"]


def test_each_parts_journal_replays_and_passes_the_audit(in_threads, tmp_path):
    (tmp_path / "day.toml").write_text(BUSY.source)
    assert main(["run", str(tmp_path / "day.toml"), "--workers", "2", "--out", str(tmp_path)]) == 0
    statuses = [main([command, str(part)]) for part in tmp_path.glob("part-*") for command in ("replay", "audit")]
    assert statuses == [0, 0, 0, 0]


def recorded_day(folder, text, *feeds, more=("NEW", "OTHER")):
    """A day whose feeds all read `text`, with a market-wide halt among its rows."""
    (folder / "file").write_text(text, encoding="utf-8")
    symbols = ", ".join(samples.ABC.replace("ABC", symbol) for symbol in ("ABC", "XYZ", *more))
    listed = ", ".join(f"{{ {feed} }}" for feed in feeds)
    script = '{ at = 09:33:30, do = "index", change = -7.5 }'
    return Scenario.loads(
        f"date = 2018-01-23\nsymbols = [{symbols}]\nfeeds = [{listed}]\nscript = [{script}]", folder=folder
    )


def and_for_xyz(text):
    return text + "".join(line for line in text.splitlines(keepends=True) if "ABC" in line).replace("ABC", "XYZ")


@pytest.mark.parametrize(
    ("kind", "text", "symbols"),
    [
        ("lobster", samples.LOBSTER, ["ABC", "xyz"]),
        ("lean", samples.LEAN_QUOTES, ["ABC", "XYZ"]),
        ("pitch", samples.PITCH.replace("OTHER", "XYZ  "), ["ABC", "XYZ"]),
        ("pitch", samples.PITCH.replace("OTHER", "XYZ  "), [None]),
        ("databento", samples.MBO.replace("ABC", ""), ["ABC", "XYZ"]),
        ("databento", and_for_xyz(samples.MBO), [None]),
        ("databento", and_for_xyz(samples.MBP1), [None]),
        ("taq", and_for_xyz(samples.QUOTES), [None]),
    ],
    ids=["lobster", "lean", "named pitch", "pitch", "named mbo", "mbo", "mbp-1", "taq"],
)
async def test_a_recording_gives_each_symbol_the_events_of_one_process(in_threads, tmp_path, kind, text, symbols):
    feed = f'kind = "{kind}", {"quotes" if kind == "taq" else "path"} = "file"'
    scenario = recorded_day(tmp_path, text, *(f'{feed}, symbol = "{name}"' if name else feed for name in symbols))
    whole = by_symbol(json_lines((await run(scenario)).events))
    assert all(any(event["type"] == "accepted" for event in whole[symbol]) for symbol in ("ABC", "XYZ"))
    _, lines = await split(scenario, workers=4)
    assert by_symbol(lines) == whole


@pytest.mark.parametrize(
    ("feed", "text"),
    [
        ('kind = "lobster"', samples.LOBSTER),
        ('kind = "lean"', samples.LEAN_QUOTES),
        ('kind = "databento"', samples.MBO.replace("ABC", "")),
        ('kind = "pitch", symbol = "ABSENT"', samples.PITCH),
    ],
    ids=["lobster", "lean", "databento", "pitch"],
)
async def test_a_recording_that_is_of_no_known_symbol_is_refused_as_in_one_process(in_threads, tmp_path, feed, text):
    scenario = recorded_day(tmp_path, text, f'{feed}, path = "file"')
    with pytest.raises(BadInput, match="symbol") as whole:
        await run(scenario)
    with pytest.raises(BadInput) as parts:
        await run_split(scenario, workers=4)
    assert str(parts.value) == str(whole.value)


async def test_two_symbols_that_a_recording_spells_alike_are_refused(tmp_path):
    scenario = recorded_day(tmp_path, samples.QUOTES, 'kind = "taq", quotes = "file"', more=["ABC.B", "ABC B"])
    with pytest.raises(BadInput, match=r"does not tell 'ABC\.B' from 'ABC B'"):
        await run_split(scenario)


async def test_a_python_feed_splits_only_if_it_says_that_it_can(in_threads):
    async def bidder(port):
        await port.sleep_until("11:00")
        for symbol in port.securities:
            port.submit(symbol, "buy", 100, "10.00", id=symbol)

    with pytest.raises(BadInput, match=r"cannot be split by symbol.*'bidder'.*splits_by_symbol = True"):
        await run_split(QUIET, [bidder])
    bidder.splits_by_symbol = True
    _, lines = await split(QUIET, bidder, workers=2)
    assert by_symbol(lines) == by_symbol(json_lines((await run(QUIET, [bidder])).events))


async def test_a_built_in_feed_that_ties_symbols_is_refused(monkeypatch):
    monkeypatch.setattr(Flow, "splits_by_symbol", False)
    with pytest.raises(BadInput, match="the feed 'flow' ties its symbols together"):
        await run_split(BUSY)


@pytest.mark.parametrize("second", ['do = "order", side = "buy", qty = 1', 'do = "cancel"'])
async def test_a_script_that_uses_one_id_in_two_symbols_is_refused(second):
    script = f"""script = [
      {{ at = 10:00:00, do = "order", symbol = "ABC", id = "B", side = "buy", qty = 1, price = 20 }},
      {{ at = 11:00:00, {second}, symbol = "XYZ", id = "B" }},
    ]"""
    with pytest.raises(BadInput, match=r"the id 'B' in ABC, and at 11:00:00\.0+ in XYZ"):
        await run_split(Scenario.loads(SYMBOLS + script))


async def test_a_parts_warnings_are_logged_here_once():
    scenario = Scenario.loads(SYMBOLS + 'script = [{ at = 10:00:00, do = "shock", change = 1 }]')
    with capture_logs() as logs:
        await run_split(scenario, workers=2)
    assert [entry["event"][:7] for entry in logs] == ["a shock"]


@pytest.mark.parametrize(
    ("crash", "message"), [(False, "'fragile' failed at 10:00"), (True, "part-2 of the day failed")]
)
async def test_a_part_that_fails_ends_the_day(crash, message):
    async def fragile(port):
        await port.sleep_until("10:00")
        if "XYZ" in port.securities:
            os._exit(1) if crash else 1 / 0

    fragile.splits_by_symbol = True
    with pytest.raises(FeedError, match=message) as raised:
        await run_split(QUIET, [fragile], workers=2)
    assert raised.value.place.partition(", ")[2] == ("" if crash else f"line {fragile.__code__.co_firstlineno + 3}")


async def test_a_day_in_one_process_does_not_share_a_split_days_folder(tmp_path):
    await run_split(QUIET, workers=2, out=tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(BadInput, match="earlier run"):
        await run(QUIET, out=tmp_path)
    assert Journal.open(tmp_path / "part-1").complete
    await run(QUIET, out=tmp_path, overwrite=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["journal.jsonl.gz", "notes.txt"]


def test_a_part_holds_only_a_batch_of_events_however_long_its_day():
    written = []
    spool = SpoolWriter(written.append, MergeOrder({"ABC": 0}, first=True))
    for time in range(10_000):
        spool(Tick(time), [Status(time, "ABC", "trading", None)])
    assert b"".join(written).count(b"\n") >= 8_000


def test_many_symbols_make_more_parts_than_workers_and_each_is_in_one():
    symbols = tuple(structs.replace(QUIET.symbols[0], symbol=f"S{number}") for number in range(8_000))
    parts = cut(structs.replace(QUIET, symbols=symbols), workers=3)
    assert len(parts) % 3 == 0
    assert max(len(part.symbols) for part in parts) <= 250
    assert sorted(security.symbol for part in parts for security in part.symbols) == sorted(s.symbol for s in symbols)
