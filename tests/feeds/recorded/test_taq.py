import csv
import datetime
import gzip
import os
import tempfile
from decimal import Decimal
from itertools import chain

import pytest

from bzxsim.engine import (
    AuctionResult,
    Bands,
    Halt,
    Nbbo,
    NewOrder,
    Print,
    Quote,
    Resume,
    ShortSaleRestriction,
    Status,
    Trade,
    clock,
    dollars,
)
from bzxsim.feeds import BadInput
from bzxsim.feeds.recorded.files import ordering, taq_rows
from bzxsim.feeds.recorded.files.file_log import FileLog
from bzxsim.session import Scenario, run

from .samples import ABC, ABC_ON_BZX, DAILY_QUOTES, QUOTES, TRADES, book_at, halt, hms, order, play, resume, scenario

DATE = datetime.date(2018, 1, 23)
XXX = '{ symbol = "XXX", listing = "NYSE", prev_close = 157.5 }'


def quotes(*rows):
    """A quote file from rows of `time venue bid lots ask lots`."""
    return "DATE,TIME_M,EX,BID,BIDSIZ,ASK,ASKSIZ,SYM_ROOT\n" + "".join(_row(row) for row in rows)


def trades(*rows):
    """A trade file from rows of `time venue price shares`."""
    return "DATE,TIME_M,EX,PRICE,SIZE,SYM_ROOT\n" + "".join(_row(row) for row in rows)


def _row(text):
    return f"20180123,{','.join(text.split())},ABC\n"


def quote_rows(path, date, symbols):
    return chain(*taq_rows.quote_batches(taq_rows.TaqFile(taq_rows.QUOTES, date, symbols, FileLog(path))))


def trade_rows(path, date, symbols):
    return chain(*taq_rows.trade_batches(taq_rows.TaqFile(taq_rows.TRADES, date, symbols, FileLog(path))))


def states(played):
    return [(hms(status.time), status.state) for status in played.day.events_of(Status)]


def test_quotes_are_those_of_the_date_and_symbol_with_lots_as_shares(save):
    assert list(quote_rows(save(QUOTES), DATE, ["ABC"])) == [
        (clock("09:29:58.25"), "ABC", "ARCA", 249_500, 250_700, 200, 300),
        (clock("09:30:00.115"), "ABC", "NYSE", 249_800, 250_300, 1200, 1800),
        (clock("09:30:01.5"), "ABC", "BZX", 249_900, 250_200, 300, 400),
        (clock("13:35:12"), "ABC", "BZX", 249_900, 250_100, 100, 1400),
    ]


def test_both_layouts_give_the_same_rows_and_a_suffix_makes_another_symbol(save):
    wrds, daily = (sorted(quote_rows(save(text), DATE, ["ABC", "ABC.B"])) for text in (QUOTES, DAILY_QUOTES))
    assert wrds == daily
    assert [row[1] for row in wrds] == ["ABC", "ABC", "ABC", "ABC.B", "ABC"]


@pytest.mark.parametrize(
    ("date", "keys", "size"),
    [
        ("2025-10-31", {}, 200),
        ("2025-11-03", {}, 2),
        ("2025-11-03", {"quote_sizes": "lots"}, 200),
        ("2025-10-31", {"quote_sizes": "shares"}, 2),
    ],
)
async def test_quote_sizes_are_shares_from_november_2025_unless_a_key_says(save, date, keys, size):
    played = await play("taq", date=date, quotes=save(DAILY_QUOTES), **keys)
    assert played.sent(Quote)[0].bid_size == size


async def test_a_file_named_for_another_date_is_played_with_a_warning(save):
    played = await play("taq", quotes=save(DAILY_QUOTES, "SPLITS_US_ALL_BBO_A_20260401"))
    assert played.remark("the file's name says 2026-04-01, and it is played as 2018-01-23")
    assert played.sent(Quote)[0].bid_size == 2


@pytest.mark.parametrize("flags", ["C,", "L,", "N,", "R,B"])
def test_a_quote_that_is_closed_not_firm_or_cancelled_withdraws_the_venue(save, flags):
    first = next(quote_rows(save(QUOTES.replace("3,R,,", f"3,{flags},")), DATE, ["ABC"]))
    assert first[2:5] == ("ARCA", None, None)


