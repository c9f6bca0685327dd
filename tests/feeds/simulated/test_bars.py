"""The simulated market on real bars."""

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import AuctionResult, Nbbo, Print, Status, Trade, clock, dollars
from bzxsim.feeds import BadInput
from bzxsim.feeds.simulated.bars import Bars
from bzxsim.session import run, run_days
from bzxsim.session.drill.draft import Draft
from bzxsim.session.scale.parts import cut
from tests.feeds.simulated.bar_figures import days_that_trade_each_minute, measure
from tests.feeds.simulated.days import FLOW, MARKET, scenario, simulate, symbol

HEADER = "symbol,timestamp,open,high,low,close,volume\n"
LISTINGS = ["BZX", "NASDAQ"]


def minutes(price_at=lambda minute: 25 + minute / 100, count=60, name="A", date="2017-10-16"):
    """Bars from 09:30, which close two cents above their opens."""
    return "".join(
        f"{name},{date} {9 + (minute + 30) // 60}:{(minute + 30) % 60:02}:00,"
        + "".join(f"{price_at(minute) + cents / 100:.2f}," for cents in (0, 6, -4, 2))
        + "8000\n"
        for minute in range(count)
    )


@pytest.fixture
def feed(tmp_path):
    def feed(rows=None, name="bars.csv", header=HEADER, more=""):
        (tmp_path / name).write_text(header + (rows or minutes()))
        return f"{{ kind = 'bars', path = '{tmp_path / name}', stamped = 'start' {more} }}"

    return feed


def midpoint(tape, time, name="A"):
    nbbo = tape.of(Nbbo, end=clock(time), symbol=name)[-1]
    return (nbbo.bid + nbbo.ask) / 2 / dollars(1)


def near(price):
    return pytest.approx(price, abs=0.011)


def volume(tape, start="00:00", end="23:00"):
    return sum(sale.qty for sale in tape.of(Print, Trade, start=clock(start), end=clock(end)))


@pytest.mark.parametrize(("name", "listing"), [("HAL", "BZX"), ("AAPL", "NASDAQ"), ("KO", "NYSE")])
async def test_a_real_day_is_followed_within_the_stated_figures(shared_data, name, listing):
    path, date = shared_data / "bars" / "minute_70_stocks_2021.csv.gz", "2021-04-06"
    figures = await measure(path, name, date, days_that_trade_each_minute(path)[name, date], listing)
    assert figures.hold, figures


@pytest.mark.parametrize("listing", LISTINGS)
async def test_trades_reach_each_bars_high_and_low_and_its_volume(feed, listing):
    tape = await simulate(symbol(listing), [feed()])
    for minute in range(1, 29):
        start, end, opening = f"09:{30 + minute}", f"09:{31 + minute}", 25 + minute / 100
        prices = [sale.price / dollars(1) for sale in tape.of(Print, Trade, start=clock(start), end=clock(end))]
        assert (min(prices), max(prices)) == (near(opening - 0.04), near(opening + 0.06))
        assert (midpoint(tape, f"{start}:00.001"), midpoint(tape, end)) == (near(opening), near(opening + 0.02))
    assert volume(tape) == pytest.approx(60 * 8000, rel=0.05)


@pytest.mark.parametrize("listing", LISTINGS)
async def test_a_daily_bar_gives_the_opening_and_closing_prints_and_a_u_shaped_day(feed, listing):
    tape = await simulate(symbol(listing), [feed("A,2017-10-16,25.5,26,25.2,25.8,2000000\n")])
    auctions = tape.of(AuctionResult) if listing == "BZX" else tape.of(Print, auction=True)
    assert [each.price / dollars(1) for each in auctions] == [near(25.5), near(25.8)]
    prices = [sale.price / dollars(1) for sale in tape.of(Print, Trade)]
    assert (min(prices), max(prices)) == (near(25.2), near(26))
    assert volume(tape) == pytest.approx(2_000_000, rel=0.05)
    assert volume(tape, "09:31", "10:01") > 1.5 * volume(tape, "12:30", "13:00")


async def test_bars_bring_the_market_and_the_flow_that_are_not_listed(feed):
    bars, flow = feed(minutes(count=5)), '{ kind = "flow" }'
    days = [await simulate(symbol(), feeds) for feeds in ([bars], [MARKET, bars], [bars, MARKET, flow], [flow, bars])]
    assert days[0].messages
    assert days[0] == days[1] == days[2]
    assert {getattr(each, "owner", "") for each in days[3]} == {getattr(each, "owner", "") for each in days[0]}
    assert volume(days[3]) == pytest.approx(volume(days[0]), rel=0.1)


@pytest.mark.parametrize("listing", LISTINGS)
async def test_a_jump_through_a_band_gives_a_pause_and_the_price_catches_up(feed, listing):
    tape = await simulate(symbol(listing), [feed(minutes(lambda minute: 25 if minute < 30 else 23, 70)), FLOW])
    pause, *_, resumption = tape.of(Status)
    assert (pause.reason, resumption.state) == ("luld", "trading")
    assert clock("10:00:15") <= pause.time < clock("10:00:16")
    assert midpoint(tape, "10:35") == near(23.02)


