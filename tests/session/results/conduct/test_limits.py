"""The [limits] table, reject storms, self-trades and the notes."""

import pytest

from bzxsim.engine import Cancel, Rulebook, clock, dollars, format_time, seconds
from bzxsim.feeds import BadInput, Position
from bzxsim.session import run
from bzxsim.session.results.conduct import Conduct
from tests.session.days import HEAD, TWO, cross, order

from .days import codes, judged, mine, scenario, sender


def trade(at, id, side, qty, price="25.00", symbol="ABC"):
    """An order of the strategy's, and the step that fills it."""
    other = order(at, f"x{id}", "sell" if side == "buy" else "buy", qty, price, f'symbol = "{symbol}"')
    return mine(at, id, side, qty, price, symbol=symbol), other


async def traded(trades, *steps, **options):
    return await judged([own for own, _ in trades], *(other for _, other in trades), *steps, **options)


def sale(at, price, more="", symbol="ABC"):
    return f'at = {at}, do = "print", symbol = "{symbol}", venue = "ARCA", price = {price}{more}'


def refusals(count, gap, start="10:00"):
    return [Cancel(clock(start) + number * gap, "none") for number in range(count)]


@pytest.mark.parametrize(
    ("count", "gap", "limits", "found"),
    [
        (60, seconds(1), None, True),
        (59, 1, None, False),
        (600, seconds(1.02), None, False),
        (2, seconds(60), "rejects = 2", True),
        (2, seconds(60) + 1, "rejects = 2", False),
        (99, 1, "rejects = 100", False),
    ],
)
async def test_a_storm_is_sixty_refusals_within_any_minute(count, gap, limits, found):
    day = await judged(refusals(count, gap, "10:00:30"), limits=limits)
    assert codes(day.findings) == ["reject_storm"] * found


async def test_storms_are_counted_and_the_first_is_told():
    orders = [mine("10:00", str(number), "buy", 100, "25.001") for number in range(70)]
    day = await judged([*orders, *refusals(30, seconds(1)), *refusals(60, 1, "12:00")])
    [found] = day.findings
    assert (found.count, day.notes) == (2, [])
    assert found.message.startswith("Had 100 requests refused from 10:00:00 to 10:00:29, mostly as off_tick")


async def test_refusals_in_an_outage_make_a_storm():
    async def me(port):
        await port.sleep_until("10:00:01")
        while (await port.buy("ABC", 100, "20.00")).state == "rejected":
            pass

    [found] = (await run(scenario('at = 10:00:00, do = "outage", lasts = 30'), [me])).findings
    assert "Had 290 requests refused from 10:00:01 to 10:00:29, as link_down" in found.message


async def test_a_self_trade_is_found_unless_it_is_prevented_or_the_scripts():
    def pair(**terms):
        return [mine("10:00", id, side, 100, "25.00", **terms) for id, side in (("B", "buy"), ("S", "short"))]

    assert codes((await judged(pair())).findings) == ["self_trade"]
    assert not (await judged(pair(firm="F", stp="newest"))).findings
    assert not (await judged([], *cross("10:00:00", "", 100, 25), limits="")).findings


@pytest.mark.parametrize(("side", "qty", "found"), [("buy", 500, False), ("buy", 501, True), ("short", 501, True)])
async def test_the_position_limit_is_passed_either_way_and_not_by_reaching_it(side, qty, found):
    day = await traded([trade("10:00:00", "1", side, qty)], limits="position = 500")
    assert codes(day.findings) == ["position_limit"] * found


async def test_each_time_past_the_position_limit_counts_once():
    sides = ("buy", 600), ("buy", 300), ("sell", 100), ("sell", 800), ("short", 700)
    trades = [trade(f"10:0{number}:00", str(number), *each) for number, each in enumerate(sides)]
    [found] = (await traded(trades, limits="position = 500")).findings
    assert (found.count, found.time) == (2, clock("10:00"))
    assert found.message == "Went long 600 ABC, 100 past its limit of 500, and held 900 at the most."


@pytest.mark.parametrize(("then", "found"), [("sell", None), ("buy", "12:00:00"), (None, "17:00:00")])
async def test_a_broken_trade_that_moves_a_position_past_the_limit_is_a_note_if_it_is_put_right(then, found):
    trades = [
        trade("10:00:00", "1", "buy", 500),
        trade("10:01:00", "2", "sell", 100),
        trade("10:02:00", "3", "buy", 100),
    ]
    trades += [trade("12:00:00", "4", then, 100)] if then else []
    day = await traded(trades, 'at = 11:00:00, do = "bust", id = "2"', limits="position = 500")
    assert codes(day.notes) == ["moved_past_limit"]
    assert [format_time(each.time)[:8] for each in day.findings] == [found] * bool(found)


