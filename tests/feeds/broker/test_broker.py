"""A broker's orders in scripted days."""

import pytest

from bzxsim.engine import Accepted, CancelRejected, Rejected, Review, Trade, clock, dollars, seconds
from bzxsim.feeds import Broker, Feed
from bzxsim.session import Scenario, run

LATENCIES = pytest.mark.parametrize("latency", [0, 0.2])
EXITS = {"take_profit": "26.00", "stop_loss": "24.00"}


def at(time, do, **keys):
    return (
        f'{{ at = "{time}", do = "{do}", {", ".join(f"{key} = {value!r}" for key, value in keys.items())} }}'.replace(
            ",  }", " }"
        )
    )


def market(time, price, size=1_000):
    """NYSE quotes a cent either side of a price, and trades at it."""
    bid, ask = round(price - 0.01, 2), round(price + 0.01, 2)
    quote = at(time, "quote", venue="NYSE", bid=bid, ask=ask, bid_size=size, ask_size=size)
    return f"{quote}, {at(time, 'print', venue='NYSE', price=price)}"


def order(time, side, qty, price):
    return at(time, "order", id=f"{side}{time}", side=side, qty=qty, price=price)


async def day_of(act, *steps, latency=0, start="10:00"):
    """Run `act(port, broker)` from `start`, and return the day and what it returned."""
    results = []

    async def trader(port):
        broker = Broker(port)
        await port.sleep_until(start)
        result = act(port, broker)
        results.append(await result if hasattr(result, "__await__") else result)

    text = f"""
    date = 2017-10-16
    sip = false
    symbols = [{{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }}]
    script = [{", ".join([market("09:59", 25), *steps])}]
    """
    delay = seconds(latency)
    day = await run(Scenario.loads(text), [Feed(trader, latency_out=delay, latency_in=delay)])
    return day, results[0]


def bracket(qty=100, price=None, **terms):
    return lambda port, broker: broker.bracket("ABC", "buy", qty, price, **EXITS | terms)


def fills(day):
    return [(fill.side, fill.qty, fill.price / 10_000) for fill in day.fills(owner="trader")]


def states(group):
    return [(order.state, order.reason) for order in group.orders]


@LATENCIES
async def test_the_take_profit_ends_the_stop(latency):
    steps = market("10:05", 26), order("10:06", "buy", 100, 26), market("10:10", 23)
    day, group = await day_of(bracket(), *steps, latency=latency)
    assert fills(day) == [("buy", 100, 25.01), ("sell", 100, 26)]
    assert states(group) == [("filled", None), ("filled", None), ("cancelled", "other_exit")]


@LATENCIES
async def test_the_stop_sells_only_what_the_take_profit_has_left(latency):
    steps = market("10:05", 26), order("10:06", "buy", 100, 26), market("10:10", 24)
    day, group = await day_of(bracket(300), *steps, latency=latency)
    assert fills(day) == [("buy", 300, 25.01), ("sell", 100, 26), ("sell", 200, 23.99)]
    assert states(group) == [("filled", None), ("cancelled", "other_exit"), ("filled", None)]
    assert [event.side for event in day.events_of(Accepted, owner="trader")] == ["buy", "sell", "sell"]


async def test_a_take_profit_that_fills_while_its_cancel_is_on_the_way_leaves_the_stop_nothing_to_sell():
    steps = market("10:10", 24), market("10:10:00.25", 26), order("10:10:00.3", "buy", 100, 26)
    day, group = await day_of(bracket(), *steps, latency=0.2)
    assert day.events_of(CancelRejected, owner="trader")
    assert fills(day) == [("buy", 100, 25.01), ("sell", 100, 26)]
    assert group.is_done


@LATENCIES
async def test_exits_cover_what_an_entry_filled_before_it_ended(latency):
    steps = market("09:59:30", 25, size=200), market("10:10", 24)
    day, group = await day_of(bracket(500, "25.01", tif="ioc"), *steps, latency=latency)
    assert fills(day) == [("buy", 200, 25.01), ("sell", 200, 23.99)]
    assert group.exposed == 0


