from math import log, sqrt
from statistics import correlation, fmean, linear_regression

import pytest

from bzxsim.engine import clock, dollars, seconds
from bzxsim.session.realism.days import sample_of, simulated_day, tapes_of
from bzxsim.session.realism.targets import TARGETS
from bzxsim.session.realism.texture import returns

from .days import FLOW, MARKET, scenario, symbol

HOURS = [clock(f"{hour}:00") for hour in range(10, 16)]


async def hourly(feeds, **settings):
    (tape,), _ = await tapes_of(scenario(symbol("NYSE", price=100), feeds, **settings))
    return [tape.midpoint(time) for time in HOURS]


async def test_the_path_is_the_same_whatever_the_feeds_and_differs_by_date():
    path = await hourly([MARKET])
    assert await hourly([FLOW, '{ kind = "market", quotes = 9000 }']) == pytest.approx(path, rel=0.001)
    assert await hourly([MARKET], date="2017-10-17") != pytest.approx(path, rel=0.002)


async def test_a_busy_days_texture_is_in_range():
    figures = (await sample_of([simulated_day(dollars(157), 50_000, seed) for seed in (70, 71, 72)])).figures()
    targets = {name: target for name, target in TARGETS["The tape"].items() if name in figures}
    assert len(targets) == 8
    assert {name: figures[name] for name, aim in targets.items() if not aim.least <= figures[name] <= aim.most} == {}


async def test_a_thin_stock_and_a_busy_fund_share_a_day():
    symbols = [
        symbol("NASDAQ", "THIN", 3, ", volume = 60_000, volatility = 6, spread = 1.5"),
        symbol("BZX", "FUND", 250, ", volume = 40_000_000, volatility = 0.6, spread = 0, etp = true"),
    ]
    tapes, _ = await tapes_of(scenario(symbols, [MARKET, '{ kind = "flow", messages = 4000 }']))
    for tape, volume, volatility, spread in zip(tapes, (6e4, 4e7), (0.06, 0.006), (0.015, 0.00004), strict=True):
        assert tape.volume() == pytest.approx(volume, rel=0.2)
        assert 0.04 < sum(s.qty for s in tape.sales + tape.auctions if s.venue == "BZX") / tape.volume() < 0.17
        assert sqrt(sum(r * r for r in returns(tape, seconds(60), clock("09:31")))) == pytest.approx(
            volatility, rel=0.3
        )
        assert fmean(log(ask / bid) for bid, ask in map(tape.quote_at, HOURS)) == pytest.approx(spread, rel=0.4)


async def test_beta_sets_how_far_a_symbol_follows_the_index_and_a_shock_to_all():
    index = symbol("ARCA", "I", 500, ", beta = 1, volatility = 0.6")
    symbols = [
        index,
        *(symbol("NYSE", f"B{n}", 500, f", beta = {beta}, volatility = 0.3") for n, beta in enumerate((0, 1.5, -1))),
    ]
    tapes, _ = await tapes_of(scenario(symbols, [MARKET], ['at = 15:30:00, do = "shock", change = -2']))
    market, *others = (returns(tape, seconds(300), end=clock("15:25")) for tape in tapes)
    assert [linear_regression(market, own).slope for own in others] == pytest.approx([0, 1.5, -1], abs=0.3)
    assert correlation(market, others[1]) > 0.5
    moves = [tape.midpoint(clock("15:30:01")) / tape.midpoint(clock("15:29:59")) - 1 for tape in tapes]
    assert moves == pytest.approx([-0.02, 0, -0.03, 0.02], abs=0.002)
