import os
import subprocess
import sys

import pytest

from bzxsim.engine import Print, Quote, Trade, clock
from bzxsim.engine.units import DOLLAR, MILLISECOND
from bzxsim.feeds import BadInput, Feed
from bzxsim.session import Scenario
from bzxsim.session.cli import main
from bzxsim.session.journal.writer import JournalWriter
from bzxsim.session.report import strategies, write_report
from tests.session.days import HEAD, cross, order, scripted
from tests.session.page_days import MARKUP, ORDER_ID, OWNER, SYMBOL, contents, report_of


def at(time):
    return clock(time) // MILLISECOND


@pytest.fixture
async def written(tmp_path):
    return await report_of(tmp_path)


async def test_a_symbol_has_its_trades_quotes_bands_halts_and_volume(written):
    chart = contents(written[1])["symbol-0"]
    assert chart["trades"] == {"time": [at("09:34")], "price": [25.05], "qty": [100]}
    assert chart["prints"] == {"time": [at("09:32")], "price": [25.10], "qty": [700]}
    assert chart["quotes"]["ask"][:4] == [25.10, 25.05, 25.10, 25.08]
    assert chart["states"] == [{"start": at("11:00"), "end": at("11:10"), "state": "quote_only", "reason": "luld"}]
    assert chart["bands"]["lower"] == [23.75, None, 23.75]
    assert chart["volume"] == {"step": 60_000, "time": [at("09:32"), at("09:34")], "bzx": [0, 100], "away": [700, 0]}


async def test_an_auction_has_its_course_its_extensions_and_its_curves(written):
    opening, halt, _ = contents(written[1])["symbol-0"]["auctions"]
    assert (opening["auction"], opening["price"], opening["qty"]) == ("open", 25.02, 400)
    assert (opening["updates"]["indicative_price"][-1], opening["updates"]["imbalance"][-1]) == (25.02, 100)
    assert opening["book"]["demand"] == {"before": 200, "price": [25.02], "shares": [500]}
    assert opening["book"]["supply"] == {"before": 0, "price": [25.02, 25.04], "shares": [400, 500]}
    assert halt["extensions"] == [{"time": at("11:05"), "due": at("11:10"), "reason": "outside_collar"}]
    assert halt["updates"]["lower"][0] > halt["price"] > halt["updates"]["lower"][-1]


async def test_a_deep_auction_book_is_cut_to_the_levels_near_its_price_with_true_totals(tmp_path):
    bids = [order("09:00:00", f"B{n}", "buy", 100, f"{24 + n / 100:.2f}", 'tif = "open"') for n in range(200)]
    _, path = await report_of(
        tmp_path, scripted(*bids, order("09:00:00", "S", "sell", 10_000, None, 'tif = "open"')), ()
    )
    auction = contents(path)["symbol-0"]["auctions"][0]
    demand = auction["book"]["demand"]
    assert (len(demand["price"]), demand["before"] + 100) == (120, demand["shares"][0])
    assert demand["shares"][demand["price"].index(auction["price"])] == auction["qty"] == 10_000


async def test_an_auction_that_a_halt_calls_off_has_no_price(tmp_path):
    _, path = await report_of(tmp_path, scripted('at = 09:20:00, do = "halt"'), ())
    chart = contents(path)["symbol-0"]
    assert [(each["auction"], each["time"], each["price"]) for each in chart["auctions"]] == [
        ("open", at("09:20"), None)
    ]
    assert chart["states"][0]["end"] is None


async def test_a_strategys_profit_follows_the_market_and_ends_at_the_days_own_figure(written):
    day, path = written
    data = contents(path)
    assert data["report"]["strategies"] == ["script", OWNER]
    buyer = data["strategy-1"]
    assert [(fill["id"], fill["symbol"], fill["qty"]) for fill in buyer["fills"]] == [(ORDER_ID, SYMBOL, 100)]
    assert buyer["positions"][0]["position"] == {"time": [at("09:41")] * 2, "shares": [0, 100]}
    assert buyer["course"]["pnl"][buyer["course"]["time"].index(at("09:50"))] == 50 - buyer["fees"]
    for index, owner in enumerate(["script", OWNER]):
        strategy = data[f"strategy-{index}"]
        assert strategy["course"]["pnl"][-1] == strategy["pnl"] == day.pnl(owner) / DOLLAR


async def test_a_broken_trade_is_marked_and_leaves_the_position(tmp_path):
    async def overpay(port):
        await port.sleep_until("10:01")
        bought = await port.buy("ABC", 100, price="40.00")
        await bought.done()
        bought.review()

    _, path = await report_of(tmp_path, scripted(order("10:00:00", "S", "sell", 100, "40.00")), [overpay])
    data = contents(path)
    strategy = data[f"strategy-{data['report']['strategies'].index('overpay')}"]
    assert [fill["broken"] for fill in strategy["fills"]] == [True]
    assert (strategy["pnl"], strategy["fees"], strategy["positions"][0]["shares"]) == (0, 0, 0)
    assert data["symbol-0"]["broken"]["price"] == [40.0]


@pytest.mark.parametrize(("later_sales", "exposure"), [([], 2_500), ([27], 2_700)])
async def test_a_bust_takes_the_mark_back_only_if_no_sale_has_come_since(later_sales, exposure, tmp_path):
    async def holder(port):
        for time, price in (("10:01", "25.00"), ("10:03", "26.00")):
            await port.sleep_until(time)
            await port.buy("ABC", 100, price=price)

    scenario = scripted(
        order("10:00:00", "S1", "sell", 100, "25.00"),
        order("10:02:00", "S2", "sell", 100, "26.00"),
        *(f'at = 10:04:00, do = "print", venue = "ARCA", price = {price}' for price in later_sales),
        'at = 10:05:00, do = "bust", id = "S2"',
    )
    _, path = await report_of(tmp_path, scenario, [holder])
    data = contents(path)
    course = data[f"strategy-{data['report']['strategies'].index('holder')}"]["course"]
    assert dict(zip(course["time"], course["exposure"], strict=True))[at("10:05")] == exposure


