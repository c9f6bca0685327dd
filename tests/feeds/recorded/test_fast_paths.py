"""Each shortcut in the readers and players gives what the plain way gives."""

import datetime
from itertools import chain
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bzxsim.engine import Print, Quote, clock
from bzxsim.engine.units import SECOND
from bzxsim.feeds import BadInput
from bzxsim.feeds.recorded.files import table, values
from bzxsim.feeds.recorded.files.file_log import FileLog
from bzxsim.feeds.recorded.files.lobster_rows import message_rows
from bzxsim.feeds.recorded.files.ordering import TimeOrder
from bzxsim.feeds.recorded.files.taq_rows import QUOTES, TaqFile, quote_batches
from bzxsim.feeds.recorded.files.timestamps import Timestamps
from bzxsim.feeds.recorded.files.values import Numbers
from bzxsim.feeds.recorded.players.book import RecordedBook
from bzxsim.feeds.recorded.players.tape import TapePlayer

from .samples import halt, play, resume
from .test_taq import quotes, trades

DATE = datetime.date(2018, 1, 23)


@given(st.integers(0, 10**20 - 1).map(str))
def test_bare_digits_are_read_as_any_other_number_is(digits):
    numbers = Numbers()
    assert numbers.exact(digits) == numbers.exact(f" {digits}")
    assert numbers.reference(digits) == numbers.reference(f" {digits}")


@given(st.datetimes(datetime.datetime(1970, 1, 1), datetime.datetime(2200, 1, 1)), st.integers(0, SECOND - 1))
def test_the_vendors_timestamp_is_read_as_any_other_is(moment, nanoseconds):
    for fraction in (f"{nanoseconds:09}Z", f"{nanoseconds // 1000:06}+00:00", f"{nanoseconds // 1000:06}-04:00"):
        text = f"{moment:%Y-%m-%dT%H:%M:%S}.{fraction}"
        assert Timestamps()(text) == Timestamps()(f" {text}")


def test_a_usual_lobster_time_is_read_as_any_other_is(save):
    random = Random(1)
    times = [f"{second}.{random.randrange(SECOND):09}"[: random.randint(5, 15)] for second in range(9_990, 86_400, 97)]
    rows = message_rows(save("".join(f"{time},1,7,100,250000,1\n" for time in times)))
    assert [row[0] for row in rows] == [Numbers().since_midnight(time, SECOND) for time in times]


@given(st.lists(st.lists(st.tuples(st.sampled_from("AAAB"), st.sampled_from([0, 1, 2, 2 * SECOND])), max_size=4)))
def test_a_batchs_times_are_those_of_its_rows_taken_singly(batches):
    def outcome(times_of):
        order = TimeOrder(FileLog("file"))
        try:
            return [times_of(order, range(len(b)), [row[0] for row in b], [row[1] for row in b]) for b in batches]
        except BadInput as error:
            return str(error)

    assert outcome(TimeOrder.batch_times) == outcome(lambda order, *columns: list(map(order.row_time, *columns)))


@pytest.mark.parametrize("dates", [["20180122,", "20180123,", "20180124,"], [""]], ids=["dated", "undated"])
def test_taq_rows_are_the_same_without_the_fast_paths(save, monkeypatch, dates):
    random = Random(1)
    lines = [
        f"{date}10:{row // 60 % 60:02}:{row % 60:02}.000,N,25.0{random.randrange(9)},1,25.10,2,"
        f"{random.choice('RRRC') if row > 3000 else 'R'},{symbol}\n"
        for date in dates
        for symbol in ("ABC", "QQQ", "XYZ")
        for row in range(3600)
    ]
    path = save("DATE," * bool(dates[0]) + "TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,SYM_ROOT\n" + "".join(lines))

    def rows():
        return list(chain(*quote_batches(TaqFile(QUOTES, DATE, ["ABC", "XYZ"], FileLog(path)))))

    fast = rows()
    monkeypatch.setattr(table.Splitter, "columns", lambda self, block: None)
    monkeypatch.setattr(table, "column_of", list)
    monkeypatch.setattr(values, "uniform_times", lambda texts: None)
    monkeypatch.setattr(TaqFile, "_is_irrelevant", lambda self, block: False)
    assert rows() == fast
    assert len(fast) == 2 * 3600


