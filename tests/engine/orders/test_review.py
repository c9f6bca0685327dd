"""Rule 11.17: a broken trade is void, whatever has traded since."""

from itertools import permutations
from random import Random

import pytest

from bzxsim.engine import (
    AuctionBook,
    Exchange,
    NewOrder,
    OfficialClose,
    Print,
    Review,
    ReviewRefused,
    Rulebook,
    Security,
    TradeBroken,
    clock,
    dollars,
)
from tests.engine.scripted_day import ScriptedDay
from tests.reference.agreement import disagreement, report
from tests.reference.sequences import Sequence


def trade(day, id, qty, price, tif="day"):
    day.sell(f"{id}-seller", qty, price, tif)
    day.buy(id, qty, price, tif)


def review(day, id):
    return day.send(Review(day.now, id))[0]


def last_sale(day):
    return day.exchange.last_sale("ABC")


def test_an_odd_lot_before_the_review_does_not_keep_a_broken_price_as_the_close():
    day = ScriptedDay("BZX", 24)
    day.print(25)
    trade(day, "wild", 100, 30)
    trade(day, "odd", 10, 26)
    review(day, "wild")
    day.at("16:00")
    assert last_sale(day) == day.last(OfficialClose).price == dollars(25)
    assert day.last(AuctionBook, auction="close").tie_breaker == dollars(25)


def test_a_later_print_at_the_broken_price_stands():
    day = ScriptedDay("BZX", 25)
    trade(day, "wild", 100, 30)
    day.print(30)
    assert isinstance(review(day, "wild"), TradeBroken)
    assert last_sale(day) == dollars(30)


@pytest.mark.parametrize("order", list(permutations([30, 40, 50])))
def test_several_breaks_in_any_order_leave_the_latest_sale_that_stands(order):
    day, standing = ScriptedDay("BZX", 25), [25, 30, 40, 50]
    for price in standing[1:]:
        trade(day, f"at {price}", 100, price)
    for price in order:
        assert review(day, f"at {price}").last_sale == dollars(standing[standing.index(price) - 1])
        standing.remove(price)
        assert last_sale(day) == dollars(standing[-1])


def test_a_trade_back_at_the_true_price_stands_once_the_wild_one_is_broken():
    day = ScriptedDay("BZX", 25)
    trade(day, "wild", 100, 30)
    trade(day, "fair", 100, 25)
    review(day, "wild")
    answer = review(day, "fair")
    assert (type(answer), answer.reason) == (ReviewRefused, "within_guidelines")


def test_the_final_last_sale_falls_back_to_an_earlier_trade_in_the_last_second():
    day = ScriptedDay("BZX", 25, at="15:59:59.5")
    trade(day, "odd", 10, "25.10")
    trade(day, "wild", 100, 30)
    review(day, "wild")
    day.at("16:00")
    assert day.last(OfficialClose).price == dollars("25.10")


def test_an_auction_is_a_sale_while_a_round_lot_of_it_is_unbroken():
    day = ScriptedDay("BZX", 25, at="09:00")
    for id in "AB":
        trade(day, id, 100, "27.50", "open")
    day.at("10:00")
    review(day, "B")
    assert last_sale(day) == dollars("27.50")
    assert review(day, "A").last_sale == last_sale(day) == dollars(25)


def test_background_trades_are_not_kept_and_the_latest_takes_a_broken_trades_place():
    exchange, now = Exchange([Security("ABC", "BZX", dollars(25))], background=["flow"]), clock("15:59:59.5")
    for price, qty, owner in [*[(26, 100, "flow")] * 500, (30, 100, "me"), (27, 10, "flow")]:
        exchange.handle(NewOrder(now, "ABC", "S", "sell", qty, dollars(price), owner="flow"))
        exchange.handle(NewOrder(now, "ABC", "B", "buy", qty, dollars(price), owner=owner))
    assert len(exchange._symbols["ABC"].sales.reviewable) == 1
    assert exchange.handle(Review(now, "B", owner="me"))[0].last_sale == exchange.last_sale("ABC") == dollars(26)
    (close,) = (event for event in exchange.handle(Review(clock("16:00"), "none")) if isinstance(event, OfficialClose))
    assert close.price == dollars(27)


@pytest.mark.parametrize("start", ["09:29:57", "15:59:55"])
def test_days_full_of_breaks_agree_with_the_reference(start):
    for seed in range(60):
        random, commands = Random(seed), []
        for step in range(30):
            now = clock(start) + step * 200_000_000
            price, qty = dollars(random.choice([20, 23, 25, 27, 30])), random.choice([10, 60, 100, 200])
            if random.random() < 0.15:
                commands.append(Print(now, "ABC", "ARCA", price, qty))
            elif random.random() < 0.5:
                commands.append(Review(now, f"buy{random.randint(max(step - 8, 0), step)}"))
            else:
                tif = random.choice(["day", "rho"])
                commands += [NewOrder(now, "ABC", f"{side}{step}", side, qty, price, tif) for side in ("sell", "buy")]
        sequence = Sequence([Security("ABC", "BZX", dollars(25))], Rulebook(), commands)
        assert disagreement(sequence) is None, report(sequence)
