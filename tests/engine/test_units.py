import datetime
from decimal import Decimal

import pytest

from bzxsim.engine import Ipo, Rulebook, Security, Tier, clock, dollars, format_price, format_time, percent, seconds


@pytest.mark.parametrize(
    ("amount", "units"), [(25.01, 250_100), ("0.0001", 1), (Decimal("158.445"), 1_584_450), (3, 30_000)]
)
def test_dollars_convert_exactly(amount, units):
    assert dollars(amount) == units
    assert dollars(format_price(units)) == units


@pytest.mark.parametrize(
    "amount", [0.00001, "ten", float("nan"), float("inf"), "1e400", "1e-999999999", True, "9" * 30]
)
def test_what_is_not_a_whole_number_of_price_units_is_refused(amount):
    with pytest.raises(ValueError, match=r"is (not an amount|finer)"):
        dollars(amount)


def test_seconds_and_percentages_convert_exactly():
    assert (seconds(0.3), percent(-7.1)) == (300_000_000, -710)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("9:30", "09:30:00.000000000"),
        ("09:30:00.115000001", "09:30:00.115000001"),
        ("12:05:01 AM", "00:05:01.000000000"),
        ("12:05:01 pm", "12:05:01.000000000"),
        ("3:59:59,5 PM", "15:59:59.500000000"),
        (datetime.time(23, 59, 59, 999_999), "23:59:59.999999000"),
    ],
)
def test_clock_times_are_read_to_the_nanosecond(written, read):
    assert format_time(clock(written)) == read


@pytest.mark.parametrize("written", ["24:00", "09:60", "09:30:60", "13:00 PM", "0:10 AM", "0930", ""])
def test_what_is_no_time_of_day_is_refused(written):
    with pytest.raises(ValueError, match="not a time of day"):
        clock(written)


def test_prices_print_with_two_decimals_or_as_many_as_they_have():
    assert [format_price(price) for price in (250_000, 500_850, 1, -2_000)] == ["25.00", "50.085", "0.0001", "-0.20"]


def test_an_early_close_moves_the_afternoon_and_still_ends_at_five():
    for preset in ("2017", "2024"):
        rules = Rulebook.preset(preset).closing_early()
        times = rules.close_updates_at, rules.market_halt_until, rules.close_at, rules.end_at, rules.open_at
        assert times == tuple(map(clock, ("12:00", "12:25", "13:00", "17:00", "09:30")))


@pytest.mark.parametrize(
    ("preset", "prev_close", "tier", "time", "lower", "upper"),
    [
        ("2017", 20, 1, "12:00", 19, 21),
        ("2017", 20, 2, "12:00", 18, 22),
        ("2017", 20, 2, "09:44:59", 16, 24),
        ("2017", 3, 1, "09:45", 2.4, 3.6),
        ("2017", 0.75, 2, "15:35", 0.45, 1.05),
        ("2017", 0.75, 1, "12:00", 0.6, 0.9),
        ("2017", 0.7599, 1, "12:00", 0.6079, 0.9119),
        ("2017", 0.5, 1, "12:00", 0.35, 0.65),
        ("2017", 0.1, 1, "12:00", 0.025, 0.175),
        ("2017", 0.1, 1, "15:40", 0.0001, 0.25),
        ("2017", 10.1, 1, "12:00", 9.6, 10.61),
        ("2024", 20, 1, "09:30", 19, 21),
        ("2024", 20, 1, "15:35", 18, 22),
        ("2024", 20, 2, "15:35", 18, 22),
        ("2024", 2, 2, "15:35", 1.2, 2.8),
    ],
)
def test_band_widths_go_by_previous_close_tier_and_time(preset, prev_close, tier, time, lower, upper):
    security = Security("ABC", "BZX", dollars(prev_close), tier)
    rules, bands = Rulebook.preset(preset), (dollars(lower), dollars(upper))
    assert rules.bands(security, dollars(prev_close), clock(time)) == bands
    assert rules.bands(security, 3 * dollars(prev_close), clock(time), count=3) == bands


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tick": 0}, "above zero"),
        ({"max_extensions": -1}, "negative"),
        ({"collar": ()}, "at least one tier"),
        ({"collar": (Tier(-1),)}, "negative percentage"),
        ({"open_at": clock("09:00")}, "open_lock_at cannot come after open_at"),
        ({"tick": 300}, "multiple"),
        ({"name": "1999"}, "no preset"),
    ],
)
def test_a_rulebook_that_makes_no_sense_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        Rulebook.preset(**changes)


def test_a_security_needs_a_price_and_only_bzx_holds_ipos():
    with pytest.raises(ValueError, match="prev_close"):
        Security("ABC", "BZX")
    with pytest.raises(ValueError, match="only a BZX listing"):
        Security("ABC", "NYSE", ipo=Ipo(100, 0))
