import csv
import datetime
import re
import sys
from types import SimpleNamespace

import pytest

from bzxsim.engine import Halt, NewOrder, Print, Quote, Restrict, Status, clock, dollars
from bzxsim.feeds import BadInput
from bzxsim.feeds.recorded.files.reading import byte_blocks

from .samples import ABC, ABC_ON_BZX, MBO, MBP1, PUBLISHERS, STATUS, book_at, hms, order, play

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


def table(header, *rows):
    """A file from rows of `minute` after 10:00 and the cells of a header, with `-` for an empty one."""
    cells = (["" if cell == "-" else cell for cell in row.split()] for row in rows)
    lines = (f"2018-01-23T15:{minute}:00Z,{','.join(rest)},ABC\n" for minute, *rest in cells)
    return f"{','.join(header.split())},symbol\n" + "".join(lines)


BY_ORDER = "ts_event publisher_id action side price size order_id flags"
TOP = "bid_px_00 ask_px_00 bid_sz_00 ask_sz_00"


async def book_after(save, text):
    seen = []
    played = await play("databento", path=save(text), feeds=[book_at("11:00", seen)])
    return played, seen[0]


async def test_several_publishers_are_a_consolidated_tape_whose_auctions_are_inferred(save):
    played, book = await book_after(save, PUBLISHERS)
    assert [(quote.venue, quote.bid) for quote in played.sent(Quote)] == [("ARCA", 249_500), ("NYSE", 249_800)]
    assert [(sale.qty, sale.auction) for sale in played.sent(Print)] == [(12_500, True), (50, False), (9000, True)]
    assert (played.trades(), book) == (["200@24.99"], ({"24.99": 300}, {"25.02": 400}))
    assert played.day.symbols["ABC"].close == 250_400


async def test_other_publishers_orders_are_their_best_quotes_and_one_stands_for_a_missing_listing_market(save):
    played, book = await book_after(
        save,
        table(
            BY_ORDER, "00 5 A B 24.9 100 1 128", "00 5 A B 24.8 100 2 128", "01 43 A B 25 300 1 128",
            "01 43 A B 24.95 100 2 128", "02 43 A A 25.1 100 3 128", "03 43 T A 25 300 0 0", "03 43 F B 25 300 1 0",
            "03 43 C B 25 300 1 128",
        ),
    )  # fmt: skip
    arca = [(quote.bid, quote.ask) for quote in played.sent(Quote) if quote.venue == "ARCA"]
    assert arca == [(250_000, None), (250_000, 251_000), (249_500, 251_000)]
    assert ([sale.qty for sale in played.sent(Print)], book) == ([300], ({"24.90": 100, "24.80": 100}, {}))
    assert [quote.ask for quote in played.sent(Quote) if quote.venue == "NYSE"] == [251_000, None]


async def test_a_snapshot_is_played_when_it_was_received_and_a_late_record_in_its_turn(save):
    text = (
        "ts_recv,ts_event,action,side,price,size,order_id,flags,symbol\n"
        "2018-01-23T15:00:00Z,2018-01-22T19:00:00Z,A,A,25.02,100,11,40,ABC\n"
        "2018-01-23T15:00:00Z,2018-01-23T14:50:00Z,A,B,25,100,12,168,ABC\n"
        "2018-01-23T15:00:01Z,2018-01-23T14:59:50Z,A,B,25,50,13,132,ABC\n"
    )
    played, book = await book_after(save, text)
    assert ({hms(sent.time) for sent in played.sent(NewOrder)}, book) == (
        {"10:00:00"},
        ({"25.00": 150}, {"25.02": 100}),
    )
    assert played.remark("marks a gap") == played.remark("came late") == (1, "line 4")


async def test_tbbos_quote_is_the_one_before_its_trade(save):
    header = f"ts_event action side price size {TOP}"
    played, book = await book_after(
        save, table(header, "00 T A 25 40 25 25.02 100 100", "01 T B 25.02 100 25 25.02 60 100")
    )
    assert (played.trades(), book) == (["40@25.00", "100@25.02"], ({"25.00": 60}, {}))


@pytest.mark.parametrize(("flags", "bids"), [(64, {"24.99": 200}), (16, {"25.00": 100, "24.99": 200})])
async def test_a_record_that_is_no_order_replaces_its_side_or_its_level(save, flags, bids):
    rows = ["00 38 A B 25 100 0", "00 38 A A 25.02 100 0", "01 38 A B 24.99 500 0", "02 38 A B 24.99 200 0"]
    assert (await book_after(save, table(BY_ORDER, *(f"{row} {flags}" for row in rows))))[1] == (bids, {"25.02": 100})


