import csv
import sys
from decimal import Decimal

import polars as pl
import pytest

from bzxsim.engine import seconds
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario, run
from bzxsim.session.cli import main
from bzxsim.session.export import export, frame
from bzxsim.session.journal import Journal
from bzxsim.session.results.tables import TABLES
from tests.session.journal.days import EVERY_MESSAGE, VERSION_1, crowded, order, record, scripted

JOURNAL = Journal.open(VERSION_1)


def rows(journal, table, tmp_path, **options):
    [path] = export(journal, tmp_path / "tables", [table], overwrite=True, **options)
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def pick(row, names):
    return " ".join(row[name] for name in names.split())


def test_every_table_goes_to_a_folder_with_its_columns(tmp_path):
    assert main(["export", str(VERSION_1), "--out", str(tmp_path)]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {f"{name}.csv" for name in TABLES}
    for name, table in TABLES.items():
        heading, *lines = (tmp_path / f"{name}.csv").read_text().splitlines()
        assert heading.split(",") == list(table.columns)
        assert lines


def test_without_out_one_table_is_printed(capsys):
    assert main(["export", str(VERSION_1), "quotes", "--symbol", "XYZ"]) == 0
    assert capsys.readouterr().out.splitlines()[:2] == [
        "time,symbol,bid,ask",
        "2017-10-16T09:30:02.000000000-04:00,XYZ,49.98,50.02",
    ]


def test_an_order_is_one_row_with_what_became_of_it(tmp_path):
    orders = {row["id"]: row for row in rows(JOURNAL, "orders", tmp_path)}
    assert pick(orders["EARLY"], "side qty price status reason") == "buy 100 20.00 rejected exchange_closed"
    assert pick(orders["B1"], "status filled cancelled value fees") == "cancelled 300 200 6000.00 0.30"
    assert pick(orders["SLID"], "qty replaces instructions fees") == "400 1 max_floor=200 -0.40"
    assert pick(orders["AWAY"], "filled filled_away price") == "100 100 49.90"


def test_every_share_of_a_crowded_day_is_in_one_column(tmp_path):
    journal = crowded(2, tmp_path, size=600)
    orders = frame(journal, "orders").filter(pl.col("status") != "rejected")
    assert (orders["qty"] == orders["filled"] + orders["broken"] + orders["cancelled"] + orders["open"]).all()
    on_bzx = orders["filled"].sum() - orders["filled_away"].sum()
    assert on_bzx == 2 * frame(journal, "bars")["volume"].sum() > 0


def test_a_broken_trade_is_marked_and_counts_in_no_bar_or_fill(tmp_path):
    assert [row["buy_id"] for row in rows(JOURNAL, "trades", tmp_path) if row["broken"] == "true"] == ["FAT"]
    assert [row["high"] for row in rows(JOURNAL, "bars", tmp_path, symbols=["NEW"])] == ["11.00"]
    [fat] = [row for row in rows(JOURNAL, "orders", tmp_path) if row["id"] == "FAT"]
    assert pick(fat, "filled broken value fees") == "0 100 0.00 0.00"


def test_an_auction_has_its_collar_and_its_extensions(tmp_path):
    halt = next(row for row in rows(JOURNAL, "auctions", tmp_path) if row["auction"] == "halt")
    assert pick(halt, "price qty imbalance lower upper extensions") == "17.50 200 0 17.10 21.00 1"


def test_a_bar_includes_its_start_and_excludes_its_end(tmp_path):
    sales = {"10:00:00": 20.01, "10:00:10": 20.05, "10:00:20": 19.98, "10:00:29": 20.02, "10:00:30": 20.03}
    steps = [order(at, side + at, side, 100, price) for at, price in sales.items() for side in ("buy", "sell")]
    bars = rows(record(scripted(*steps), tmp_path), "bars", tmp_path, interval=seconds(30))
    assert [pick(bar, "open high low close volume trades value") for bar in bars] == [
        "20.01 20.05 19.98 20.02 400 4 8006.00",
        "20.03 20.03 20.03 20.03 100 1 2003.00",
    ]


@pytest.mark.parametrize(("date", "offset", "utc_hour"), [("2017-10-16", "-04:00", 14), ("2017-12-04", "-05:00", 15)])
def test_prices_and_times_are_exact(tmp_path, date, offset, utc_hour):
    steps = [order('"10:00:00.000000001"', side, side, 1, "0.1235") for side in ("buy", "sell")]
    journal = record(Scenario.loads(scripted(*steps).source, [f"date={date}"]), tmp_path)
    assert pick(rows(journal, "trades", tmp_path)[0], "time price") == f"{date}T10:00:00.000000001{offset} 0.1235"
    [path] = export(journal, tmp_path / "trades.parquet")
    trades = pl.read_parquet(path)
    utc = trades["time"].dt.convert_time_zone("UTC")
    assert (trades["price"][0], utc.dt.hour()[0], utc.dt.nanosecond()[0]) == (Decimal("0.1235"), utc_hour, 1)


@pytest.mark.parametrize(
    ("id", "cell"),
    [("=1+1", "'=1+1"), ("+A1", "'+A1"), ("-2", "'-2"), ("@SUM(A1)", "'@SUM(A1)"), (" =1", "' =1"),
     ("\t=1", r"\t=1"), ("a\r=1", r"a\r=1"), ('x",=1', 'x",=1'), ("a;=1", "a;'=1"), ("plain-é", "plain-é")],
)  # fmt: skip
def test_an_id_is_no_formula_in_csv_and_is_unchanged_in_a_frame(tmp_path, id, cell):
    async def buyer(port):
        await port.buy("ABC", 100, price="20.00", id=id)

    journal = record(scripted(), tmp_path, feeds=[buyer])
    assert [row["id"] for row in rows(journal, "orders", tmp_path)] == [cell]
    assert frame(journal, "orders")["id"].to_list() == [id]


async def test_a_days_kept_events_give_the_same_frames_as_its_journal(tmp_path, monkeypatch):
    monkeypatch.setattr("bzxsim.session.export._BATCH", 4)
    day, journal = await run(Scenario.load(EVERY_MESSAGE), out=tmp_path), Journal.open(tmp_path)
    for table in ("trades", "quotes", "auctions", "bars"):
        assert frame(day, table).equals(frame(journal, table))
    accepted = [frame(each, "orders").filter(pl.col("status") != "rejected") for each in (day, journal)]
    assert accepted[0].drop("instructions").equals(accepted[1].drop("instructions"))
    assert frame(day, "quotes").height == len([event for event in day.events if type(event).__name__ == "Nbbo"])


def test_an_empty_table_keeps_its_columns(tmp_path):
    assert frame(record(scripted(), tmp_path), "trades").schema == frame(JOURNAL, "trades").schema


def test_without_polars_csv_works_and_parquet_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(BadInput, match=r"pip install 'bzxsim\[frames\]'"):
        export(JOURNAL, tmp_path / "new", format="parquet")
    assert not (tmp_path / "new").exists()
    assert len(export(JOURNAL, tmp_path)) == len(TABLES)


def test_a_file_that_exists_stops_the_whole_export(tmp_path):
    (tmp_path / "bars.csv").write_text("mine")
    with pytest.raises(BadInput, match="--overwrite"):
        export(JOURNAL, tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("bars.csv", "mine")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("trade", "did you mean 'trades'?"),
        ("trades bars", "give --out"),
        ("--format parquet", "give --out"),
        ("--format xlsx --out {}", "choose csv or parquet"),
        ("trades bars --out {}/both.csv", "holds one table"),
        ("--symbol ABD", "did you mean 'ABC'?"),
        ("bars --interval 0", "from a millisecond to a day"),
        ("bars --interval soon", "not a number of seconds"),
        ("--out {}/file/below", "cannot be written"),
    ],
)
def test_bad_arguments_get_one_message(tmp_path, capsys, arguments, words):
    (tmp_path / "file").touch()
    assert main(["export", str(VERSION_1), *(word.format(tmp_path) for word in arguments.split())]) == 2
    assert words in capsys.readouterr().err


