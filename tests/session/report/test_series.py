import random

from bzxsim.engine.units import MILLISECOND
from bzxsim.session.report.series import ABSENT, DOLLARS, SHARES, Series


def walk(length, seed=1):
    draws, value = random.Random(seed), 0
    return [(time, value := value + draws.randint(-9, 9)) for time in range(0, 3 * length, 3)]


def thinned(rows, limit, cuts=(), **view):
    series = Series({"value": SHARES}, limit, cuts=[cut * MILLISECOND for cut in cuts])
    for time, value in rows:
        series.add([time * MILLISECOND, value])
    return list(zip(*series.columns(**view).values(), strict=True))


def test_a_short_series_is_kept_whole():
    assert thinned(walk(100), 100) == walk(100)


def test_a_long_series_keeps_true_rows_in_order_within_its_limit():
    rows = walk(20_000)
    kept = thinned(rows, 200)
    assert 60 < len(kept) <= 200
    assert set(kept) < set(rows)
    assert kept == sorted(kept)
    assert (kept[0], kept[-1]) == (rows[0], rows[-1])


def test_no_spike_is_lost():
    rows = walk(20_000)
    spikes = {777: 10**6, 5_001: -(10**6), 12_345: 10**5, 19_000: -(10**5)}
    for index, value in spikes.items():
        rows[index] = (rows[index][0], value)
    assert {rows[index] for index in spikes} <= set(thinned(rows, 200))


def test_the_rows_on_both_sides_of_a_cut_survive():
    rows = walk(20_000)
    cuts = range(1_000, 20_000, 1_700)
    kept = set(thinned(rows, 100, cuts=[rows[index][0] for index in cuts]))
    assert {rows[index + side] for index in cuts for side in (-1, 0)} <= kept


def test_a_missing_value_does_not_hide_the_low():
    series = Series({"bid": DOLLARS}, 8)
    for time in range(1_000):
        series.add([time, {500: ABSENT, 501: 10_000}.get(time, 250_000)])
    assert 1.0 in series.columns()["bid"]


def test_rows_at_one_instant_are_bounded_too():
    assert len(thinned([(5, value) for value in range(10_000)], 40)) <= 40


def test_a_view_from_a_time_begins_with_the_value_that_then_held():
    assert thinned([(1, 10), (2, 20), (9, 30)], 10, since=5 * MILLISECOND) == [(2, 20), (9, 30)]
    assert thinned([(1, 10), (2, 20)], 10, since=5 * MILLISECOND) == [(2, 20)]
