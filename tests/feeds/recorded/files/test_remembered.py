"""A later run on a tape skips the parsing, and shows nothing that the first did not."""

import os

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import Quote
from bzxsim.feeds import BadInput
from bzxsim.feeds.recorded.files import remembered, tape_file
from bzxsim.feeds.recorded.files.file_log import FileLog
from bzxsim.feeds.recorded.files.remembered import Remembered, forget_tapes
from bzxsim.session import Scenario, run
from tests.feeds.recorded.files.test_reading_ahead import BLOCKS, HEADER, quote

TAPE = HEADER + (quote("10:00:00") + quote("10:00:00", venue="S")) * BLOCKS + quote("11:00:00", bid="24.99")


@pytest.fixture(autouse=True)
def parsed(monkeypatch):
    """The line at which each batch that was parsed begins."""
    forget_tapes()
    lines, parse = [], tape_file.TapeFile.times_and_symbols
    monkeypatch.setattr(
        tape_file.TapeFile, "times_and_symbols", lambda file, batch: lines.append(batch.numbers) or parse(file, batch)
    )
    return lines


async def played(path, symbols=("ABC",), keys="", date="2018-01-23"):
    listed = ", ".join(f'{{ symbol = "{symbol}", listing = "NYSE", prev_close = 25 }}' for symbol in symbols)
    text = f"date = {date}\nsymbols = [{listed}]\nfeeds = [{{ kind = 'taq', quotes = '{path}'{keys} }}]"
    records = []
    with capture_logs() as logs:
        await run(Scenario.loads(text), recorders=[lambda *record: records.append(record)])
    return [command for command, _ in records if type(command) is Quote], records, logs


@pytest.mark.parametrize("symbols", [("ABC",), ("ABC", "XYZ")])
@pytest.mark.parametrize("late", [0, 20 * BLOCKS])
async def test_a_second_run_parses_nothing_and_has_the_same_commands_and_log(save, parsed, symbols, late):
    path = save(TAPE + quote("23:00:00") * late)
    first = await played(path, symbols)
    assert parsed
    assert any(log.get("count") == BLOCKS for log in first[2])
    parsed.clear()
    assert await played(path, symbols) == first
    assert not parsed


async def test_a_file_that_is_rewritten_with_the_same_size_and_times_is_read_again(save, monkeypatch):
    path = save(TAPE)
    before, stat = os.stat(path), os.stat
    monkeypatch.setattr(os, "stat", lambda name, **more: before if str(name) == str(path) else stat(name, **more))
    assert (await played(path))[0][-1].bid == 249_900
    with open(path, "w") as file:
        file.write(TAPE.replace("24.99", "24.97"))
    assert (await played(path))[0][-1].bid == 249_700


async def test_other_keys_dates_and_symbols_get_their_own_rows(save):
    path = save(TAPE + quote("10:00:00", bid="24.90", date="20180124"))
    assert (await played(path))[0][0].bid_size == 100
    assert (await played(path, keys=", quote_sizes = 'shares'"))[0][0].bid_size == 1
    assert (await played(path, date="2018-01-24"))[0][0].bid == 249_000
    assert (await played(path, ["XYZ"]))[0] == []


async def test_a_bad_row_is_refused_on_every_run(save):
    path = save(TAPE + quote("12:00:00", bid="x"))
    for _ in range(2):
        with pytest.raises(BadInput, match=f"line {2 * BLOCKS + 3}: bid 'x'"):
            await played(path)


def reader(path, terms="", batches=5):
    log = FileLog(path)

    def from_the_file():
        for number in range(batches):
            log.note("a cause", f"batch {number}")
            yield [(number, "ABC")] * 10

    return Remembered(log, terms).batches(from_the_file()), log


def test_a_run_that_goes_further_reads_on_and_counts_nothing_twice(save):
    path = save("rows")
    short, _ = reader(path)
    next(short), next(short)
    for batches, log in [reader(path), reader(path)]:
        assert [row[0] for rows in batches for row in rows] == sorted([*range(5)] * 10)
        assert list(log._causes.values()) == [(5, "batch 0")]
    assert [row[0] for rows in short for row in rows] == sorted([2, 3, 4] * 10)
    assert Remembered(FileLog(path), "").is_whole


def test_memory_is_bounded_and_what_was_used_longest_ago_goes_first(save, monkeypatch):
    monkeypatch.setattr(remembered, "MOST_ROWS", 120)
    path = save("rows")
    for terms, batches in [("a", 5), ("b", 5), ("a", 5), ("c", 5)]:
        list(reader(path, terms, batches)[0])
    assert [Remembered(FileLog(path), terms).is_whole for terms in "abc"] == [True, False, True]
    for _ in range(2):
        assert sum(len(list(rows)) for rows in reader(path, "long", 50)[0]) == 500
        assert sum(reading.rows for reading in remembered._readings.values()) <= 120