async def test_trades_leave_out_corrections_and_official_prices_and_say_so(save):
    played = await play("taq", trades=save(TRADES))
    assert [(sale.venue, sale.price, sale.qty, sale.auction, sale.regular_way) for sale in played.sent(Print)] == [
        ("NYSE", 250_100, 12_500, True, True),
        ("FINRA", 250_125, 1300, False, False),
    ]
    assert played.remark("corrected and cancelled") == (1, "line 5")
    assert played.remark("official opens") == (1, "line 3")


async def test_a_date_with_no_rows_is_an_error_and_a_symbol_with_none_a_warning(save):
    with pytest.raises(BadInput, match="no rows for 2018-01-25: its dates run from 2018-01-23 to 2018-01-24"):
        await play("taq", date="2018-01-25", quotes=save(QUOTES))
    played = await play("taq", symbols=ABC.replace("ABC", "ABD"), quotes=save(QUOTES))
    assert played.remark("no rows for some of the day's symbols") == (1, "ABD")


def test_the_feed_needs_a_file():
    with pytest.raises(BadInput, match="needs quotes, trades or both"):
        scenario("taq")


@pytest.mark.parametrize("dated", [True, False])
async def test_a_long_file_sorted_by_symbol_is_played_in_time_order(save, dated, monkeypatch):
    """It is long enough for rows to be packed away, and for stretches of other dates and symbols to be passed over."""
    if not dated:
        monkeypatch.setattr(ordering, "_SPOOL_IN_MEMORY", 1)  # The rows spill to a temporary file.
    times = [f"10:{n // 600:02}:{n // 10 % 60:02}.{n % 10}00" for n in range(4500)]
    rows = [
        f"{date}{time},N,25,1,25.02,{n + 1},{symbol}\n"
        for symbol in ("ABC", "OTHER", "XYZ")
        for date in (("20180122,", "20180123,") if dated else ("",))
        for n, time in enumerate(times)
    ]
    text = quotes().removeprefix("" if dated else "DATE,") + "".join(rows)
    played = await play("taq", symbols=f"{ABC}, {ABC.replace('ABC', 'XYZ')}", quotes=save(text))
    expected = [(clock(time), symbol, 100 * (n + 1)) for n, time in enumerate(times) for symbol in ("ABC", "XYZ")]
    assert [(quote.time, quote.symbol, quote.ask_size) for quote in played.commands] == expected


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
async def test_rows_that_spill_to_a_full_disk_are_refused_with_the_way_out(save, monkeypatch):
    monkeypatch.setattr(ordering, "_SPOOL_IN_MEMORY", 1)
    monkeypatch.setattr(ordering, "_ROWS_IN_HAND", 1)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: open("/dev/full", "w+b"))  # noqa: SIM115
    path = save(quotes(*["10:00:01 N 25 1 26 1"] * 20))
    with pytest.raises(BadInput, match=r"temporary file, which cannot be written: No space .* set TMPDIR"):
        await play("taq", symbols=f"{ABC}, {ABC.replace('ABC', 'XYZ')}", quotes=path)


async def test_a_small_step_back_in_time_keeps_the_files_order_and_a_large_one_is_refused(save):
    played = await play("taq", quotes=save(quotes("10:00:01 N 25 1 26 1", "10:00:00.998 P 25 1 26 1")))
    assert [(hms(quote.time), quote.venue) for quote in played.commands] == [("10:00:01", "NYSE"), ("10:00:01", "ARCA")]
    assert played.remark("a little earlier") == (1, "line 3")
    with pytest.raises(BadInput, match=r"line 3: ABC goes back in time from 10:00:01.* sort"):
        await play("taq", quotes=save(quotes("10:00:01 N 25 1 26 1", "09:59:00 P 25 1 26 1")))


async def test_trades_and_quotes_are_merged_with_an_instants_trades_first(save):
    quoted = quotes("10:00:01 P 25 1 26 1", "10:00:03 P 25 2 26 1", "10:00:03 P 25 3 26 1", "10:00:04 P 25 4 26 1")
    traded = trades("10:00:00 P 25 1", "10:00:02 P 25 2", "10:00:03 P 25 3", "10:00:03 P 25 4", "10:00:05 P 25 5")
    played = await play("taq", quotes=save(quoted), trades=save(traded))
    sizes = [command.qty if isinstance(command, Print) else command.bid_size for command in played.commands]
    assert sizes == [1, 100, 2, 3, 4, 200, 300, 400, 5]


async def test_bzx_quotes_rest_as_orders_unless_the_key_is_off(save):
    script = [order("10:00:00", "B", "buy", 500, 25.02, 'tif = "ioc"')]
    played = await play("taq", quotes=save(QUOTES), script=script)
    assert played.fills("B") == [("10:00:00", 400, "25.02")]
    played = await play("taq", quotes=save(QUOTES), trades=save(TRADES), script=script, bzx_orders=False)
    assert (played.trades(), played.sent(NewOrder)) == ([], [])


