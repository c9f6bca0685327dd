from datetime import UTC, date

import pytest

from bzxsim.engine import clock, seconds
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario, run
from bzxsim.session.calendar import closes_early

from .days import HEAD


@pytest.mark.parametrize(
    ("day", "message"),
    [
        ("2017-10-14", "a Saturday; the next trading day is 2017-10-16"),
        ("2017-10-15", "a Sunday"),
        ("2017-11-23", r"an exchange holiday \(Thanksgiving Day\); the next trading day is 2017-11-24"),
        ("2017-04-14", "Good Friday"),
        ("2012-10-29", "Hurricane Sandy.*2012-10-31"),
        ("2021-07-05", "Independence Day"),
        ("2023-06-19", "Juneteenth"),
        ("9999-12-31", "outside the calendar"),
    ],
)
def test_a_day_with_no_trading_is_refused(day, message):
    with pytest.raises(BadInput, match=f"line 1: date: {day} is .*{message}"):
        Scenario.loads(HEAD.replace("2017-10-16", day))


@pytest.mark.parametrize("day", ["2017-10-09", "2019-11-11", "2021-06-18", "2021-12-31"])
def test_a_federal_holiday_need_not_close_the_exchange(day):
    assert Scenario.loads(HEAD, [f"date={day}"]).day_rules().close_at == clock("16:00")


def test_the_early_closes_of_a_year():
    days = map(date.fromordinal, range(date(2018, 1, 1).toordinal(), date(2019, 1, 1).toordinal()))
    assert list(filter(closes_early, days)) == [date(2018, 7, 3), date(2018, 11, 23), date(2018, 12, 24)]


def test_an_early_close_moves_the_afternoon_and_not_the_end():
    rules = Scenario.loads(HEAD, ["date=2017-11-24"]).day_rules()
    assert (rules.close_lock_at, rules.close_at, rules.end_at) == (clock("12:55"), clock("13:00"), clock("17:00"))


@pytest.mark.parametrize(
    ("day", "close"),
    [
        ("1990-12-24", "14:00"),
        ("1991-12-24", "14:00"),
        ("1992-11-27", "14:00"),
        ("1992-12-24", "14:00"),
        ("1993-11-26", "13:00"),
        ("1994-02-11", "14:30"),
        ("1994-11-25", "13:00"),
    ],
)
def test_an_early_close_is_at_the_time_of_its_own_day(day, close):
    rules = Scenario.loads(HEAD, [f"date={day}"]).day_rules()
    assert (rules.close_at, rules.close_at - rules.close_lock_at) == (clock(close), seconds(300))


def test_rules_that_say_how_early_a_close_is_are_followed():
    assert Scenario.loads(HEAD, ["date=1992-11-27", "rules.early_close_by=5400"]).day_rules().close_at == clock("14:30")


@pytest.mark.parametrize(("day", "hour"), [("2017-03-10", 14), ("2017-03-13", 13), ("2017-11-06", 14)])
async def test_the_open_follows_daylight_time(day, hour):
    results = await run(Scenario.loads(HEAD, [f"date={day}"]))
    assert results.moment(clock("09:30:00.25")).astimezone(UTC).isoformat() == f"{day}T{hour}:30:00.250000+00:00"
