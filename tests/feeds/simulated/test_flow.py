from itertools import pairwise
from statistics import mean

import pytest

from bzxsim.engine import (
    AuctionResult,
    AuctionUpdate,
    Cancel,
    CancelRejected,
    Halt,
    Nbbo,
    NewOrder,
    Rejected,
    Replace,
    Trade,
    clock,
    dollars,
    seconds,
)
from bzxsim.feeds import BadInput
from bzxsim.session.audit import Audit

from .days import FLOW, MARKET, scenario, simulate, symbol


def flow(messages):
    return f'{{ kind = "flow", messages = {messages} }}'


async def test_a_busy_day_looks_like_a_stock():
    books = []

    async def watcher(port):
        for minute in range(1, 390, 3):
            await port.sleep_until(clock("09:30") + seconds(60 * minute))
            books.append(port.book("A"))

    tape = await simulate(symbol(), [MARKET, flow(20_000)], python=[watcher])
    assert len(tape.messages) == pytest.approx(20_000, rel=0.1)
    assert len(tape.of(Rejected, CancelRejected)) < 10
    assert min(min(len(book.bids), len(book.asks)) for book in books) >= 2
    assert mean(book.asks[0].price - book.bids[0].price for book in books) < dollars("0.04")

    prices = [trade.price for trade in tape.of(Trade)]
    assert 1.004 < max(prices) / min(prices) < 1.05
    opening, close = tape.of(AuctionResult)
    assert 3000 < opening.qty < close.qty
    first, lunch, last = (
        len(tape.of(Trade, kind="continuous", start=clock(start), end=clock(start) + seconds(1800)))
        for start in ("09:30", "12:30", "15:30")
    )
    assert min(first, last) > 1.4 * lunch

    orders = tape.of(NewOrder, owner="flow")
    assert 0.8 < len(tape.of(Cancel)) / sum(order.tif != "ioc" for order in orders) < 0.98
    assert len(tape.of(Replace)) > 300
    assert {order.tif for order in orders} >= {"day", "ioc", "rho", "gtx", "open", "close"}
    assert {order.side for order in orders} == {"buy", "sell", "short", "short_exempt"}
    special = [order.instructions for order in orders if order.instructions]
    assert 0.1 < len(special) / len(orders) < 0.3
    assert {how.peg for how in special} == {None, "primary", "market", "midpoint"}
    for name in ("hidden", "max_floor", "min_qty", "post_only", "iso", "discretion", "stop_price", "stp"):
        assert any(getattr(how, name) for how in special), name


@pytest.mark.parametrize(("messages", "least", "most"), [(0, 0, 0), (100, 50, 200), (2000, 1600, 2500)])
async def test_messages_is_honoured_roughly(messages, least, most):
    assert least <= len((await simulate(symbol(), [MARKET, flow(messages)])).messages) <= most


def test_a_negative_count_is_bad_input():
    with pytest.raises(BadInput, match="messages"):
        scenario(symbol(), [flow(-1)])


async def test_a_symbols_day_is_the_same_whichever_others_are_in_it():
    steps = ['at = 11:00:00, do = "shock", change = -8, over = 30']
    symbols = [symbol("NYSE", "C"), symbol(), symbol("NASDAQ", "B")]
    together = await simulate(symbols, script=steps)
    for name, one in zip("CAB", symbols, strict=True):
        alone = await simulate(one, script=steps)
        assert [each for each in alone if getattr(each, "symbol", None) == name] == [
            each for each in together if getattr(each, "symbol", None) == name
        ]


async def test_another_seed_gives_another_day():
    first, again, other = [await simulate(symbol(), [MARKET, flow(200)], seed=seed) for seed in (1, 1, 2)]
    assert first == again != other


async def test_flow_alone_makes_a_market_and_follows_a_shock_into_a_pause():
    tape = await simulate(symbol(), [flow(3000)], ['at = 11:00:00, do = "shock", change = -12, over = 20'])
    assert tape.of(Halt)[0].band == "lower"
    before, after = tape.of(Trade, end=clock("11:00"))[-1], tape.of(AuctionResult, auction="halt")[0]
    assert after.price / before.price == pytest.approx(0.88, rel=0.02)


async def test_flow_follows_another_feeds_quotes_and_gets_out_of_their_way():
    async def tape_feed(port):
        for minute in range(600):
            await port.sleep_until(clock("06:30") + seconds(60 * minute))
            bid = dollars(40) + minute % 7 * 500
            port.quote("A", "ARCA", bid, bid + 200)

    tape = await simulate(symbol("NYSE"), [flow(3000)], python=[tape_feed], more="sip = false")
    assert all(dollars("39.9") < trade.price < dollars("40.4") for trade in tape.of(Trade))
    assert len(tape.of(Trade)) > 30
    nbbos = tape.of(Nbbo)
    crossed = [later.time - nbbo.time for nbbo, later in pairwise(nbbos) if nbbo.bid >= nbbo.ask]
    assert 0 < max(crossed) < seconds(0.2)


@pytest.mark.parametrize(("at", "tif", "start"), [("09:27:00", "open", "09:27:05"), ("15:54:00", "close", "15:54:05")])
async def test_late_orders_lean_against_the_imbalance(at, tif, start):
    order = f'at = {at}, do = "order", id = "B", side = "buy", qty = 60000, tif = "{tif}"'
    tape = await simulate(symbol(), script=[order])
    late = [order for order in tape.of(NewOrder, tif=tif, owner="flow") if order.instructions]
    assert {order.side for order in late} == {"sell"}
    updates = tape.of(AuctionUpdate, auction=tif, start=clock(start) - seconds(1))
    assert updates[-1].imbalance < updates[0].imbalance - 5000


@pytest.mark.parametrize("listing", ["BZX", "NYSE"])
async def test_makers_leave_a_halt_and_a_crowd_reopens_it_at_the_new_value(listing):
    steps = [
        'at = 11:00:00, do = "halt"',
        'at = 11:05:00, do = "shock", symbol = "A", change = 20',
        'at = 11:10:00, do = "resume"',
    ]
    tape = await simulate(symbol(listing), script=steps)
    assert tape.of(Cancel, start=clock("11:00"), end=clock("11:00:00.001"))
    reopening = tape.of(AuctionResult, start=clock("11:00"))[0]
    assert reopening.qty >= 100
    assert reopening.price / tape.of(Nbbo, end=clock("11:00"))[-1].bid == pytest.approx(1.2, rel=0.01)


@pytest.mark.parametrize("price", [0.0003, 0.52, 0.999, 1.01, 3.01, 300_000])
@pytest.mark.parametrize("listing", ["BZX", "NASDAQ"])
async def test_a_wild_day_at_any_price_breaks_no_rule_and_has_no_rejects(listing, price):
    steps = [
        'at = 09:29:59, do = "halt", reason = "luld"',
        'at = 11:00:00, do = "shock", symbol = "A", change = -40, over = 60',
        'at = 13:00:00, do = "shock", change = 60',
    ]
    settings = symbol(listing, price=price, more=", tier = 2"), [MARKET, FLOW], steps
    audit = Audit(scenario(*settings).symbols, scenario(*settings).day_rules())
    tape = await simulate(*settings, recorders=[audit])
    assert not audit.findings
    assert tape.of(Rejected, CancelRejected) == []
    assert tape.of(Trade)
