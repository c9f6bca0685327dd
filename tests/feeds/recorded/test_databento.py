import csv
import re
import sys

import pytest

from bzxsim.engine import NewOrder, clock, dollars
from bzxsim.feeds import BadInput
from bzxsim.feeds.recorded.files.reading import byte_blocks

from .samples import ABC, MBO, MBP1, book_at, hms, order, play

HEADER = MBO.splitlines(keepends=True)[0]


def orders(*rows):
    """An MBO file from rows of `minute action side price size id`, after 10:00."""
    return HEADER + "".join(f"2018-01-23T15:{row[:2]}:00Z,7,{','.join(row.split()[1:])},ABC\n" for row in rows)


async def test_times_and_prices_may_be_integers(save):
    def nanoseconds(found):
        return str(1_516_665_600 * 10**9 + clock(found[1]))

    raw = re.sub(r"(\d+)\.(\d{9}),", r"\1\2,", re.sub(r"2018-01-23T(.*?)Z", nanoseconds, MBO))
    assert (await play("databento", path=save(raw))).commands == (await play("databento", path=save(MBO))).commands


@pytest.mark.parametrize(
    ("date", "stamp", "time"),
    [
        ("2018-01-23", "2018-01-23T14:30:00Z", "09:30:00"),
        ("2018-07-23", "2018-07-23 14:30:00+00:00", "10:30:00"),
        ("2018-07-23", "2018-07-23 09:30:00.25-04:00", "09:30:00.25"),
    ],
)
async def test_times_become_new_yorks(save, date, stamp, time):
    played = await play("databento", date=date, path=save(f"{HEADER}{stamp},7,A,B,25,100,1,ABC\n"))
    assert hms(played.commands[0].time) == time


async def test_a_modify_keeps_its_place_only_if_it_is_smaller(save):
    script = [order("10:01:00", "B", "buy", 100, 25)]
    for size, filled in ((50, []), (500, [("10:03:00", 50, "25.00")])):
        text = orders("00 A B 25 100 1", f"02 M B 25 {size} 1", "03 T A 25 50 0", "03 F B 25 50 1", "03 C B 25 50 1")
        assert (await play("databento", path=save(text), script=script)).fills("B") == filled


async def test_the_part_of_a_trade_that_no_fill_explains_was_with_hidden_size(save):
    seen = []
    text = orders(
        "00 A B 25 100 1", "01 T A 25 250 0", "01 F B 25 100 1", "01 C B 25 100 1", "02 A B 24 9 2", "03 R N 0 0 0"
    )
    played = await play("databento", path=save(text), feeds=[book_at("10:02:30", seen), book_at("10:04", seen)])
    assert (played.trades(), seen) == (["100@25.00", "150@25.00"], [({"24.00": 9}, {}), ({}, {})])


async def test_mbp_1_rests_the_best_quote_and_plays_its_trades(save):
    seen = []
    played = await play("databento", path=save(MBP1), feeds=[book_at("10:00", seen)])
    assert (played.trades(), seen) == (["100@24.99"], [({"24.99": 200}, {"25.02": 1200})])


async def test_a_file_with_no_symbols_is_for_one_instrument(save):
    bare = re.sub(r",(symbol|ABC)\n", "\n", MBO)
    assert (await play("databento", path=save(bare))).trades() == ["100@24.99", "50@25.005"]
    with pytest.raises(BadInput, match="line 5: several instruments have no symbol"):
        await play("databento", path=save(bare.replace("7,T,A", "8,T,A")))


async def test_another_date_is_an_error(save):
    with pytest.raises(BadInput, match="no rows for 2018-01-24: it starts on 2018-01-23 in New York"):
        await play("databento", date="2018-01-24", path=save(MBO))


async def test_dbn_without_its_extra_says_how_to_get_it(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "databento_dbn", None)
    with pytest.raises(BadInput, match=r"pip install 'bzxsim\[dbn\]'"):
        await play("databento", path=save(b"DBN\x03"))


async def test_real_dbn_files_are_read_and_one_cut_short_is_refused(shared_data, save):
    pytest.importorskip("databento_dbn")
    mbo, mbp1 = (shared_data / "databento" / f"test_data.{schema}.dbn.zst" for schema in ("mbo", "mbp-1"))
    nvda = {"date": "2020-12-28", "symbols": ABC.replace("ABC", "NVDA")}
    played = await play("databento", path=mbo, **nvda)
    assert [(sent.side, sent.qty, sent.price) for sent in played.sent(NewOrder)] == [
        ("buy", 2, dollars(502)),
        ("buy", 1, dollars("512.01")),
        ("sell", 17, dollars(539)),
        ("buy", 1, dollars("510.01")),
    ]
    seen = []
    qqq = {"date": "2023-03-28", "symbols": ABC.replace("ABC", "QQQ")}
    await play("databento", path=mbp1, feeds=[book_at("08:00", seen, "QQQ")], **qqq)
    assert seen == [({"307.89": 1500}, {"307.94": 600})]
    with pytest.raises(BadInput, match="cut short"):
        await play("databento", path=save(b"".join(byte_blocks(mbo))[:-5]), **nvda)
    damaged = bytearray(b"".join(byte_blocks(mbo)))
    damaged[52] = 1  # The header now says that each record has a second timestamp.
    with pytest.raises(BadInput, match="not a sound DBN file"):
        await play("databento", path=save(bytes(damaged)), **nvda)


async def test_real_orders_reproduce_the_vendors_ten_level_book_whenever_bzx_has_one(shared_data):
    def levels(row, side):
        prices = [(row[f"{side}_px_{level:02}"], row[f"{side}_sz_{level:02}"]) for level in range(10)]
        return [(dollars(price), int(size)) for price, size in prices if price]

    with (shared_data / "databento" / "ARL_mbp10.csv").open() as file:
        rows = list(csv.DictReader(file))
    vendor = {clock(row["ts_event"][11:-1]) - clock("04:00"): (levels(row, "bid"), levels(row, "ask")) for row in rows}
    ours = {}

    async def watch(port):
        for time in vendor:
            await port.sleep_until(time)
            book = port.book("ARL", 10)
            ours[time] = tuple([(at.price, at.qty) for at in side] for side in (book.bids, book.asks))

    symbols = '{ symbol = "ARL", listing = "NYSE", prev_close = 13.4 }'
    path = shared_data / "databento" / "ARL_mbo.csv"
    await play("databento", date="2025-07-17", symbols=symbols, path=path, sip=True, feeds=[watch])
    differing = [time for time in vendor if ours[time] != vendor[time]]
    assert (len(vendor), len(differing)) == (3354, 10)
    assert max(differing) < clock("06:00")  # Nasdaq opens at 04:00, and BZX under the 2017 rules at 06:00.
    await play("databento", date="2025-07-17", symbols=symbols, path=path, rules="2024", sip=True, feeds=[watch])
    assert ours == vendor