async def test_fills_prints_and_consolidated_bars_count_each_trade_once_from_a_day_or_its_journal(tmp_path):
    scenario = Scenario.loads("""
        date = 2017-10-16
        sip = false
        symbols = [{ symbol = "XYZ", listing = "NYSE", prev_close = 50.00 }]
        script = [
          { at = 09:20:00, do = "order", id = "ROOC", side = "buy", qty = 200, tif = "open", route = "rooc" },
          { at = 09:30:01, do = "print", venue = "NYSE", price = 50.00, qty = 1000, auction = true },
          { at = 09:30:02, do = "quote", venue = "NYSE", bid = 49.98, ask = 50.02 },
          { at = 09:31:10, do = "order", id = "S", side = "sell", qty = 300, price = 50.01 },
          { at = 09:31:20, do = "order", id = "B", side = "buy", qty = 400, price = 50.02, route = "sweep" },
          { at = 09:31:30, do = "print", venue = "IEX", price = 49.99, qty = 50 },
          { at = 09:32:00, do = "order", id = "S2", side = "sell", qty = 100, price = 70.00 },
          { at = 09:32:01, do = "order", id = "B2", side = "buy", qty = 100, price = 70.00 },
          { at = 09:32:02, do = "review", id = "B2" },
        ]
    """)
    day = await run(scenario, out=tmp_path)
    for source in (day, Journal.open(tmp_path)):
        assert [pick(row, "venue price qty auction broken") for row in rows(source, "prints", tmp_path)] == [
            "NYSE 50.00 1000 true false",
            "BZX 50.01 300 false false",
            "NYSE 50.02 100 false false",
            "IEX 49.99 50 false false",
            "BZX 70.00 100 false true",
        ]
        assert [pick(row, "id side qty venue ask broken") for row in rows(source, "fills", tmp_path)] == [
            "ROOC buy 200 NYSE  false",
            "B buy 300 BZX 50.01 false",
            "S sell 300 BZX 50.01 false",
            "B buy 100 NYSE 50.01 false",
            "B2 buy 100 BZX 70.00 true",
            "S2 sell 100 BZX 70.00 true",
        ]
        bars = rows(source, "consolidated_bars", tmp_path)
        assert [pick(row, "open high low close volume trades") for row in bars] == [
            "50.00 50.00 50.00 50.00 1000 1",
            "50.01 50.02 49.99 49.99 450 3",
        ]


@pytest.mark.parametrize("table", TABLES)
def test_a_frame_goes_to_pandas_with_exact_prices_and_times(table):
    ours = frame(JOURNAL, table)
    theirs = ours.to_pandas()
    assert (list(theirs.columns), len(theirs)) == (ours.columns, ours.height)
    assert theirs["time"][0].value == ours["time"].dt.epoch("ns")[0]
    for name, kind in TABLES[table].columns.items():
        assert kind != "price" or theirs[name].tolist() == ours[name].to_list()