async def test_taken_shares_come_back_only_with_more_size_or_a_new_price(save):
    tape = quotes(
        "10:00:00 Z 24.99 1 25.02 4", "10:01:00 Z 24.98 1 25.02 4", "10:02:00 Z 24.98 1 25.02 6",
        "10:03:00 Z 25.03 1 25.04 6",
    )  # fmt: skip
    seen = []
    looks = [book_at(time, seen) for time in ("10:01:30", "10:02:30", "10:03:30")]
    await play("taq", quotes=save(tape), script=[order("10:00:30", "B", "buy", 300, 25.02)], feeds=looks)
    assert [asks for _, asks in seen] == [{"25.02": 100}, {"25.02": 300}, {"25.04": 600}]


async def test_the_nbbo_follows_bzx_quotes_with_no_price_in_between_and_even_when_locked(save):
    tape = quotes("10:00:00 N 24.9 1 25.1 1", "10:01:00 Z 25 1 0 0", "10:02:00 Z 24.99 1 0 0", "10:03:00 Z 25.1 1 0 0")
    played = await play("taq", quotes=save(tape))
    assert [nbbo.bid for nbbo in played.day.events_of(Nbbo)][:4] == [249_000, 250_000, 249_900, 251_000]


async def test_bzx_trades_work_through_the_queue_to_an_order_in_it(save):
    tape = quotes("10:00:00 Z 24.99 2 25.02 4", "10:02:00 Z 24.99 5 25.02 4")
    sales = trades("10:03:00 Z 24.99 200", "10:04:00 Z 24.99 60", "10:05:00 Z 25.005 30", "10:06:00 Z 25.03 10")
    seen = []
    script = [order("10:01:00", "B", "buy", 100, 24.99)]
    played = await play("taq", quotes=save(tape), trades=save(sales), script=script, feeds=[book_at("11:00", seen)])
    assert played.fills("B") == [("10:04:00", 60, "24.99")]
    assert played.trades() == ["200@24.99", "60@24.99", "30@25.005", "10@25.03"]
    assert seen == [({"24.99": 540}, {"25.02": 400})]


HALTED_QUOTES = quotes(
    "09:30:00 N 24.9 1 25.1 1", "09:31:00 Z 24.95 1 25.05 1", "10:01:00 N 25.9 1 26.1 1", "10:02:00 P 25.98 1 26.04 1",
    "10:03:00 Z 25.5 2 26.5 2", "10:20:03 N 25.9 1 26.2 1",
)  # fmt: skip
HALTED_TRADES = trades("09:30:00 N 25 900", "10:01:00 N 26 100", "10:20:01 P 26 100", "10:20:02 N 26 700")


async def test_a_halt_withholds_the_tape_and_its_listing_market_then_reopens_the_symbol(save):
    seen = []
    crossing = [order("10:05:00", "B", "buy", 100, 26.2), order("10:05:00", "S", "sell", 100, 25.8)]
    played = await play(
        "taq",
        quotes=save(HALTED_QUOTES),
        trades=save(HALTED_TRADES),
        script=[halt("10:00:00"), *crossing, resume("10:20:00")],
        feeds=[book_at("10:04", seen), book_at("10:21", seen)],
    )
    assert [(hms(sent.time), sent.venue) for sent in played.sent(Quote | Print)][2:] == [
        ("10:20:00", "ARCA"),
        ("10:20:02", "NYSE"),
        ("10:20:03", "NYSE"),
    ]
    assert played.fills("B") == [("10:20:03", 100, "26.01")]
    assert seen == [({}, {}), ({"25.50": 200}, {"26.50": 200})]


async def test_a_pause_of_a_symbol_listed_elsewhere_ends_after_five_minutes(save):
    played = await play("taq", quotes=save(HALTED_QUOTES), script=[halt("10:00:00", "luld")])
    assert states(played) == [("10:00:00", "halted"), ("10:05:00", "waiting"), ("10:20:04", "trading")]


async def test_a_pause_is_left_to_a_sender_who_will_end_it_and_its_timer_ends_no_later_halt(save):
    async def pause(port):
        port.send(Halt(clock("10:00"), "ABC", "luld", await_resume=True))

    assert (await play("taq", quotes=save(HALTED_QUOTES), feeds=[pause])).sent(Resume) == []
    script = [halt("10:00:00", "luld"), halt("10:02:00")]
    assert (await play("taq", quotes=save(HALTED_QUOTES), script=script)).sent(Resume) == []


