from functools import partial
from statistics import fmean

import pytest

from bzxsim.engine import Impact, Print, Quote, RouteFilled, Trade, clock, dollars, seconds
from bzxsim.feeds import Feed
from bzxsim.session.realism.days import SYMBOL, listed_on, simulated_day, tapes_of
from bzxsim.session.realism.impact import measure_impact
from bzxsim.session.realism.targets import TARGETS
from bzxsim.session.realism.trading import take, work

from .days import FLOW, MARKET, Tape, simulate, symbol

VOLUME = 500_000
AFTERNOON = range(clock("11:00:30"), clock("16:00"), seconds(97))


def buyer(shares):
    return partial(work, target=shares, start=clock("11:00"), every=seconds(60), slices=20)


async def day_with(scenario, *feeds):
    commands = Tape()
    (tape,), _ = await tapes_of(scenario, feeds, [commands])
    return tape, commands


def shift_at(commands, time, **fields):
    return [0, *(impact.shift for impact in commands.of(Impact, end=time + 1, **fields))][-1]


async def test_impact_follows_the_square_root_law_and_liquidity_is_finite():
    figures = await measure_impact([simulated_day(dollars(90), 1000, seed) for seed in (41, 42)])
    targets = TARGETS["Price impact"]
    assert {name: got for name, got in figures.items() if not targets[name].least <= got <= targets[name].most} == {}


@pytest.mark.parametrize(("listing", "price", "shares"), [("BZX", 25, 40_000), ("NYSE", 300, -40_000)])
async def test_the_midpoint_less_the_shift_is_the_day_without_the_trader(listing, price, shares):
    scenario = listed_on(simulated_day(dollars(price), 2000, 5), listing)
    without, quiet = await day_with(scenario)
    tape, commands = await day_with(scenario, buyer(shares))
    assert quiet.of(Impact) == []
    assert 20 < len(commands.of(Impact)) < 300
    assert shift_at(commands, clock("11:20")) * shares / abs(shares) > 0.002 * dollars(price)
    errors = [abs(tape.midpoint(time) - shift_at(commands, time) - without.midpoint(time)) for time in AFTERNOON]
    assert max(errors) <= dollars("0.02")


async def test_each_of_two_traders_is_told_the_difference_that_it_made():
    scenario = simulated_day(dollars(100), 1000, 6)
    first, second = Feed(buyer(30_000), "first"), Feed(buyer(10_000), "second")
    without_second, _ = await day_with(scenario, first)
    tape, commands = await day_with(scenario, first, second)
    time = clock("13:00")
    difference = tape.midpoint(time) - without_second.midpoint(time)
    assert shift_at(commands, time, trader="second") == pytest.approx(difference, abs=dollars("0.015"))
    assert difference > dollars("0.015")


async def test_impact_scales_the_move_and_zero_turns_it_off():
    shifts, times = [], range(clock("11:30"), clock("11:40"), seconds(20))
    for impact in (0, 1, 2):
        scenario = simulated_day(dollars(200), 1000, 7, [f"feeds.market.impact={impact}"])
        (without, _), (tape, _) = await day_with(scenario), await day_with(scenario, buyer(20_000))
        shifts.append(fmean(tape.midpoint(time) - without.midpoint(time) for time in times))
    assert abs(shifts[0]) < dollars("0.005")
    assert shifts[2] == pytest.approx(2 * shifts[1], rel=0.1)


async def test_a_wire_clients_trades_count_though_its_port_is_a_background_feeds_branch():
    async def gateway(port):
        await buyer(20_000)(port.branch("client"))

    _, commands = await day_with(simulated_day(dollars(50), 500, 1), Feed(gateway, "gateway", background=True))
    assert shift_at(commands, clock("11:20"), trader="client") > dollars("0.05")


