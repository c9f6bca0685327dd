import tracemalloc

import pytest
from msgspec import structs

from bzxsim.engine import Cancel, Impact, NewOrder, Print, Quote, Rulebook, Security, Trade, clock, dollars, seconds
from bzxsim.examples.execution import twap
from bzxsim.examples.market_maker import make_market
from bzxsim.feeds import Feed
from bzxsim.session import Scenario, run
from bzxsim.session.cli.summary import print_summary
from bzxsim.session.journal import Journal
from bzxsim.session.results.costs.figures import HORIZONS
from bzxsim.session.results.costs.recorder import CostRecorder
from bzxsim.session.scale.figures import figures_of

SCENARIO = Scenario.loads("""
date = 2017-10-16
sip = false
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
""")


def market(*commands):
    async def play(port):
        for command in commands:
            port.send(command)

    return Feed(play, "market", background=True)


def quote(time, bid, ask):
    return Quote(clock(time), "ABC", "ARCA", bid and dollars(bid), ask and dollars(ask), 500, 500)


def order(time, id, side, qty, price=None, tif="day"):
    return NewOrder(clock(time), "ABC", id, side, qty, price and dollars(price), tif)


def sale(time, qty, price):
    return Print(clock(time), "ABC", "ARCA", dollars(price), qty)


async def worked_example(side="buy", stated=True, **options):
    """The day that docs/costs.md works through. A seller meets its mirror image about $25."""
    sign, other = (1, "sell") if side == "buy" else (-1, "buy")

    def at(cents):
        return f"{25 + sign * cents / 100:.2f}"

    async def algorithm(port):
        await port.sleep_until("10:00")
        if stated:
            port.intend("ABC", side, 1000)
        await port.order("ABC", side, 400, at(4), tif="ioc")
        for start, end in [("10:00:30", "10:00:35"), ("10:00:35", "10:00:45")]:
            await port.sleep_until(start)
            child = await port.order("ABC", side, 400, at(2))
            await child.done(until=end)
            await child.cancel()
        await port.sleep_until("10:02")
        await port.order("ABC", side, 100, at(12), route="sweep")

    others = market(
        sale("09:45", 900, at(-50)),
        quote("09:59", *sorted([at(-2), at(6)])),
        order("09:59", "S1", other, 200, at(2)),
        order("09:59", "S2", other, 300, at(4)),
        Impact(clock("10:00:05"), "ABC", "algorithm", sign * 100),
        quote("10:00:05", *sorted([at(2), at(6)])),
        sale("10:00:20", 1000, at(3)),
        order("10:00:40", "S3", other, 200, at(2)),
        Cancel(clock("10:00:50"), "S2"),
        quote("10:00:50", *sorted([at(8), at(12)])),
        Impact(clock("10:00:50"), "ABC", "algorithm", sign * 300),
        quote("10:04", *sorted([at(18), at(22)])),
        sale("15:59", 5000, at(30)),
        Impact(clock("16:30"), "ABC", "algorithm", sign * 200),
    )
    return await run(SCENARIO, [others, algorithm], **options)


def parts(costs):
    return [getattr(costs, name) / dollars(1) for name in ("spread", "impact", "timing", "fees", "unfilled")]


@pytest.mark.parametrize(("side", "sign"), [("buy", 1), ("sell", -1)])
async def test_the_figures_equal_a_calculation_by_hand(side, sign):
    day = await worked_example(side, keep_events=False)
    costs = day.costs("algorithm")
    # Fill                    spread       impact                    timing            fee
    # 200 at 25.02, taken     200 x .02    0                         0                 200 x .003
    # 200 at 25.04, taken     200 x .02    200 x .02 (walked)        0                 200 x .003
    # 200 at 25.02, resting   200 x -.01   200 x .01 (shift)         200 x (.03-.01)   200 x -.002
    # 100 at 25.12, routed    100 x .02    100 x .03 (shift)         100 x (.10-.03)   100 x .003
    # 300 unfilled, and the close is 30 cents from arrival.
    assert parts(costs) == [8, 9, 11, 1.10, 90]
    assert costs.shortfall == dollars("119.10")
    assert costs.shortfall == 1000 * dollars("0.30") - day.pnl("algorithm")  # The paper trade's profit, less the real.
    assert (costs.qty, costs.filled, costs.participation) == (1000, 700, 700 / 1700)
    average, vwap, close = 25 + sign * 0.04, 25 + sign * (28 + 30) / 1700, 25 + sign * 0.30
    prices = costs.average_price, costs.arrival, costs.vwap, costs.close
    assert prices == pytest.approx([10_000 * price for price in (average, 25, vwap, close)], abs=1e-6)
    against = [sign * (average / benchmark - 1) * 10_000 for benchmark in (25, vwap, close)]
    assert [costs.vs_arrival_bp, costs.vs_vwap_bp, costs.vs_close_bp] == pytest.approx(against)
    assert costs.shortfall_bp == pytest.approx(47.64)
    gains = {role: [costs.markout(role, later).gain / 10_000 for later in HORIZONS] for role in ("maker", "taker")}
    assert gains == {"maker": [2, 16, 16, 36], "taker": [-8 - 2, 0 - 2, 28 - 2, 68 + 8]}
    assert costs.markout("maker", 300).bp == pytest.approx(10_000 * 0.18 / (25 + sign * 0.02))
    assert costs.markout("auction", 1).bp is None
    assert day.without("algorithm", "ABC")[1].without == 250_000 + sign * 700
    assert day.close_without("algorithm", "ABC") == 250_000 + sign * 2_700