@pytest.mark.parametrize(
    ("steps", "found"),
    [
        ([sale("11:00:00", 23.99), sale("12:00:00", 25)], True),
        ([sale("11:00:00", 24)], False),
        ([sale("11:00:00", 20, ", qty = 1"), sale("11:00:00", 20, ", regular_way = false")], False),
        (['at = 11:00:00, do = "halt"', sale("11:01:00", 20), sale("15:00:00", 25)], False),
        ([sale("16:30:00", 20)], False),
    ],
    ids=["won back later", "at the limit", "no last sale", "in a halt", "after the close"],
)
async def test_a_loss_is_marked_at_each_last_sale(steps, found):
    free = "rules = { fee_added = 0, fee_removed = 0 }\n" + HEAD
    day = await traded([trade("10:00:00", "1", "buy", 100)], *steps, limits="loss = 100", head=free)
    assert [(each.finding, each.cost) for each in day.findings] == [("loss_limit", dollars(101))] * found


async def test_a_gap_before_the_open_is_no_loss_to_one_who_buys_after_it():
    assert not (
        await traded([trade("08:30:00", "1", "buy", 99, "30.00")], sale("10:00:00", 30), limits="loss = 5")
    ).findings


@pytest.mark.parametrize(("later", "found"), [("11:00:00", False), ("11:00:01", True)])
async def test_a_loss_is_over_all_symbols_once_an_instant_is_over(later, found):
    trades = [trade("08:10:00", "1", "buy", 100), trade("08:10:00", "2", "short", 100, "50.00", "XYZ")]
    day = await traded(trades, sale("11:00:00", 23), sale(later, 48, symbol="XYZ"), limits="loss = 100", head=TWO)
    assert codes(day.findings) == ["loss_limit"] * found


async def test_flat_is_judged_at_the_very_end_with_broken_trades_left_out():
    trades = [trade("10:00:00", "1", "buy", 100), trade("15:00:00", "2", "sell", 100)]
    bust = 'at = 16:30:00, do = "bust", id = "2"'
    assert not (await traded(trades, limits="flat = true")).findings
    assert not (await traded(trades, bust, limits="")).findings
    [found] = (await traded(trades, bust, limits="flat = true")).findings
    assert found.message == "Ended the day long 100 ABC, with $2,500.00 at risk overnight."


async def test_a_day_can_start_from_given_positions():
    held = Position(300, -dollars(9000))
    today = scenario(
        sale("11:00:00", 24), trade("12:00:00", "1", "sell", 200, "24.00")[1], limits="loss = 299\nflat = true"
    )
    conduct = Conduct(today.symbols, Rulebook(), today.limits, background=["sip"], positions={"me": {"ABC": held}})
    await run(today, [sender(mine("12:00", "1", "sell", 200, "24.00"))], recorders=[conduct])
    (loss, flat), notes = conduct.verdict()
    assert (loss.message[:16], flat.message[:22]) == ("Was down $300.00", "Ended the day long 100")
    assert (notes, held.shares) == ([], 300)


async def test_what_may_be_meant_is_a_note():
    own, other = trade("10:00:00", "1", "sell", 100)
    commands = [
        own,
        mine("11:00", "odd", "buy", 100, "25.001"),
        Cancel(clock("11:30"), "1"),
        mine("15:00", "left", "buy", 100, "20.00"),
        mine("15:00", "loc", "buy", 100, "20.00", "close"),
        Cancel(clock("15:59"), "loc"),
    ]
    day = await judged(commands, other, limits="")
    assert day.findings == []
    assert [(note.finding, note.order, note.count) for note in day.notes] == [
        ("unmarked_short", "1", 1),
        ("order_rejected", "odd", 1),
        ("cancel_refused", "loc", 1),
        ("left_for_close", "left", 1),
    ]


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ("position = -1", "cannot be negative"),
        ("position = 1.5", "limits.position: expected a whole number"),
        ("loss = -100", "no minus sign"),
        ('loss = "lots"', "limits.loss"),
        ("rejects = 0", "1 or more"),
        ("flat = 3", "limits.flat"),
        ("postion = 5", "did you mean 'position'"),
    ],
)
def test_a_bad_limit_is_named_with_its_line(limits, cause):
    with pytest.raises(BadInput, match=rf"line \d+: .*{cause}"):
        scenario(limits=limits)
