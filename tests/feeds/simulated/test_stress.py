from statistics import fmean

import pytest

from bzxsim.engine import AuctionResult, Halt, Nbbo, Print, Resume, Status, clock, dollars, seconds
from bzxsim.session.realism.days import simulated_day
from bzxsim.session.realism.pauses import measure_pauses
from bzxsim.session.realism.targets import TARGETS

from .days import FLOW, simulate, symbol

LIGHT = '{ kind = "market", quotes = 600 }'
HALT, RESUME = 'at = 11:00:00, do = "halt"', 'at = 11:10:00, do = "resume"'


def gap(tape, name="A"):
    before = tape.of(Nbbo, symbol=name, end=clock("11:00"))[-1]
    return tape.of(AuctionResult, symbol=name, start=clock("11:00"))[0].price / before.bid - 1


async def test_pauses_bring_volume_and_repeat_and_run_long_at_the_real_rates():
    settings = ["feeds.market.quotes=1500"]
    figures = await measure_pauses([simulated_day(dollars(40), 100, seed, settings) for seed in range(60, 66)])
    targets = TARGETS["Around a pause"]
    assert {name: got for name, got in figures.items() if not targets[name].least <= got <= targets[name].most} == {}


async def test_stress_fades():
    async def volumes(script):
        """Ten minutes of one seed can be half or twice the usual, so several are added up."""
        tapes = [await simulate(symbol("NYSE"), [LIGHT], script, seed=seed) for seed in range(6)]
        return [
            sum(sale.qty for tape in tapes for sale in tape.of(Print, start=start, end=start + seconds(600)))
            for start in map(clock, ("11:00", "13:00"))
        ]

    shocked = await volumes(['at = 11:00:00, do = "shock", symbol = "A", change = 4'])
    ratios = [stressed / calm for stressed, calm in zip(shocked, await volumes([]), strict=True)]
    assert ratios[0] > 1.7
    assert ratios[1] == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("listing", ["BZX", "NYSE"])
async def test_a_news_halt_reopens_at_a_gap_either_way(listing):
    gaps = [gap(await simulate(symbol(listing), [LIGHT, FLOW], [HALT, RESUME], seed=seed)) for seed in range(6)]
    assert min(gaps) < -0.01 < 0.01 < max(gaps)
    assert 0.012 < fmean(map(abs, gaps)) < 0.04


@pytest.mark.parametrize("at", ["11:00:00", "11:09:00"])
@pytest.mark.parametrize("listing", ["BZX", "NYSE"])
async def test_a_shock_in_a_news_halt_is_the_whole_gap(listing, at):
    shock = f'at = {at}, do = "shock", symbol = "A", change = -15'
    assert gap(await simulate(symbol(listing), [LIGHT, FLOW], [shock, HALT, RESUME])) == pytest.approx(-0.15, abs=0.015)


@pytest.mark.parametrize("at", ["15:45:00", "15:52:00", "15:59:00"])
async def test_another_markets_late_pause_lasts_to_its_close(at):
    tape = await simulate(symbol("NASDAQ"), [LIGHT], [f'at = {at}, do = "halt", reason = "luld"'])
    assert [resume.time for resume in tape.of(Resume)] == [clock("16:00")]
    (close,) = tape.of(Print, auction=True, start=clock("15:00"))
    assert tape.of(Status)[-1].time < close.time < clock("16:00:10")
    assert close.qty > 25_000


async def test_a_scripted_resume_rules_even_late_in_the_day():
    steps = ['at = 15:52:00, do = "halt", reason = "luld"', 'at = 15:54:00, do = "resume"']
    tape = await simulate(symbol("NASDAQ"), [LIGHT], steps)
    assert clock("15:54") < tape.of(Status, state="trading")[0].time < clock("15:54:01")


async def test_a_small_order_does_not_change_the_prices_of_a_day_with_pauses():
    shock = 'at = 11:00:00, do = "shock", symbol = "A", change = -12, over = 20'
    order = 'at = 10:59:00, do = "order", id = "B", side = "buy", qty = 20, route = "sweep"'
    for seed in range(3):
        days = [await simulate(symbol(), [LIGHT, FLOW], steps, seed=seed) for steps in ([shock], [order, shock])]
        assert days[0].of(Halt)
        first, second = (day.of(Nbbo, end=clock("15:00"))[-1].bid for day in days)
        assert abs(first - second) <= dollars("0.01")


async def test_a_listing_market_can_open_minutes_late():
    tape = await simulate(symbol("NYSE"), ['{ kind = "market", quotes = 600, awkward = "late_open" }'])
    assert clock("09:32") < tape.of(Print, auction=True)[0].time < clock("09:50:01")
    assert tape.of(AuctionResult, end=clock("09:32")) == []
