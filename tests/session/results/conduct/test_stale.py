"""`stale_order`, and what only looks like it."""

import pytest

from bzxsim.engine import Cancel, Replace, clock, dollars
from tests.session.days import HEAD, cross, order

from .days import codes, judged, mine

ELSEWHERE = HEAD.replace("BZX", "NYSE")
HALT = 'at = 11:00:00, do = "halt"', 'at = 11:10:00, do = "resume"'  # The auction is at 11:15.


def reopening(price, side="sell"):
    """An auction at a price, with 100 shares more on one side."""
    return *HALT, *cross("11:11:00", "", 1000, price), order("11:11:00", "X", side, 200, price)


def bid(*more):
    return [mine("10:00", "mine", "buy", 100, "24.99"), *more]


async def test_a_bid_that_is_hit_on_the_news_is_found_with_its_cost():
    [found] = (await judged(bid(), *reopening(24))).findings
    assert (found.finding, found.owner, found.time, found.cost) == ("stale_order", "me", clock("11:15"), dollars(100))
    assert "bought 100 at 24.00 as it re-opened: 4.0% below the last sale of 25.00" in found.message


@pytest.mark.parametrize(
    ("side", "limit", "price", "found"),
    [
        ("buy", "24.99", 24.75, True),
        ("buy", "24.99", 24.76, False),
        ("short", "25.01", 25.25, True),
        ("short", "25.01", 25.24, False),
        ("buy", "27.00", 26, False),
    ],
)
async def test_the_move_is_one_percent_or_more_and_against_the_order(side, limit, price, found):
    day = await judged([mine("10:00", "mine", side, 100, limit)], *reopening(price, "sell" if side == "buy" else "buy"))
    assert day.position("me", "ABC").shares
    assert codes(day.findings) == ["stale_order"] * found


@pytest.mark.parametrize(
    ("commands", "found"),
    [
        (bid(Replace(clock("11:05"), "mine", price=dollars("24.50"))), False),
        (bid(Replace(clock("10:59"), "mine", price=dollars("24.50"))), True),
        (bid(Replace(clock("11:05"), "mine", price=dollars("24.505"))), True),
        (bid(Cancel(clock("11:15") + 1, "mine")), True),
        (bid(Cancel(clock("11:01"), "mine"), mine("11:02", "mine", "buy", 100, "24.99")), False),
        ([mine("11:00:01", "mine", "buy", 100, "24.99")], False),
    ],
    ids=["replaced in it", "replaced before", "replace refused", "cancelled too late", "id used again", "sent in it"],
)
async def test_only_an_order_that_was_untouched_all_through_the_halt_is_stale(commands, found):
    day = await judged(commands, *reopening(24))
    assert (day.position("me", "ABC").shares, codes(day.findings)) == (100, ["stale_order"] * found)


@pytest.mark.parametrize(("at", "found"), [("11:15:01", True), ('"11:15:01.000000001"', False)])
async def test_the_second_after_the_reopening_counts(at, found):
    day = await judged([mine("10:00", "mine", "buy", 100, "24.00")], *HALT, order(at, "S", "sell", 100, 24))
    assert (day.position("me", "ABC").shares, codes(day.findings)) == (100, ["stale_order"] * found)


@pytest.mark.parametrize(
    ("terms", "halt"),
    [
        ({}, HALT),
        ({"peg": "midpoint"}, HALT),
        ({"route": "rooc"}, HALT),
        ({}, ['at = 10:55:00, do = "market_halt"']),
    ],
    ids=["midpoint cross", "peg", "routed to the listing market", "market-wide halt"],
)
async def test_a_security_listed_elsewhere_reopens_too(terms, halt):
    day = await judged(
        [mine("10:00", "mine", "buy", 100, "24.99", **terms)],
        *halt,
        order("11:05:00", "S", "sell", 100, 23),
        'at = 11:10:01, do = "print", venue = "NYSE", price = 24, auction = true',
        'at = 11:10:05, do = "quote", venue = "NYSE", bid = 23.99, ask = 24.01',
        'at = 11:10:05, do = "quote", venue = "ARCA", bid = 23.99, ask = 24.01',
        head=ELSEWHERE,
    )
    assert day.position("me", "ABC").shares == 100
    assert codes(day.findings) == ["stale_order"]


async def test_the_last_sale_is_the_one_before_the_halt_and_not_a_broken_one():
    fell = 'at = 10:30:00, do = "print", venue = "ARCA", price = 24.10'
    assert not (await judged(bid(), fell, *reopening(24))).findings
    spike = (*cross("10:40:00", "1", 100, 26), 'at = 11:01:00, do = "bust", id = "B1"')
    assert not (await judged(bid(), fell, *spike, *reopening(24))).findings
    assert (await judged(bid(), fell, *spike[:2], *reopening(24))).findings


@pytest.mark.parametrize(("tif", "found"), [("close", False), ("day", True)])
async def test_an_order_for_the_close_is_meant_for_a_volatility_close(tif, found):
    steps = 'at = 15:52:00, do = "halt", reason = "luld"', *cross("15:53:00", "", 1000, 24)
    day = await judged(
        [mine("15:00", "mine", "buy", 100, "24.99", tif)], *steps, order("15:53:00", "X", "sell", 200, 24)
    )
    assert (day.position("me", "ABC").shares, codes(day.findings)) == (100, ["stale_order"] * found)


@pytest.mark.parametrize(
    ("outage", "tries", "found"),
    [("10:59:00", False, False), ("11:01:00", True, False), ("11:01:00", False, True), ("10:50:00", True, True)],
)
async def test_an_owner_that_could_not_reach_its_order_is_not_blamed(outage, tries, found):
    step = f'at = {outage}, do = "outage", lasts = 1200'
    day = await judged(bid(*[Cancel(clock("11:02"), "mine")] * tries), step, *reopening(24))
    assert codes(day.findings) == ["stale_order"] * found


async def test_repeats_are_one_finding_with_a_count_and_the_whole_cost():
    again = [step.replace("11:", "12:").replace('id = "', 'id = "2') for step in reopening(23)]
    commands = bid(mine("10:00", "other", "buy", 300, "24.98"), mine("11:30", "later", "buy", 100, "23.90"))
    steps = *reopening(24), order("11:11:00", "Y", "sell", 200, 24), *again
    [found] = (await judged(commands, *steps)).findings
    assert (found.count, found.cost, found.order) == (3, dollars(500), "mine")
    assert found.lines()[0] == "11:15:00  me: stale_order (3 times, $500.00 in all)"


async def test_an_outage_that_ended_within_another_excuses_nothing_later():
    outages = 'at = 10:10:00, do = "outage", lasts = 60', 'at = 10:10:01, do = "outage", lasts = 5, feed = "me"'
    assert codes((await judged(bid(), *outages, *reopening(24))).findings) == ["stale_order"]
