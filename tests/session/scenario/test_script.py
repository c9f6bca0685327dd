import pytest

from bzxsim.engine import Accepted, CancelRejected, NewOrder, Rejected, Replaced, ReviewRefused, Rulebook, clock
from bzxsim.feeds import BadInput
from bzxsim.session import Scenario, run
from bzxsim.session.scenario.steps import read_step

from ..days import HEAD, TWO, order, scripted


async def play(*steps, head=HEAD):
    return await run(Scenario.loads(scripted(*steps, head=head)))


@pytest.mark.parametrize(
    ("qty", "price", "more", "reason"),
    [
        (100, "10.005", "", "off_tick"),
        (100, "10.00001", "", "off_tick"),
        (100, "0.00001", "", "bad_price"),
        (100, "0.50001", "", "bad_price"),
        (100, "0", "", "bad_price"),
        (100, "-1", "", "bad_price"),
        (100, "1e20", "", "bad_price"),
        (100, "25", "stop_price = 26.000001", "off_tick"),
        (100, "25", "discretion = 0.00001", "bad_discretion"),
        (100, "25", "tif = 'gtd'", "bad_expire"),
        (0, "25", "", "bad_qty"),
        (-100, "25", "", "bad_qty"),
        (2**70, "25", "", "bad_qty"),
    ],
)
async def test_an_order_that_breaks_a_rule_is_rejected_and_the_day_goes_on(qty, price, more, reason):
    day = await play(order("10:00:00", "bad", "buy", qty, price, more), order("10:00:01", "good", "buy", 100, 25))
    assert [(event.id, event.reason) for event in day.events_of(Rejected)] == [("bad", reason)]
    assert [event.id for event in day.events_of(Accepted)] == ["good"]


async def test_the_id_of_a_live_order_is_rejected():
    day = await play(order("10:00:00", "B", "buy", 100, 25), order("10:00:01", "B", "buy", 100, 24))
    assert [event.reason for event in day.events_of(Rejected)] == ["duplicate_id"]


async def test_a_request_for_no_live_order_gets_an_event_with_the_scripted_orders_symbol():
    day = await play(
        order("10:00:00", "gone", "buy", 100, 50, "symbol = 'XYZ', tif = 'ioc'"),
        "at = 10:00:01, do = 'cancel', id = 'gone'",
        "at = 10:00:02, do = 'replace', id = 'never', qty = 1",
        "at = 10:00:03, do = 'review', id = 'gone'",
        head=TWO,
    )
    assert [(event.id, event.symbol) for event in day.events_of(CancelRejected)] == [("gone", "XYZ"), ("never", None)]
    assert [event.symbol for event in day.events_of(ReviewRefused)] == ["XYZ"]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("tif = 'gtx'", "not_replaceable"),
        ("hidden = true", "not_replaceable"),
        ("min_qty = 100", "not_replaceable"),
        ("price = 0.00001", "bad_price"),
    ],
)
async def test_the_exchange_answers_a_replace_that_it_does_not_allow(change, reason):
    day = await play(order("10:00:00", "B", "buy", 100, 25), f"at = 10:00:01, do = 'replace', id = 'B', {change}")
    assert [event.reason for event in day.events_of(CancelRejected)] == [reason]
    assert not day.events_of(Replaced)


async def test_steps_run_in_time_order_and_then_as_listed():
    steps = [order(at, id, "buy", 100, 25) for at, id in [("11:00:00", "z"), ("11:00:00", "a"), ("10:00:00", "m")]]
    assert [event.id for event in (await play(*steps)).events_of(Accepted)] == ["m", "z", "a"]


async def test_steps_outside_the_day_still_run():
    day = await play(order("00:00:00", "early", "buy", 100, 25), order("23:59:59", "late", "buy", 100, 25))
    assert [event.time for event in day.events_of(Rejected, reason="exchange_closed")] == [0, clock("23:59:59")]


def test_a_pause_awaits_a_resume_only_if_one_comes_before_the_symbols_next_halt():
    steps = [
        "'halt', reason = 'luld'",
        "'halt', reason = 'LULD'",
        "'resume'",
        "'halt'",
        "'resume'",
        "'halt', reason = 'luld'",
    ]
    steps = [f"at = 1{hour}:00:00, symbol = 'ABC', do = {step}" for hour, step in enumerate(steps)]
    script = Scenario.loads(scripted(*steps, "at = 15:30:00, symbol = 'XYZ', do = 'resume'", head=TWO)).script
    assert [step.await_resume for step in script if hasattr(step, "reason")] == [False, True, False, False]


def test_a_step_can_come_from_json():
    securities = {security.symbol: security for security in Scenario.loads(HEAD).symbols}
    step = {"do": "order", "id": "B", "side": "buy", "qty": 100, "price": 25.01, "peg": None}
    assert read_step(step, securities, Rulebook()) == NewOrder(0, "ABC", "B", "buy", 100, 250_100)
    with pytest.raises(BadInput, match=r"^qty: expected a number"):
        read_step(step | {"qty": "many"}, securities, Rulebook())
