"""The same few bars, as each vendor saves them."""

import datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import clock, dollars
from bzxsim.feeds import BadInput
from bzxsim.feeds.log import Log
from bzxsim.feeds.recorded.files.bar_rows import BarFile
from bzxsim.feeds.recorded.files.file_log import open_file_log
from bzxsim.feeds.recorded.files.timestamps import midnight_in_new_york

DATE = datetime.date(2021, 4, 6)
BARS = [
    ("09:29", 25.00, 25.02, 24.99, 25.01, 300),
    ("09:30", 25.05, 25.20, 25.00, 25.15, 9000),
    ("09:31", 25.15, 25.16, 25.08, 25.10, 4000),
    ("09:32", 25.10, 25.10, 25.10, 25.10, 100),
    ("09:35", 25.11, 25.12, 25.02, 25.03, 2500),
]
CLEAN = [(clock(time), clock(time) + clock("00:01"), *map(dollars, prices), volume) for time, *prices, volume in BARS]
PLAIN, OHLCV = "timestamp,open,high,low,close,volume", "{o},{h},{l},{c},{v}"
WIDE = "{c},9,{h},9,{l},9,{o},9,{v},1"


def text(header, row, bars=BARS, step=1):
    lines = []
    for time, *prices, volume in bars[::step]:
        start = datetime.datetime.fromisoformat(f"{DATE} {time}").replace(tzinfo=ZoneInfo("America/New_York"))
        fields = dict(zip("ohlc", prices, strict=True))
        fields |= {name.upper(): dollars(price) for name, price in fields.items()}
        times = {"t": start, "end": start + datetime.timedelta(minutes=1), "utc": start.astimezone(datetime.UTC)}
        lines.append(row.format(v=volume, s=int(start.timestamp()), ms=clock(time) // 10**6, **fields, **times))
    return "\n".join([header, *lines]).strip("\n") + "\n"


FORMS = {
    "alpha vantage, newest first": text(PLAIN, "{t:%F %T}," + OHLCV, step=-1),
    "alpha vantage, at the end": text("time,open,high,low,close,volume", "{end:%F %T}," + OHLCV, step=-1),
    "alpha vantage's client": text("date,1. open,2. high,3. low,4. close,5. volume", "{t:%F %T}," + OHLCV + ".0"),
    "polygon's flat file": text(
        "ticker,volume,open,close,high,low,window_start,transactions", "ABC,{v}.000000,{o},{c},{h},{l},{s}000000000,3"
    ),
    "polygon's client": text(
        ",open,high,low,close,volume,vwap,timestamp,transactions,otc", "0," + OHLCV + ",25,{s}000,3,"
    ),
    "polygon's json": text("v,vw,o,c,h,l,t,n", "{v},25,{o},{c},{h},{l},{s}000,3"),
    "alpaca": text(f"symbol,{PLAIN},trade_count,vwap", "ABC,{utc}," + OHLCV + ".0,3.0,25.0"),
    "databento": text(
        "ts_event,rtype,publisher_id,instrument_id,open,high,low,close,volume,symbol",
        "{utc:%FT%T}.000000000Z,33,2,7," + OHLCV + ",ABC",
    ),
    "databento, raw": text(
        "ts_event,rtype,publisher_id,instrument_id,open,high,low,close,volume",
        "{s}000000000,33,2,7,{O}00000,{H}00000,{L}00000,{C}00000,{v}",
    ),
    "lean": text("", "{ms},{O},{H},{L},{C},{v}"),
    "lean, dated": text("", "{t:%Y%m%d %H:%M},{O},{H},{L},{C},{v}"),
    "yfinance's history": text("Datetime,Open,High,Low,Close,Volume,Dividends,Stock Splits", "{t}," + OHLCV + ",0,0"),
    "yfinance's download": text(
        "Price,Adj Close,Close,High,Low,Open,Volume\nTicker" + ",ABC" * 6 + "\nDatetime,,,,,,",
        "{utc},1,{c},{h},{l},{o},{v}",
    ),
    "yfinance, two tickers": text(
        "Price,Close,Close,High,High,Low,Low,Open,Open,Volume,Volume\nTicker" + ",ABC,X" * 5 + "\nDatetime" + "," * 10,
        "{utc}," + WIDE,
    ),
    "yfinance, by ticker": text(
        "Ticker" + ",X" * 5 + ",ABC" * 5 + "\nPrice" + ",Open,High,Low,Close,Volume" * 2 + "\nDatetime" + "," * 10,
        "{utc},,,,,," + OHLCV,
    ),
    "yfinance, with its index reset": text(
        "Price,Datetime,Open,High,Low,Close,Volume\nTicker," + ",ABC" * 5, "0,{utc}," + OHLCV
    ),
    "yfinance, by ticker, with its index reset": text(
        "Ticker,Datetime" + ",ABC" * 5 + "\nPrice,,Open,High,Low,Close,Volume", "0,{utc}," + OHLCV
    ),
    "yfinance, with no index": text("Datetime,Open,High,Low,Close,Volume\n" + ",ABC" * 5, "{utc}," + OHLCV),
    "yfinance, with the time last": text("Open,High,Low,Close,Volume,Datetime\n" + "ABC," * 5, OHLCV + ",{utc}"),
    "a spreadsheet's": text("Date;Time;Open;High;Low;Close;Vol", "{t:%d %b %Y};{t:%H:%M};{o};{h};{l};{c};{v}"),
    "two files joined": text(PLAIN, "{t}," + OHLCV, BARS[:3]) + text(PLAIN, "{t}," + OHLCV, BARS[2:]),
}


async def read(path, symbols=("ABC",), stamped=None, zone=None, date=DATE):
    """Each symbol's day, and the log."""
    with capture_logs() as log, open_file_log(path, Log(lambda: 0)) as file_log:
        days = await BarFile(file_log, date, (clock("09:30"), clock("16:00"))).read(symbols, stamped, zone)
        file_log.write(Log(lambda: 0))
    return days, log


def figures(days):
    return [bar[:7] for bar in days["ABC"].bars]


def warnings(log):
    return " ".join(line["event"] for line in log if line["log_level"] == "warning")


@pytest.mark.parametrize("form", FORMS)
async def test_each_vendors_file_gives_the_same_bars(save, form):
    days, log = await read(save(FORMS[form]))
    assert (figures(days), warnings(log)) == (CLEAN, "")


async def test_databentos_binary_file_gives_the_same_bars(save):
    dbn, midnight = pytest.importorskip("databento_dbn"), midnight_in_new_york(DATE)
    span = SimpleNamespace(start_date=DATE, end_date=DATE + datetime.timedelta(1), symbol="7")
    mappings = [SimpleNamespace(raw_symbol="ABC", intervals=[span])]
    types = {"stype_in": dbn.SType.RAW_SYMBOL, "stype_out": dbn.SType.INSTRUMENT_ID}
    head = dbn.Metadata(dataset="XNAS.ITCH", start=0, schema=dbn.Schema.OHLCV_1M, mappings=mappings, **types)
    bars = [dbn.OHLCVMsg(33, 2, 7, midnight + bar[0], *(price * 10**5 for price in bar[2:6]), bar[6]) for bar in CLEAN]
    assert figures((await read(save(b"".join(map(bytes, [head, *bars])))))[0]) == CLEAN


@pytest.mark.parametrize("levels", [1, 2])
async def test_parquet_is_read_with_one_level_of_columns_or_two(save, levels):
    polars, path = pytest.importorskip("polars"), save(b"")
    frame = polars.read_csv(FORMS["yfinance's history"].encode(), try_parse_dates=True)
    if levels == 2:
        frame = frame.select(*(polars.col(name).alias(str((name, "ABC"))) for name in frame.columns[1:]), "Datetime")
    frame.write_parquet(path)
    assert figures((await read(path))[0]) == CLEAN


@pytest.mark.parametrize(
    "stamp",
    ["2021-04-0{}", "2021040{} 00:00", "2021-04-0{} 04:00:00+00:00", "2021-04-0{}T00:00:00Z", "2021-04-0{} 16:00"],
)
async def test_a_daily_bar_spans_regular_hours_and_the_file_serves_each_date(save, stamp):
    rows = [f"{stamp.format(day)},2{day},30,20,2{day}.5,1,900" for day in (7, 6, 5)]
    days, _ = await read(save("\n".join(["timestamp,open,high,low,close,adjusted_close,volume", *rows])))
    assert figures(days) == [(clock("09:30"), clock("16:00"), *map(dollars, (26, 30, 20, 26.5)), 900)]
    assert days["ABC"].previous_close == dollars(25.5)


@pytest.mark.parametrize(
    ("times", "spans"),
    [
        ("09:30:00 09:30:01 09:30:07", "09:30:00 09:30:01 09:30:01 09:30:02 09:30:07 09:30:08"),
        ("09:30 09:40 09:55", "09:30 09:35 09:40 09:45 09:55 10:00"),
        ("08:00 09:00 09:30 10:30 11:30", "08:00 09:00 09:00 09:30 09:30 10:30 10:30 11:30 11:30 12:30"),
    ],
)
async def test_a_bars_length_is_found_although_bars_are_missing(save, times, spans):
    days, _ = await read(save(text(PLAIN, "{t}," + OHLCV, [(t, *BARS[1][1:]) for t in times.split()])), stamped="start")
    assert [time for bar in figures(days) for time in bar[:2]] == list(map(clock, spans.split()))


async def test_a_stamp_or_a_zone_that_cannot_be_told_is_said_and_its_key_settles_it(save):
    path = save(text(PLAIN, "{t:%F %T}," + OHLCV, [(f"14:0{minute}", *BARS[1][1:]) for minute in range(3)]))
    days, log = await read(path)
    assert figures(days)[0][0] == clock("14:00")
    assert "set stamped to" in warnings(log)
    assert "set zone to" in warnings(log)
    days, log = await read(path, stamped="end", zone="UTC")
    assert (figures(days)[0][0], warnings(log)) == (clock("09:59"), "")


@pytest.mark.parametrize("row", ["{t:%F %T},", "{utc:%F %T},", "{end:%F %T},"])
async def test_a_whole_day_shows_its_zone_and_its_stamp(save, row):
    bars = [(f"{minute // 60:02}:{minute % 60:02}", *BARS[1][1:]) for minute in range(570, 960)]
    days, log = await read(save(text(PLAIN, row + OHLCV, bars)))
    assert (figures(days)[0][0], figures(days)[-1][1], warnings(log)) == (clock("09:30"), clock("16:00"), "")


@pytest.mark.parametrize(
    ("first", "last", "volume", "is_told"),
    [(600, 959, 1, False), (570, 960, 0, False), (570, 720, 0, False), (570, 959, 0, True), (571, 960, 0, True)],
)
async def test_where_a_file_was_cut_shows_its_stamp_only_if_it_fills_regular_hours(save, first, last, volume, is_told):
    bars = [(f"{at // 60:02}:{at % 60:02}", 1, 1, 1, 1, at * volume) for at in range(first, last + 1)]
    days, log = await read(save(text(PLAIN, "{t}," + OHLCV, bars)))
    assert ("set stamped to" not in warnings(log)) == is_told
    assert not is_told or figures(days)[0][0] == clock("09:30")


async def test_a_late_opening_is_not_taken_for_a_sign_of_the_stamp(save):
    volumes = {"09:29": 400, "09:30": 9_000, "09:31": 9_000, "09:32": 400_000, "15:59": 20_000, "16:00": 50_000}
    _, log = await read(save(text(PLAIN, "{t}," + OHLCV, [(time, 1, 1, 1, 1, each) for time, each in volumes.items()])))
    assert "taken as the end: set stamped to" in warnings(log)


async def test_venues_bars_are_added_up(save):
    days, _ = await read(save(FORMS["databento"] + "2021-04-06T13:32:00Z,33,5,7,25.09,25.13,25.09,25.12,700,ABC\n"))
    assert figures(days)[3][2:] == (*map(dollars, (25.09, 25.13, 25.09, 25.12)), 800)


async def test_what_is_left_out_or_changed_is_counted(save):
    more = "2021-04-06 09:36:00-04:00,,,,,\n2021-04-06 09:37:00-04:00,25,0,25,25,5\n"
    days, log = await read(save(FORMS["two files joined"] + more + "2021-04-06 09:38:00-04:00,25.2,25.1,25,25,5\n"))
    assert figures(days)[-1][2:4] == (dollars(25.2), dollars(25.2))
    assert [(line["event"].split()[-3:], line["log_level"], line["first"]) for line in log[1:]] == [
        (["were", "left", "out"], "info", "line 9"),
        (["were", "left", "out"], "warning", "line 10"),
        (["were", "left", "out"], "info", "line 6"),
        (["low", "were", "widened"], "warning", "line 11"),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (PLAIN, "a header and no rows"),
        ("timestamp,open,high,close\n2021-04-06,1,1,1", "line 1: the header has no column for low"),
        (f"{PLAIN}\n2021-04-06 09:30,1,1,2,1,1", "line 2: the high is below the low"),
        (f"{PLAIN}\n2021-04-06 09:30,1,x,1,1,1", "line 2: high 'x' is not a number"),
        (f"{PLAIN}\n2021-04-06 09:30,1,1,1,1,-1", "line 2: volume '-1' is negative"),
        (f"{PLAIN}\n2021-04-06 09:30,1,1,1,1,1\nsoon,1,1,1,1,1", "line 3: time 'soon' is not a date"),
        (f"{PLAIN}\n1.61772E+18,1,1,1,1,1", "line 2: time .* has been rounded"),
        (f"{PLAIN}\n2021-04-06 09:30,1,1,1,1,1\n2021-04-06 09:30,2,2,2,2,1", "line 3: line 2 has another bar"),
        (
            f"{PLAIN}\n2021-04-07,1,1,1,1,1\n2021-04-08,1,1,1,1,1",
            "no bars for 2021-04-06: its dates run from 2021-04-07",
        ),
        (f"{PLAIN}\n2021-04-06,1,1,1,1,1\n2021-04-13,1,1,1,1,1\n2021-04-20,1,1,1,1,1", "bars of a week or more"),
        ("34200000,1,1,1,1,5,2,2,2,2,5\n", "11 columns, where a Lean trade bar file has 6"),
        ('{"Information": "This is a premium endpoint."}', "not a file of bars"),
    ],
)
async def test_a_bad_file_is_refused_with_its_cause(save, content, message):
    with pytest.raises(BadInput, match=message):
        await read(save(content))


async def test_the_real_file_is_found_to_be_eastern_and_stamped_at_the_end(shared_data):
    days, log = await read(shared_data / "bars" / "minute_70_stocks_2021.csv.gz", ["AAPL"])
    [opening] = [bar for bar in days["AAPL"].bars if bar.start == clock("09:30")]
    assert (opening.volume, warnings(log)) == (1_827_995, "")