async def test_an_unstated_parent_is_the_most_that_was_filled_and_working_at_once():
    [parent] = (await worked_example(stated=False)).costs("algorithm").parents
    assert (parent.basis, parent.qty, parent.unfilled) == ("inferred", 800, dollars(30))
    assert (parent.start, parent.end) == (clock("10:00"), clock("10:02"))


async def test_the_summary_and_a_sweep_have_the_figures(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    day = await worked_example()
    print_summary(day, SCENARIO)
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 80
    assert [" ".join(line.split()[1:]) for line in lines if line.startswith("algorithm")][1:] == [
        "buy ABC 700/1,000 25.04 16.0 2.3 -102.8 41.2%",
        "buy ABC 8.00 9.00 11.00 1.10 90.00 119.10",
        "maker 4.0 32.0 32.0 71.9",
        "taker -8.0 -1.6 20.8 60.7",
        "ABC 25.30 25.27 12.0",
    ]
    figures = figures_of(day, SCENARIO, None)
    named = [figures[f"{name}.algorithm"] for name in ("shortfall", "impact", "filled_pct", "vs_arrival_bp")]
    assert named == pytest.approx([119.10, 9, 70, 16])
    assert "markout_maker_60s_bp.algorithm" in figures
    assert "markout_auction_60s_bp.algorithm" not in figures


async def test_a_maker_is_measured_order_by_order_and_a_round_trip_is_two_parents():
    async def maker(port):
        for time, bid, ask in [("10:00", "24.99", "25.01"), ("11:00", "25.99", "26.01")]:
            await port.sleep_until(time)
            await port.buy("ABC", 300, bid)
            await port.sell("ABC", 300, ask)
            await port.sleep(seconds(60))
            port.cancel_all()

    async def round_trip(port):
        await port.sleep_until("10:00:30")
        await port.buy("ABC", 100)
        await port.sleep_until("11:00:30")
        await port.sell("ABC", 100)

    day = await run(SCENARIO, [market(quote("09:59", 24.99, 25.01), quote("10:59", 25.99, 26.01)), maker, round_trip])
    assert [parent.basis for parent in day.parent_costs] == ["two_sided", "two_sided", "inferred", "inferred"]
    assert parts(day.costs("maker")) == [-2, 0, 0, -0.4, 0]  # The dollar's move is no cost of executing.
    assert parts(day.costs("round_trip")) == [2, 0, 0, 0.6, 0]
    assert day.costs("maker").participation == 1
    assert day.costs("maker").average_price is None
    assert day.costs("maker", "ABC", "buy").arrival == dollars(26)


async def test_a_broken_trade_counts_in_no_figure_but_the_unfilled_shares():
    async def buyer(port):
        await port.sleep_until("10:00")
        first = await port.buy("ABC", 100, "30.00")
        await port.sleep_until("10:10")
        await port.buy("ABC", 200, "25.01", route="sweep")
        first.review()

    others = [order("09:58", "S", "sell", 100, 30), quote("10:01", 24.99, 25.01), sale("10:05", 800, 25.10)]
    day = await run(SCENARIO, [market(*others, sale("15:00", 100, 25.50)), buyer])
    costs = day.costs("buyer")
    assert (costs.filled, costs.qty, costs.participation, costs.vwap) == (200, 300, 0.2, dollars("25.082"))
    assert parts(costs) == [2, 0, 0, 0.6, 50]
    assert costs.markout("taker", 300).shares == 200


@pytest.mark.parametrize(("side", "other", "sign"), [("buy", "sell", 1), ("sell", "buy", -1)])
async def test_in_an_auction_impact_is_how_far_the_order_pushed_the_price(side, other, sign):
    async def trader(port):
        await port.sleep_until("09:00")
        await port.order("ABC", side, 1000, tif="open")

    near, far = f"{25 + sign * 0.05:.2f}", f"{25 + sign * 0.15:.2f}"
    book = [order("09:10", "A", other, 500, near, "open"), order("09:10", "B", other, 900, far, "open")]
    day = await run(SCENARIO, [market(*book, quote("09:30:05", 24.90, 25.10)), trader])
    costs = day.costs("trader")
    assert parts(costs) == [0, 100, 50, 1, 0]
    assert [costs.markout("auction", later).shares for later in HORIZONS] == [0, 1000, 1000, 1000]


async def test_a_markout_in_a_halt_waits_for_the_price_after_it():
    async def buyer(port):
        await port.sleep_until("10:00")
        await port.buy("ABC", 100, "25.01", route="sweep")
        await port.sleep(seconds(5))
        port.halt("ABC")
        port.quote("ABC", "ARCA")
        await port.sleep_until("10:20")
        port.resume("ABC")

    day = await run(SCENARIO, [market(quote("09:59", 24.99, 25.01), quote("10:40", 22.99, 23.01)), buyer])
    assert [day.costs("buyer").markout("taker", later).gain / 10_000 for later in HORIZONS] == [-1, -201, -201, -201]


async def test_a_stop_counts_from_its_trigger_and_a_parent_is_given_up_when_another_is_stated():
    async def trader(port):
        await port.sleep_until("10:00")
        port.intend("ABC", "buy", 500)
        await port.sell("ABC", 100, stop_price="20.00")
        await port.sleep_until("11:00")
        port.intend("ABC", "buy", 200)

    others = market(quote("09:59", 24.99, 25.01), quote("10:59", 25.09, 25.11), sale("15:00", 100, 26))
    costs = (await run(SCENARIO, [others, trader])).costs("trader")
    assert [(each.side, each.unfilled) for each in costs.parents] == [("buy", dollars(50)), ("buy", dollars(180))]


async def test_a_journal_alone_gives_the_figures_of_a_simulated_day(tmp_path):
    scenario = Scenario.loads("""
        date = 2017-10-16
        symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
        feeds = [{ kind = "market" }, { kind = "flow", messages = 2000 }]
        script = [{ at = 11:00:00, do = "halt" }, { at = 11:10:00, do = "resume" }]
    """)
    day, journal = await run(scenario, [twap, make_market], out=tmp_path), Journal.open(tmp_path)
    recorder = CostRecorder(journal.header.securities, journal.header.rules, journal.header.background)
    for record in journal.records():
        recorder(*record)
    assert recorder.added_to(structs.replace(day, parent_costs=[], displacements={})) == day
    costs = day.costs("twap")
    assert costs.filled == day.position("twap", "ABC").shares > 0
    assert costs.shortfall == costs.qty * (costs.close - costs.arrival) - day.pnl("twap")
    assert day.costs("make_market").fees == day.position("make_market", "ABC").fees


def test_memory_does_not_grow_with_background_trades():
    recorder = CostRecorder([Security("ABC", "BZX", dollars(25))], Rulebook(), ["flow"])
    tracemalloc.start()
    for n in range(20_000):
        trade = Trade(n, "ABC", 250_000, 100, "B", "S", "continuous", n, "flow", "flow", "added", "removed", 0, 0)
        recorder(Print(n, "ABC", "ARCA", 250_000), [trade])
    grown, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert grown < 20_000


async def test_a_question_that_nothing_could_answer_raises():
    day = await worked_example()
    for ask in (lambda: day.costs("algo"), lambda: day.costs("algorithm", "ABD"), lambda: day.without("algo", "ABC")):
        with pytest.raises(KeyError):
            ask()
    with pytest.raises(ValueError, match="short"):
        day.costs("algorithm", side="short")
    with pytest.raises(ValueError, match="300"):
        day.costs("algorithm").markout("taker", 5)
