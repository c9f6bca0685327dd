import pytest

from bzxsim.session.cli import main

from ..days import cross, scripted

HEAD = 'date = 2017-10-16\nsip = false\nsymbols = [{ symbol = "ABC", listing = "BZX", prev_close = 12345.00 }]\n'
DAY = scripted(
    *cross("09:00:00", 1, 900_000, 12345.67, "tif = 'open'"),
    "at = 11:00:00, do = 'halt', reason = 'a reason that takes rather more words to give than one line has room for'",
    "at = 11:10:00, do = 'resume'",
    *cross("11:11:00", 2, 900_000, 12346.78),
    *cross("15:00:00", 3, 900_000, 12344.56, "tif = 'close'"),
    head=HEAD,
)


@pytest.fixture
def summary(tmp_path, monkeypatch, capsys):
    def at_width(columns):
        monkeypatch.setenv("COLUMNS", str(columns))
        assert main(["run", str(tmp_path / "day.toml")]) == 0
        return capsys.readouterr().out

    (tmp_path / "day.toml").write_text(DAY)
    return at_width


@pytest.mark.parametrize("columns", [40, 60, 72, 80])
def test_the_summary_fits_the_terminal_and_keeps_every_word_and_number_whole(summary, columns):
    wide, narrow = summary(200), summary(columns)
    assert max(map(len, narrow.splitlines())) <= columns < max(map(len, wide.splitlines()))
    assert set(narrow.split()) == set(wide.split())


def test_a_terminal_too_narrow_for_a_number_still_gets_it_whole(summary):
    assert set(summary(5).split()) == set(summary(200).split())


def test_the_auctions_wrap_in_their_own_column(summary):
    assert summary(96).split("\n\n")[2].splitlines() == [
        "Symbol  Listing      Open      High       Low     Close  Change  BZX volume  Halts  Auctions",
        "ABC     BZX      12345.67  12346.78  12344.56  12344.56  +0.00%   2,700,000      1  open, halt,",
        "                                                                                    close",
    ]


def test_columns_that_do_not_fit_go_to_a_second_table(summary):
    first, second = summary(80).split("\n\n")[2:4]
    assert first.splitlines()[0].endswith("Change  BZX volume")
    assert second.splitlines() == ["Symbol  Halts  Auctions", "ABC         1  open, halt, close"]