async def test_an_entry_that_never_fills_ends_its_exits():
    day, group = await day_of(bracket(price="24.50"))
    assert states(group) == [("cancelled", "expired"), *[("cancelled", "nothing_to_close")] * 2]
    assert len(day.events_of(Accepted, owner="trader")) == 1


@LATENCIES
async def test_a_stop_keeps_selling_until_it_is_out(latency):
    steps = market("10:10", 24, size=100), market("10:10:30", 23.5)
    day, _ = await day_of(bracket(300), *steps, latency=latency)
    assert fills(day)[1:] == [("sell", 100, 23.99), ("sell", 200, 23.49)]
    assert not day.events_of(Rejected, owner="trader")


@LATENCIES
@pytest.mark.parametrize(("reopens_at", "sold_at"), [(27, 26.99), (23, 22.99)])
async def test_exits_sit_out_a_halt_and_meet_the_gap_after_it(latency, reopens_at, sold_at):
    crossing = order("10:12", "buy", 500, reopens_at), order("10:12", "sell", 400, reopens_at)
    steps = at("10:10", "halt"), market("10:11", reopens_at), *crossing, at("10:15", "resume")
    day, group = await day_of(bracket(), *steps, latency=latency)
    [reopening] = day.events_of(Trade, kind="halt")
    assert reopening.qty == 400
    [_, exit] = day.fills(owner="trader")
    assert (exit.qty, exit.time >= reopening.time) == (100, True)
    assert dollars(sold_at) <= exit.price <= dollars(reopens_at)
    assert group.is_done
    assert not day.events_of(Rejected, owner="trader")


async def test_a_stop_limit_that_is_gapped_over_rests_until_the_close():
    day, group = await day_of(bracket(stop_limit="23.90"), market("10:10", 23))
    assert fills(day) == [("buy", 100, 25.01)]
    assert (group.stop.triggered, group.stop.reason, group.exposed) == (True, "expired", 100)


async def test_odd_lots_do_not_trigger_a_stop():
    _, group = await day_of(bracket(), at("10:10", "print", venue="NYSE", price=20, qty=99))
    assert not group.stop.triggered


@pytest.mark.parametrize(("broken", "left"), [(200, 100), (300, 0)])
async def test_a_broken_entry_fill_shrinks_the_exits(broken, left):
    async def act(port, broker):
        group = broker.bracket("ABC", "buy", 300, "35.00", take_profit="40.00", stop_loss="20.00")
        await port.sleep(seconds(60))
        port.send(Review(0, group.entry.id))
        await port.sleep(seconds(60))
        return group.exposed, sum(level.qty for level in port.book("ABC").asks), group.is_done

    steps = [at("09:59:10", "quote", venue="NYSE"), order("09:59:20", "sell", broken, 35)]
    steps += [order("09:59:30", "sell", left, 25.05)] if left else []
    _, seen = await day_of(act, *steps)
    assert seen == (left, left, not left)


@LATENCIES
@pytest.mark.parametrize(
    ("side", "trail", "path", "fill"),
    [
        ("sell", {"trail": "0.50"}, [26, 25.51, 25.50], ("sell", 100, 25.49)),
        ("buy", {"trail_percent": 2}, [24, 24.47, 24.48], ("buy", 100, 24.49)),
    ],
)
async def test_a_trailing_stop_follows_the_best_sale(latency, side, trail, path, fill):
    steps = (market(f"10:0{minute}", price) for minute, price in enumerate(path, 1))
    day, group = await day_of(
        lambda _, broker: broker.trailing_stop("ABC", side, 100, **trail), *steps, latency=latency
    )
    assert fills(day) == [fill]
    assert group.stop.best == dollars(path[0])


async def test_an_oco_that_is_more_than_the_position_is_marked_short():
    async def act(port, broker):
        await port.buy("ABC", 100, route="sweep")
        return [broker.oco("ABC", "sell", 100, **EXITS) for _ in range(2)]

    day, _ = await day_of(act)
    assert [event.side for event in day.events_of(Accepted, owner="trader")] == ["buy", "sell", "short"]


async def test_a_stop_does_not_trade_with_its_own_brokers_order():
    async def act(port, broker):
        broker.oto("ABC", "buy", 100, "24.00", take_profit="30.00")
        return broker.trailing_stop("ABC", "sell", 100, trail="0.99")

    day, group = await day_of(act, market("10:10", 24))
    assert fills(day) == [("sell", 100, 23.99)]
    assert group.is_done