async def test_a_bzx_listing_reopens_by_auction_against_the_tapes_bzx_quote(save):
    script = [halt("10:00:00"), resume("10:10:00"), order("10:11:00", "B", "buy", 100, 26.5)]
    played = await play("taq", symbols=ABC_ON_BZX, quotes=save(HALTED_QUOTES), script=script)
    assert played.fills("B") == [("10:15:00", 100, "26.50")]
    assert [hms(quote.time) for quote in played.sent(Quote)] == ["09:30:00", "10:15:00", "10:15:00", "10:20:03"]


async def test_the_example_tape_gives_what_its_scenario_expects(pytestconfig):
    example = Scenario.load(pytestconfig.rootpath / "examples" / "tape.toml")
    day = await run(example)
    assert (example.expect is not None, day.unmet) == (True, [])
    assert [result.auction for result in day.events_of(AuctionResult)] == ["midpoint_open", "midpoint_reopen"]


def real_tape(shared_data):
    return {kind: shared_data / "taq" / f"XXX_20180102-03_{kind}.csv.gz" for kind in ("quotes", "trades")}


class Enough(Exception):
    pass


@pytest.mark.parametrize(
    ("date", "time", "price"), [("2018-01-02", "09:30:00.115", "158.445"), ("2018-01-03", "09:30:00.121", "157.09")]
)
async def test_the_real_tape_opens_at_the_midpoint_once_nyse_has_printed_and_quoted(shared_data, date, time, price):
    script = [order("09:00:00", *terms, 'tif = "rho"') for terms in (("B", "buy", 100, 160), ("S", "sell", 100, 155))]
    crossed = []

    def until_it_opens(command, events):
        crossed.extend(event for event in events if isinstance(event, Trade) and event.buy_id == "B")
        if command.time > clock("09:31"):
            raise Enough

    day = scenario("taq", date=date, symbols=XXX, script=script, sip=True, **real_tape(shared_data))
    with pytest.raises(Enough):
        await run(day, recorders=[until_it_opens])
    assert [(trade.time, trade.price, trade.sell_id) for trade in crossed] == [(clock(time), dollars(price), "S")]


def raw_midpoints(path, moments):
    """The midpoint at the first quiet instant from each moment on at which the NBBO is neither locked nor crossed."""
    latest, found, before = {}, {}, "00:00"
    with gzip.open(path, "rt") as file:
        for date, time, venue, bid, _, ask, *_ in csv.reader(file):
            if date == "20180102" and moments and time > before >= moments[0]:
                best_bid = max(Decimal(bid) for bid, _ in latest.values())
                best_ask = min(Decimal(ask) for _, ask in latest.values() if Decimal(ask))
                if best_bid < best_ask:
                    found[clock(before) + 500_000] = dollars((best_bid + best_ask) / 2)
                    moments = moments[1:]
            if date == "20180102":
                latest[venue], before = (bid, ask), time
    return found


async def test_a_midpoint_peg_trades_at_the_real_tapes_midpoint_at_a_hundred_moments(shared_data):
    files = real_tape(shared_data)
    moments = [hms(clock("09:31") + number * 232 * 10**9) for number in range(100)]
    midpoints, paid = raw_midpoints(files["quotes"], moments), {}

    async def trader(port):
        for time in midpoints:
            await port.sleep_until(time)
            peg = await port.buy("XXX", 100, peg="midpoint")
            await port.sell("XXX", 100, "150", tif="ioc")
            (fill,) = peg.fills
            paid[fill.time] = fill.price

    await run(scenario("taq", date="2018-01-02", symbols=XXX, sip=True, **files), [trader], keep_events=False)
    assert len(midpoints) == 100
    assert paid == midpoints


def test_nyses_own_files_are_read(shared_data):
    date, folder = datetime.date(2026, 4, 1), shared_data / "taq"
    rows = list(quote_rows(folder / "SPLITS_US_ALL_BBO_Z_20260401.head.psv", date, ["ZEOW W"]))
    assert (len(rows), rows[6][2:]) == (104, ("EDGX", 400, 800, 1000, 2000))
    sales = list(trade_rows(folder / "EQY_US_ALL_TRADE_20260401.psv", date, ["ZEXIT", "ZKPU"]))
    assert [sale[1:6] for sale in sales] == [("ZEXIT", "IEX", 100_000, 2000, True), ("ZKPU", "FINRA", 99_800, 1, False)]


