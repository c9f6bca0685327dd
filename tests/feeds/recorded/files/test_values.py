import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bzxsim.engine import clock, format_time
from bzxsim.feeds.recorded.files.values import DAY, Dates, Numbers, symbol_key, time_of_day, uniform_times


@pytest.mark.parametrize(
    "text",
    [
        "20210128", "2021-01-28", "2021/1/28", "1/28/2021", "01/28/21", "28/01/2021", "28.01.2021", "28JAN2021",
        "28-Jan-21", "Jan 28, 2021", "Thursday, January 28, 2021", " 2021-01-28 00:00:00 ", "1/28/2021 12:00:00 AM",
    ],
)  # fmt: skip
def test_a_date_may_be_spelled_in_many_ways(text):
    dates = Dates([text])
    assert (dates(text), dates.guessed) == (datetime.date(2021, 1, 28), None)


@pytest.mark.parametrize(
    ("dates", "month", "guessed"),
    [
        (Dates(["01/02/2024", "01/13/2024"]), 1, None),
        (Dates(["01/02/2024", "13/02/2024"]), 2, None),
        (Dates(["01/02/2024"], day_first=True), 2, None),
        (Dates(["01/02/2024"]), 1, "01/02/2024"),
    ],
)
def test_a_date_that_reads_two_ways_goes_by_the_key_or_the_other_dates_or_is_reported(dates, month, guessed):
    assert (dates("01/02/2024").month, dates.guessed) == (month, guessed)


@pytest.mark.parametrize("text", ["", "44224", "2021-02-30", "Smarch 3, 2021", "2021-01-28 09:30"])
def test_what_is_no_date_is_refused(text):
    with pytest.raises(ValueError, match="is not a date"):
        Dates()(text)


@pytest.mark.parametrize("text", ["09:35:12", "9:35:12 AM", " 9:35:12,000 ", "093512", "093512000", "93512000000000"])
def test_a_time_may_be_spelled_in_many_ways(text):
    assert time_of_day(text) == clock("09:35:12")


@pytest.mark.parametrize(
    ("text", "cause"),
    [("35:12.1", "spreadsheet"), ("9.3512E+13", "spreadsheet"), ("34512", "time of day"), ("096012", "time of day")],
)
def test_a_time_that_was_cut_short_or_reads_two_ways_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        time_of_day(text)


@given(st.lists(st.integers(0, DAY - 1), min_size=1), st.sampled_from([3, 6, 9]), st.booleans())
def test_a_column_of_times_read_at_once_equals_each_read_alone(times, digits, bare):
    texts = [format_time(time)[: 9 + digits] for time in times]
    texts = [text.replace(":", "").replace(".", "") for text in texts] if bare else texts
    assert uniform_times(texts) == list(map(time_of_day, texts))
    assert uniform_times([*texts, texts[0] + "0"]) is None


def test_a_column_of_times_may_leave_out_an_hours_leading_zero():
    texts = ["9:59:59.999", "10:00:00.000", "4:00:00.001", "09:30:00.115"]
    assert uniform_times(texts) == uniform_times(texts[::-1])[::-1] == list(map(time_of_day, texts))


@pytest.mark.parametrize(
    "odd",
    ["24:00:00.000", "09:60:00.000", "09:30:60.000", "09:30:99.999", ":30:00.115", "09:30:00,115", "-9:30:00.115", "",
     "09:30:00.11 ", "09:30:0\u0660.115", "09:30:00.115000000,109:30:00.115"],
)  # fmt: skip
def test_a_column_with_one_odd_time_is_left_to_be_read_cell_by_cell(odd):
    assert uniform_times(["09:30:00.115", odd]) is None
    assert uniform_times([odd, "09:30:00.115"]) is None


@given(st.integers(0, 10**9 - 1), st.text("0123456789", min_size=1, max_size=4))
def test_a_usual_price_is_read_as_any_other_number_is(whole, fraction):
    numbers, text = Numbers(["1.5"]), f"{whole}.{fraction}"
    assert numbers.price(text) == numbers.exact(text) * 10_000


@pytest.mark.parametrize(
    ("samples", "text", "price"),
    [
        ([], " $25.01", 250_100),
        ([], "158.39000000000001", 1_583_900),
        ([], "25,01", 250_100),
        ([], "0,125", 1_250),
        (["25,01"], "1.234,5", 12_345_000),
        (["25,01"], "1,234", 12_340),
        (["25.01"], "1,234", 12_340_000),
        (["25.01"], "1.234", 12_340),
        ([], "NA", 0),
    ],
)
def test_a_price_goes_by_the_decimal_mark_of_its_file(samples, text, price):
    assert Numbers(samples, usual=None).price(text) == price


@pytest.mark.parametrize(
    ("samples", "text", "cause"),
    [
        ([], "1,234", "thousands or a fraction"),
        (["25.01"], "25,01", "with '.' as its decimal mark"),
        (["25.01"], "-3", "negative"),
        (["25.01"], "1e99", "too large"),
        (["25.01"], "inf", "not a number"),
    ],
)
def test_a_doubtful_price_is_refused(samples, text, cause):
    with pytest.raises(ValueError, match=cause):
        Numbers(samples, usual=None).price(text)


def test_an_order_number_that_a_spreadsheet_rounded_is_refused():
    assert Numbers().reference("18446744073709551615") == "18446744073709551615"
    with pytest.raises(ValueError, match="spreadsheet"):
        Numbers().reference("6.44972E+08")


def test_a_symbols_suffix_may_follow_any_mark():
    assert {symbol_key(text) for text in ("BRK B", " brk.b", "BRK/B", "BRK-B")} == {"BRK B"}