async def test_a_routed_fill_counts_and_background_feeds_do_not(tmp_path):
    async def scenery(port):
        await port.sleep_until("10:02")
        await port.sell("ABC", 50, price="25.00")

    quote = 'at = 10:00:00, do = "quote", venue = "ARCA", ask = 25.00'
    text = scripted(quote, order("10:01:00", "B", "buy", 150, "25.00", 'route = "sweep"'))
    data = contents((await report_of(tmp_path, text, [Feed(scenery, background=True)]))[1])
    assert data["report"]["strategies"] == ["script"]
    assert [(fill["venue"], fill["qty"]) for fill in data["strategy-0"]["fills"]] == [("ARCA", 100), ("BZX", 50)]


async def test_only_the_first_fills_are_listed_but_all_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(strategies, "LISTED_FILLS", 3)
    day, path = await report_of(tmp_path, scripted(*cross("10:00:00", 1, 100, 25), *cross("10:01:00", 2, 100, 25)), ())
    strategy = contents(path)["strategy-0"]
    assert (len(strategy["fills"]), strategy["fill_count"]) == (3, 2 * len(day.events_of(Trade)))
    assert strategy["positions"][0]["bought"] == 200


async def test_with_many_symbols_each_is_thinned_but_its_extremes_and_volume_are_exact(tmp_path):
    async def tape(port):
        for step in range(5_000):
            time, price = (
                clock("10:00") + step * 10**9,
                {1_234: 300_000, 4_321: 200_000}.get(step, 250_000 + step % 7 * 100),
            )
            port.send(Quote(time, "ABC", "ARCA", price - 100, price + 100))
            port.send(Print(time, "ABC", "ARCA", price))

    more = "".join(f', {{ symbol = "S{n}", listing = "NYSE", prev_close = 9 }}' for n in range(599))
    _, path = await report_of(tmp_path, HEAD.replace("}]", f"}}{more}]"), [tape])
    chart = contents(path)["symbol-0"]
    assert max(len(chart["prints"]["time"]), len(chart["quotes"]["time"])) <= 240
    assert (min(chart["prints"]["price"]), max(chart["prints"]["price"])) == (20, 30)
    assert (min(chart["quotes"]["bid"]), max(chart["quotes"]["ask"])) == (19.99, 30.01)
    assert sum(chart["volume"]["away"]) == 500_000


async def test_no_users_text_is_markup_in_the_file_and_no_local_path_is_in_it(written, tmp_path):
    page = written[1].read_text(encoding="utf-8")
    assert MARKUP[:20] not in page
    assert str(tmp_path) not in page
    assert contents(written[1])["report"]["symbols"][2]["symbol"] == SYMBOL


async def test_the_command_says_that_a_cut_journal_is_incomplete(written, tmp_path, capsys):
    assert contents(written[1])["report"]["warning"] is None
    journal = tmp_path / "journal.jsonl.gz"
    os.truncate(journal, journal.stat().st_size - 300)
    capsys.readouterr()
    assert main(["report", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert (printed.out, "incomplete" in printed.err) == (f"{written[1]}\n", True)
    assert contents(written[1])["report"]["warning"].startswith("This journal is incomplete")


async def test_a_damaged_journal_is_bad_input_and_the_earlier_report_stays(written, tmp_path, capsys):
    journal, before = tmp_path / "journal.jsonl.gz", written[1].read_bytes()
    damaged = bytearray(journal.read_bytes())
    damaged[-400] ^= 0xFF
    journal.write_bytes(damaged)
    assert main(["report", str(tmp_path)]) == 2
    assert "damaged" in capsys.readouterr().err
    assert written[1].read_bytes() == before


def test_a_folder_with_no_journal_is_bad_input(tmp_path, capsys):
    assert main(["report", str(tmp_path)]) == 2
    assert "no journal" in capsys.readouterr().err


async def test_the_report_goes_where_it_is_asked_but_never_over_the_journal(written, tmp_path):
    elsewhere = tmp_path / "new" / "day.html"
    assert main(["report", str(tmp_path), "--out", str(elsewhere)]) == 0
    assert elsewhere.read_bytes() == written[1].read_bytes()
    assert write_report(tmp_path, elsewhere.parent) == elsewhere.with_name("report.html")
    with pytest.raises(BadInput, match="is the journal itself"):
        write_report(tmp_path, tmp_path / "journal.jsonl.gz")
    with pytest.raises(BadInput, match="a file is in the way"):
        write_report(tmp_path, elsewhere / "below-a-file.html")


async def test_writing_a_report_does_not_import_plotly(written, tmp_path):
    program = "import sys, bzxsim.session.report as r; r.write_report(sys.argv[1]); print('plotly' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program, tmp_path], text=True).strip() == "False"


def test_a_record_of_a_symbol_that_the_journal_does_not_list_is_damage(tmp_path):
    with JournalWriter(tmp_path, Scenario.loads(HEAD), []) as record:
        record(Print(clock("10:00"), "OTHER", "ARCA", 250_000), [])
    with pytest.raises(BadInput, match=r"damaged.*OTHER"):
        write_report(tmp_path)