FLAGGED = "DATE,TIME_M,EX,SYM_ROOT,TR_SCOND,SIZE,PRICE,TR_CORR\n"


async def test_a_corrected_trade_is_played_once_with_its_right_terms(save):
    rows = "20180123,9:31:00,P,ABC,@,100,25.01,01\n20180123,9:40:00,P,ABC,@,100,25.10,12\n"
    assert [sale.price for sale in (await play("taq", trades=save(FLAGGED + rows))).sent(Print)] == [250_100]


@pytest.mark.parametrize("venue", "NZ")
async def test_a_form_t_trade_is_no_last_sale_but_bzx_makes_its_own_outside_regular_hours(save, venue):
    rows = f"20180123,8:00:00,Z,ABC,T,100,25,0\n20180123,9:30:00.05,{venue},ABC,@ T,100,20,0\n"
    played = await play("taq", trades=save(FLAGGED + rows), sip=True)
    assert played.trades() == ["100@25.00"]
    assert played.day.events_of(Bands) == played.day.events_of(ShortSaleRestriction) == []


@pytest.mark.parametrize(
    ("header", "when"),
    [
        ("Time,Date", "2018-01-23 09:31:00.250000,2018-01-23"),
        ("Time,Date", "1900-01-01 09:31:00.250,2018-01-23"),
        ("Time,Date", "0 days 09:31:00.250000,2018-01-23"),
        ("Time", "2018-01-23T09:31:00.25"),
        ("Time", "1/23/2018 9:31:00.25 AM"),
        ("datetime", "2018-01-23 14:31:00.250000+00:00"),
        ("datetime", "23JAN2018:09:31:00.250"),
    ],
)
async def test_a_time_may_have_a_date_in_it(save, header, when):
    played = await play("taq", trades=save(f"{header},Exchange,Symbol,Trade_Volume,Trade_Price\n{when},P,ABC,100,25\n"))
    assert [hms(sale.time) for sale in played.commands] == ["09:31:00.25"]


async def test_monthly_taqs_mode_says_whether_a_quote_is_firm(save):
    rows = "ABC,20180123,9:30:01,25,25.02,1,1,12,N\nABC,20180123,9:31:00,25.3,25.6,1,1,7,N\n"
    played = await play("taq", quotes=save("SYMBOL,DATE,TIME,BID,OFR,BIDSIZ,OFRSIZ,MODE,EX\n" + rows))
    assert [quote.bid for quote in played.commands] == [250_000, None]
    assert played.remark("not firm") == (1, "line 3")


async def test_an_nbbo_table_with_no_venues_is_played_in_shares_with_a_warning(save):
    header = "date,time_m,sym_root,best_bid,best_bidsizeshares,best_ask,best_asksizeshares\n"
    played = await play("taq", quotes=save(header + "20180123,9:00:00,ABC,25,300,25.02,100\n"))
    assert [(quote.venue, quote.bid_size) for quote in played.commands] == [("FINRA", 300)]
    assert played.remark("no known venue")[1] == "line 2"


def bands(at, lower, upper):
    return f'at = {at}, do = "bands", lower = {lower}, upper = {upper}'


async def test_a_quote_through_a_band_is_at_the_band_and_follows_it(save):
    script = [bands("09:45:00", 24, 26), bands("10:01:00", 24, 26.1), bands("10:02:00", 26.5, 28)]
    played = await play("taq", quotes=save(quotes("10:00:00 P 26.2 1 26.3 1")), script=script)
    assert [(quote.bid, quote.ask) for quote in played.commands] == [
        (260_000, 263_000),
        (261_000, 263_000),
        (262_000, 265_000),
    ]
    assert played.remark("through a LULD band")[1].startswith("ABC at 10:00:00")


async def test_a_bzx_trade_outside_the_bands_is_counted_in_a_warning(save):
    played = await play("taq", trades=save(trades("10:00:00 Z 26.5 100")), script=[bands("09:45:00", 24, 26)])
    assert (played.trades(), played.remark("outside the day's LULD bands")[0]) == ([], 1)


async def test_what_a_halt_withholds_is_counted(save):
    script = [halt("10:00:00"), resume("10:20:00")]
    played = await play("taq", quotes=save(HALTED_QUOTES), trades=save(HALTED_TRADES), script=script)
    assert (played.remark("quotes were withheld")[0], played.remark("trades were withheld")[0]) == (2, 2)