async def test_a_sampled_consolidated_quote_is_an_nbbo_and_its_last_trade_is_not_played(save):
    header = f"ts_recv side price size {TOP} bid_pb_00 ask_pb_00"
    played, book = await book_after(save, table(header, "00 B 25 9 25 25.02 1 1 2 43", "01 B 25 9 24.9 25.1 3 4 5 2"))
    quoted = {quote.venue: (quote.bid, quote.ask) for quote in played.sent(Quote)}
    assert quoted == {"NASDAQ": (None, 251_000), "ARCA": (None, None), "NYSE": (None, None)}
    assert (book, played.trades(), played.sent(Print)) == (({"24.90": 3}, {}), [], [])


def steps(played):
    names = {Halt: lambda halt: halt.reason, Restrict: lambda restrict: f"restrict {restrict.active}"}
    return [f"{hms(sent.time)} {names.get(type(sent), lambda _: 'resume')(sent)}" for sent in played.commands]


async def test_the_listing_markets_statuses_are_halts_and_one_is_carried_into_the_next_day(save):
    first = await play("databento", path=save(STATUS))
    assert steps(first) == ["09:35:12 luld", "09:41:40 resume", "10:00:00 restrict True", "13:00:00 news"]
    assert first.remark("other publishers' statuses") == (1, "line 4")
    assert steps(await play("databento", date="2018-01-24", path=save(STATUS))) == ["00:00:00 news", "09:15:00 resume"]
    nyse_only = save(STATUS.replace(",43,8,0,", ",9,6,0,"))
    here = await play("databento", date="2018-01-24", symbols=ABC_ON_BZX, path=nyse_only)
    assert steps(here) == ["00:00:00 news", "09:00:00 resume"]


async def test_statuses_may_come_beside_another_file(save):
    played = await play("databento", path=save(MBP1), status=save(STATUS))
    assert [status.state for status in played.day.events_of(Status)] == ["halted", "waiting", "trading", "halted"]
    with pytest.raises(BadInput, match="no records of the status schema"):
        await play("databento", path=save(MBO), status=save(MBO))


def as_dbn(dbn, text, schema):
    """A sample in the binary format, written by the vendor's own encoder."""
    days = datetime.date(2018, 1, 23), datetime.date(2018, 1, 25)
    span = SimpleNamespace(start_date=days[0], end_date=days[1], symbol="7")
    mappings = [SimpleNamespace(raw_symbol="ABC", intervals=[span])]
    out = bytes(dbn.Metadata("TEST", 0, dbn.SType.RAW_SYMBOL, dbn.SType.INSTRUMENT_ID, schema, mappings=mappings))

    def price(cell):
        return dollars(cell) * 10**5 if cell else dbn.UNDEF_PRICE

    for row in csv.DictReader(text.splitlines()):
        time = int(datetime.datetime.fromisoformat(row["ts_event"]).timestamp() * 1000) * 10**6
        head = {"publisher_id": int(row["publisher_id"]), "instrument_id": 7, "ts_event": time, "ts_recv": time}
        if "reason" in row:
            codes = dbn.StatusAction(int(row["action"])), dbn.StatusReason(int(row["reason"]))
            states = {name: dbn.TriState(row[name]) for name in row if name.startswith("is_")}
            out += bytes(dbn.StatusMsg(**head, action=codes[0], reason=codes[1], **states))
        else:
            sizes = int(row["bid_sz_00"]), int(row["ask_sz_00"])
            top = dbn.BidAskPair(price(row["bid_px_00"]), price(row["ask_px_00"]), *sizes)
            terms = {"price": price(row["price"]), "size": int(row["size"]), "depth": 0, "levels": top}
            out += bytes(dbn.MBP1Msg(**head, **terms, action=dbn.Action(row["action"]), side=dbn.Side(row["side"])))
    return out


@pytest.mark.parametrize(("text", "schema"), [(PUBLISHERS, "mbp-1"), (STATUS, "status")], ids=["tape", "status"])
async def test_dbn_gives_what_csv_does(save, text, schema):
    dbn = pytest.importorskip("databento_dbn")
    binary = await play("databento", path=save(as_dbn(dbn, text, dbn.Schema(schema))))
    assert binary.commands == (await play("databento", path=save(text))).commands != []