@LATENCIES
async def test_waiting_replacing_and_cancelling(latency):
    async def act(port, broker):
        group = broker.bracket("ABC", "buy", 100, **EXITS)
        assert not await group.done(until="10:05")
        assert port.now == clock("10:05")
        assert await group.replace(group.take_profit, price="27.00")
        assert await group.replace(group.stop, stop_price="24.50")
        with pytest.raises(ValueError, match="above the stop"):
            await group.replace(group.stop, stop_price="28.00")
        assert not await group.replace(group.entry, qty=200)
        assert (port.book("ABC").asks[0].price, broker.groups()) == (dollars(27), [group])
        return await group.cancel(), await group.cancel(), await group.done(), broker.groups(), port.book("ABC").asks

    _, seen = await day_of(act, latency=latency)
    assert seen == (True, False, True, [], [])


async def test_a_cancel_that_the_exchange_refuses_leaves_the_exits_in_place():
    async def act(port, broker):
        group = broker.bracket("ABC", "buy", 100, "24.50", **EXITS)
        await port.sleep_until("09:29")
        return await group.cancel(), states(group)

    _, seen = await day_of(act, start="09:00")
    assert seen == (False, [("live", "auction_locked"), ("held", None), ("held", None)])


@pytest.mark.parametrize(
    ("terms", "error"),
    [
        ({"take_profit": "23.00"}, "above the stop"),
        ({"stop_loss": "24.001"}, "tick"),
        ({"stop_loss": 24.0}, "float|integer"),
        ({"qty": 0}, "size"),
        ({"tif": "week"}, "week"),
    ],
)
async def test_terms_that_cannot_work_are_an_error_at_once(terms, error):
    async def act(port, broker):
        with pytest.raises((ValueError, TypeError), match=error):
            bracket(**terms)(port, broker)
        return broker.groups()

    assert (await day_of(act))[1] == []


@LATENCIES
@pytest.mark.parametrize(("keep", "reason"), [(False, "halt"), (True, None)])
async def test_a_halt_cancels_a_resting_entry_unless_it_is_kept(latency, keep, reason):
    def act(port, broker):
        group = broker.bracket("ABC", "buy", 100, "24.90", **EXITS)
        group.keep_in_halt = keep
        return group

    steps = at("10:10", "halt"), order("10:12", "sell", 100, 24.90), at("10:15", "resume")
    day, group = await day_of(act, *steps, latency=latency)
    assert (group.entry.reason, len(fills(day))) == (reason, keep)


@LATENCIES
@pytest.mark.parametrize("cancels", ["true", "false"])
async def test_stops_that_trigger_in_an_outage_wait_for_the_link(latency, cancels):
    def act(port, broker):
        return [broker.bracket("ABC", "buy", 10, **EXITS) for _ in range(70)]

    outage = f'{{ at = 10:05:00, do = "outage", lasts = 120, cancel_on_disconnect = {cancels} }}'
    day, groups = await day_of(act, outage, market("10:06", 23), latency=latency)
    assert all(group.stop.state == "filled" and group.stop.fills[0].time >= clock("10:07") for group in groups)
    assert day.position("trader", "ABC").shares == 0
    assert not day.events_of(Rejected) + day.events_of(CancelRejected)


async def test_a_take_profit_that_is_cancelled_on_disconnect_comes_back():
    outage = '{ at = 10:05:00, do = "outage", lasts = 30, cancel_on_disconnect = true }'
    day, _ = await day_of(bracket(), outage, market("10:06", 26), order("10:07", "buy", 100, 26))
    assert fills(day) == [("buy", 100, 25.01), ("sell", 100, 26)]


async def test_a_broken_exit_fill_is_covered_again_while_the_group_works():
    steps = market("10:05", 26), order("10:06", "buy", 100, 26), at("10:07", "bust", feed="trader"), market("10:10", 24)
    day, _ = await day_of(bracket(300), *steps)
    assert fills(day) == [("buy", 300, 25.01), ("sell", 300, 23.99)]
