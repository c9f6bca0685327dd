import re

import pytest

from bzxsim.engine import Rulebook, clock, dollars, seconds
from bzxsim.session.cli import main
from bzxsim.session.realism.day_tape import DayTape
from bzxsim.session.realism.sample import Sample

QUOTES = """DATE,TIME_M,EX,SYMBOL,BID,BIDSIZ,ASK,ASKSIZ
20180102,09:29:00,N,ABC,99.90,1,100.10,1
20180102,09:29:01,P,ABC,99.95,1,100.20,1
20180102,10:00:00,N,ABC,99.90,1,100.05,1
"""
TRADES = """DATE,TIME_M,EX,SYMBOL,TR_SCOND,SIZE,PRICE,TR_CORR
20180102,09:30:00,N,ABC,O,9000,100.00,0
20180102,09:31:00,N,ABC,,300,100.00,0
20180102,12:45:00,N,ABC,I,40,100.00,0
20180102,14:00:00,N,ABC,,160,100.00,0
20180102,15:59:00,N,ABC,,500,100.00,0
20180102,16:30:00,P,ABC,T,700,100.00,0
"""
MESSAGES = """34200.1,1,1,100,1000000,1
34200.2,1,2,20,1000100,-1
34200.3,3,1,100,1000000,1
34200.4,4,2,20,1000100,-1
34200.5,5,0,50,1000050,1
"""
QUICK = ["--days", "1", "--set", "feeds.flow.messages=300"]


@pytest.fixture
def files(tmp_path):
    arguments = []
    for name, text in (("quotes", QUOTES), ("trades", TRADES), ("lobster", MESSAGES)):
        (tmp_path / f"{name}.csv").write_text(text)
        arguments += [f"--{name}", str(tmp_path / f"{name}.csv")]
    return arguments


def printed(capsys):
    rows = [re.split(r"\s{2,}", line) for line in capsys.readouterr().out.split("\n\n")[0].splitlines()[1:]]
    return {name: [None if cell == "-" else float(cell.replace(",", "")) for cell in cells] for name, *cells in rows}


def test_the_real_column_is_worked_out_from_the_files(files, capsys):
    assert main(["realism", *files, "--symbol", "ABC", "--date", "2018-01-02", *QUICK]) == 0
    table = printed(capsys)
    expected = {
        "Spread, median (basis points)": 10,
        "Spread in the first half hour, mean": 15,
        "Trade size, median (shares)": 160,
        "Trade size, mean (shares)": 250,
        "Trades that are odd lots (%)": 25,
        "Volume in the first half hour (%)": 30,
        "Volume in the middle half hour (%)": 4,
        "Volume in the last half hour (%)": 50,
        "Order size, mean (shares)": 60,
        "Cancels to 100 orders": 50,
        "Executions to 100 orders": 100,
        "Executions of hidden orders (%)": 50,
    }
    assert {name: table[name][0] for name in expected} == expected
    assert all(simulated is not None for _, simulated in table.values())


def test_returns_are_taken_minute_by_minute():
    sample = Sample()
    prices = [dollars(100 + minute % 2) for minute in range(390)]
    tape = DayTape(Rulebook())
    for minute, price in enumerate(prices):
        tape.add_quote(clock("09:30") + seconds(60 * minute), price, price)
    sample.add_day(tape)
    figures = sample.figures()
    assert figures["One-minute returns: kurtosis"] == pytest.approx(1)
    assert figures["Volatility of a day (%)"] == pytest.approx(0.995 * 389**0.5, rel=0.001)


def test_what_no_file_covers_is_left_blank(files, capsys):
    assert main(["realism", *files[4:], *QUICK]) == 0
    assert printed(capsys)["Spread, median (basis points)"][0] is None


@pytest.mark.parametrize(
    ("count", "more", "message"),
    [
        (0, ["--symbol", "ABC"], "name one with --quotes"),
        (2, [], "needs --symbol"),
        (2, ["--symbol", "XYZ", "--date", "2018-01-02"], "no two-sided quote of XYZ"),
        (0, ["--lobster", "absent.csv"], "absent.csv"),
    ],
)
def test_missing_data_is_bad_input(files, capsys, count, more, message):
    assert main(["realism", *files[:count], *more]) == 2
    assert message in capsys.readouterr().err


def test_a_simulated_day_is_near_the_real_samples(shared_data, capsys):
    quotes, trades = sorted((shared_data / "taq").glob("XXX_*.csv.gz"))
    (lobster,) = (shared_data / "lobster").glob("*message*.csv")
    files = ["--quotes", quotes, "--trades", trades, "--lobster", lobster]
    assert main(["realism", *map(str, files), "--symbol", "XXX", "--date", "2018-01-02", "--days", "1"]) == 0
    assert {name: pair for name, pair in printed(capsys).items() if not 0.4 < pair[1] / pair[0] < 2.5} == {}


def test_what_a_reader_had_to_change_is_told(tmp_path, capsys):
    (tmp_path / "late.csv").write_text(MESSAGES + "34200.45,1,3,100,1000000,1\n")
    assert main(["realism", "--lobster", str(tmp_path / "late.csv"), *QUICK]) == 0
    assert "line 6" in capsys.readouterr().err