def test_withdrawing_a_quote_leaves_the_batchs_kept_columns_alone(save, monkeypatch):
    path = save("TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,QU_COND,SYM_ROOT\n10:00:00.000,N,25.00,1,25.10,2,C,ABC\n")
    given_out, read = {}, table.Batch.read

    def noting(batch, column, parse):
        given_out[column] = read(batch, column, parse)
        return given_out[column]

    monkeypatch.setattr(table.Batch, "read", noting)
    ((*_, bid, ask, _, _),) = chain(*quote_batches(TaqFile(QUOTES, DATE, ["ABC"], FileLog(path))))
    assert (bid, ask, given_out["bid"], given_out["ask"]) == (None, None, [250_000], [251_000])


async def test_a_quote_that_repeats_a_side_sends_what_a_full_comparison_would(save, monkeypatch):
    random = Random(1)
    sides = ["24.99 1", "24.99 2", "25.01 1", "0 0"], ["25.00 1", "25.02 1", "25.02 3", "0 0"]
    pairs = [(random.choice(sides[0]), random.choice(sides[1])) for _ in range(300)]
    rows = [f"10:00:00.{n:03} Z {bid} {ask}" for n, (bid, ask) in enumerate(pairs)]
    path, quote = save(quotes(*(row for row in rows if "25.01 1 25.00" not in row))), RecordedBook.quote

    def forgetful(book, *terms):
        book._last_quote = [None, None]
        return quote(book, *terms)

    fast = await play("taq", quotes=path)
    monkeypatch.setattr(RecordedBook, "quote", forgetful)
    assert (await play("taq", quotes=path)).commands == fast.commands != []


async def test_a_tape_is_played_in_the_order_of_a_plain_sort(save):
    random = Random(1)
    quoted, traded = (sorted(f"09:00:{random.randrange(60):02}" for _ in range(80)) for _ in range(2))
    played = await play(
        "taq",
        quotes=save(quotes(*(f"{time} P 24.00 {n + 1} 26.00 1" for n, time in enumerate(quoted))), "quotes.csv"),
        trades=save(trades(*(f"{time} P 25.00 {n + 1}" for n, time in enumerate(traded))), "trades.csv"),
    )
    rows = [(clock(time), Print, n + 1) for n, time in enumerate(traded)]
    rows += [(clock(time), Quote, 100 * (n + 1)) for n, time in enumerate(quoted)]
    sent = [(c.time, type(c), c.qty if type(c) is Print else c.bid_size) for c in played.commands]
    assert sent == sorted(rows, key=lambda row: row[0])


async def test_a_tape_is_played_as_its_rows_are_one_by_one(save, monkeypatch):
    def one_by_one(player, quote_rows, trade_rows):
        rows = [(row, player.venue_trade) for row in trade_rows] + [(row, player.venue_quote) for row in quote_rows]
        for (time, _, *terms), commands in sorted(rows, key=lambda pair: pair[0][0]):
            yield time
            yield from commands(*terms)

    def rows(*choices):
        times = sorted(f"10:{random.randrange(9):02}:{random.randrange(1, 60):02}" for _ in range(200))
        return [" ".join([time, random.choice("NPZ"), *map(random.choice, choices)]) for time in times]

    random = Random(1)
    day = {
        "quotes": save(quotes(*rows(["0 0", "24.9 1", "25.2 1"], ["0 0", "25.3 1", "25.4 2"]))),
        "trades": save(trades(*rows(["24.9 100", "25.3 7"]))),
        "script": ['at = 10:02:00, do = "bands", lower = 24, upper = 25.1', halt("10:04:00"), resume("10:06:00")],
    }
    fast = await play("taq", **day)
    monkeypatch.setattr(TapePlayer, "play", one_by_one)
    assert (await play("taq", **day)).commands == fast.commands != []