async def test_a_broken_trade_takes_its_impact_with_it():
    order = 'at = 09:00:00, do = "order", id = "B", side = "buy", qty = 100, tif = "open"'
    tape = await simulate(
        symbol(price=500, more=", volume = 5000"), script=[order, 'at = 09:40:00, do = "bust", id = "B"']
    )
    last = tape.of(Trade, buy_id="B")[-1]
    before, after = shift_at(tape, clock("09:39:59")), shift_at(tape, clock("09:40:01"))
    assert before > dollars("0.2")
    assert after <= before * (1 - last.qty / 100) ** 0.5


async def test_two_users_who_trade_with_each_other_move_nothing():
    def side(side):
        async def trade(port):
            await port.sleep_until("12:00")
            await port.order("A", side, 200_000, peg="midpoint", min_qty=200_000)

        return Feed(trade, side)

    tape = await simulate(symbol(), python=[side("buy"), side("sell")])
    assert tape.of(Trade, buy_owner="buy", sell_owner="sell", qty=200_000)
    assert tape.of(Impact) == []


async def test_the_flow_alone_answers_a_buyer_too():
    order = 'at = 09:00:00, do = "order", id = "B", side = "buy", qty = 20000, tif = "open"'
    without, tape = [await simulate(symbol(price=100), [FLOW], steps) for steps in ([], [order])]
    assert shift_at(tape, clock("11:00")) > dollars("0.08")
    assert tape.of(Trade, kind="open")[0].price - without.of(Trade, kind="open")[0].price > dollars("0.2")


async def test_the_flow_forgets_a_users_impact_once_another_feed_quotes():
    order = 'at = 09:00:00, do = "order", id = "B", side = "buy", qty = 20000, tif = "open"'
    quote = 'at = 10:00:00, do = "quote", venue = "NYSE", bid = 99.99, ask = 100.01'
    tape = await simulate(symbol(price=100), [FLOW], [order, quote])
    assert shift_at(tape, clock("10:00")) > shift_at(tape, clock("10:01")) == shift_at(tape, clock("16:00")) == 0


async def test_a_huge_bid_gets_a_small_part_of_the_day_and_an_offer_is_back_at_once():
    offers = []

    async def sweeper(port):
        await port.sleep_until("12:00")
        await take(port, 999_999, through=0.04)
        await port.sleep(seconds(0.05))
        offers.append(port.nbbo(SYMBOL).ask)

    tape, commands = await day_with(simulated_day(dollars(50), 2000, 2), sweeper)
    filled = sum(
        fill.qty for fill in commands.of(RouteFilled, owner="sweeper") + commands.of(Trade, buy_owner="sweeper")
    )
    assert 0.01 * VOLUME < filled < 0.03 * VOLUME
    assert offers[0] > tape.quote_at(clock("12:00") - 1)[1] + dollars("0.04")


async def test_size_comes_back_over_minutes():
    async def drain(port):
        for second in range(10):
            await port.sleep_until(clock("12:00") + seconds(second))
            await take(port, 999_999)

    _, commands = await day_with(simulated_day(dollars(50), 2000, 2), drain)
    sizes = [
        commands.of(Quote, venue="EDGA", end=clock(time))[-1].ask_size
        for time in ("11:59", "12:00:10", "12:02", "12:10")
    ]
    assert sizes[1] < sizes[2] < sizes[3] == sizes[0]


async def test_a_users_better_bid_is_hit_before_anything_prints_below_it():
    async def bidder(port):
        await port.sleep_until("12:00")
        await port.buy("A", 300, port.nbbo("A").bid + 100, id="B")

    tape = await simulate(symbol("NYSE", price=400, more=", volatility = 0"), [MARKET], python=[bidder])
    trades = tape.of(Trade, buy_id="B")
    assert sum(trade.qty for trade in trades) > 200  # An odd lot that is left is not protected.
    assert all(sale.price >= trades[0].price for sale in tape.of(Print, start=clock("12:00"), end=trades[-1].time))