@pytest.mark.parametrize("listing", LISTINGS)
async def test_after_an_injected_halt_the_price_is_the_bars_and_the_volume_is_made_up(feed, listing):
    script = ['at = 09:45:00, do = "halt"', 'at = 09:55:00, do = "resume"']
    tape = await simulate(symbol(listing), [feed(), FLOW], script)
    assert volume(tape, "09:45:01", "09:55") == 0
    assert midpoint(tape, "10:20") == near(25.51)
    assert volume(tape) == pytest.approx(60 * 8000, rel=0.1)


async def test_a_shock_multiplies_the_bars(feed):
    tape = await simulate(symbol(), [feed(), FLOW], ['at = 09:45:00, do = "shock", change = -2'])
    assert midpoint(tape, "10:20") == near(25.51 * 0.98)


@pytest.mark.parametrize(("impact", "moved"), [(1, True), (0, False)])
async def test_a_users_impact_comes_on_top(feed, impact, moved):
    order = 'at = 09:49:{0}, do = "order", id = "B{0}", side = "buy", qty = 3000, price = 26, route = "sweep"'
    feeds = [feed(), f'{{ kind = "market", impact = {impact} }}', FLOW]
    tape = await simulate(symbol(), feeds, [order.format(second) for second in range(10, 50, 4)])
    assert (midpoint(tape, "09:50") > 25.23) == moved


async def test_a_symbols_own_volume_scales_the_bars(feed):
    tape = await simulate(symbol(more=", volume = 600000"), [feed("A,2017-10-16,25,26,25,26,2000\n"), FLOW])
    assert volume(tape) == pytest.approx(600_000, rel=0.05)


async def test_bars_with_no_volume_get_the_usual_one_and_a_warning(feed):
    with capture_logs() as log:
        tape = await simulate(symbol(), [feed("A,2017-10-16,25,26,25,26,\n"), FLOW])
    assert any("have no volume" in line["event"] for line in log)
    assert volume(tape) == pytest.approx(500_000, rel=0.1)


async def test_a_symbol_with_no_bars_has_its_usual_day_and_a_part_of_a_day_is_the_same(feed):
    symbols, feeds = [symbol(name=name) for name in ("A", "AB", "C", "D")], [feed(), MARKET, FLOW]
    with capture_logs() as log:
        whole = await simulate(symbols, feeds)
    assert [line["hint"] for line in log if "no bars for AB" in line["event"]] == ["did you mean 'A'?"]
    usual = await simulate(symbols[1], [MARKET, FLOW])
    assert whole.of(Nbbo, symbol="AB") == usual.of(Nbbo)
    part = await run(cut(scenario(symbols, feeds), workers=2)[0])
    assert [event for event in part.events if type(event) is Nbbo and event.symbol == "A"] == whole.of(Nbbo, symbol="A")


async def test_each_symbol_can_have_its_own_file(feed):
    def own(name, price):
        rows = minutes(lambda _: price, 3).replace("A,", "")
        return feed(rows, f"{name}.csv", HEADER.removeprefix("symbol,"), f", symbol = '{name}'")

    tape = await simulate([symbol(), symbol(name="B")], [own("A", 24), own("B", 26), FLOW])
    assert [midpoint(tape, "09:33", name) for name in "AB"] == [near(24.02), near(26.02)]
    with pytest.raises(BadInput, match="another feed has bars for A too"):
        await simulate(symbol(), [own("A", 24), feed()])


@pytest.mark.parametrize(
    ("prev_close", "in_file", "warned"), [(24, 24, False), (30, 30, False), (30, 25, True), (100, 100, True)]
)
async def test_a_previous_close_that_does_not_fit_the_file_is_warned_of(feed, prev_close, in_file, warned):
    rows = minutes(lambda _: in_file, 2, date="2017-10-13") + minutes(count=2)
    with capture_logs() as log:
        tape = await simulate(symbol(price=prev_close), [feed(rows), FLOW])
    assert any("but its bars open at 25.00" in line["event"] for line in log) == warned
    assert midpoint(tape, "09:32") == near(25.03)


async def test_a_path_with_a_date_in_it_serves_each_day_of_a_run(feed):
    feed(minutes(lambda _: 26, 2, date="2017-10-17"), "20171017.csv")
    dated = feed(minutes(count=2), "20171016.csv").replace("20171016.csv", "{date:%Y%m%d}.csv")
    closes = []
    with pytest.raises(BadInput, match=r"20171018\.csv: cannot be read"):
        await run_days(
            scenario(symbol(), [dated, FLOW]),
            3,
            on_day=lambda day: closes.append([each for each in day.events if type(each) is AuctionResult][-1].price),
        )
    assert [price / dollars(1) for price in closes] == [near(25.03), near(26.02)]
    with pytest.raises(BadInput, match="there is no file"):
        scenario(symbol(), [dated.replace("%Y%m%d}", "%Y%m%d}_trade")])


def test_a_drill_can_change_the_market_that_bars_bring(feed):
    thinned = Draft.of(scenario(symbol(), [feed()])).with_feed("flow", messages=5).load()
    assert [getattr(each, "messages", None) for each in thinned.feeds] == [None, None, 5]


async def test_bars_that_no_market_follows_are_refused():
    with pytest.raises(BadInput, match="no market follows these bars"):
        await run(scenario(symbol(), []), [Bars(path="bars.csv")])
