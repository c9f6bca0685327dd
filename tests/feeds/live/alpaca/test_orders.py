"""Orders, positions and money, through alpaca-py."""

import datetime
from uuid import uuid4

import pytest
from alpaca.trading.requests import ClosePositionRequest, GetOrderByIdRequest, ReplaceOrderRequest

from bzxsim.engine import NewOrder, Review, dollars
from bzxsim.feeds.live.limits import Limits
from tests.feeds.live.alpaca.bots import DAY, Bot, move, quote, refusal, trading

EXITS = {"take_profit": {"limit_price": 26}, "stop_loss": {"stop_price": 24}}


def sent(bot):
    return [one for one in bot.day.commands if isinstance(one, NewOrder) and one.owner.startswith("alpaca:")]


async def test_a_market_order_routes_and_becomes_a_position():
    async with trading() as bot, bot.updates() as updates:
        order = await bot.order("buy", 100, client_order_id="first")
        new, fill = await updates.take(2)
        assert (new.event, fill.event, fill.price, fill.qty, fill.position_qty) == ("new", "fill", 25.01, 100, 100)
        assert fill.timestamp == order.submitted_at == datetime.datetime(2017, 10, 16, 14, tzinfo=datetime.UTC)
        assert [(one.tif, one.instructions.route) for one in sent(bot)] == [("rho", "sweep")]
        order = await bot.trading.get_order_by_client_id("first")
        assert (order.status, order.filled_qty, order.filled_avg_price) == ("filled", "100", "25.01")
        await move(bot.day, 25.50)
        await bot.order("buy", 100)
        [position] = await bot.trading.get_all_positions()
        assert position == await bot.trading.get_open_position(order.asset_id)
        assert (position.qty, position.avg_entry_price, position.unrealized_pl) == ("200", "25.26", "48")
        account = await bot.trading.get_account()
        assert (account.cash, account.equity, account.accrued_fees) == ("94948", "100048", "0.6")
        assert account.buying_power == str(2 * 100_048 - 5_100)


async def test_a_limit_order_fills_in_parts_and_is_cancelled():
    async with trading() as bot, bot.updates() as updates:
        order = await bot.order("buy", 300, 25.00)
        await bot.day.house.sell("ABC", 100, "25.00")
        assert (await bot.now(order)).status == "partially_filled"
        await bot.trading.cancel_order_by_id(order.id)
        assert await updates.events(3) == ["new", "partial_fill", "canceled"]
        assert (await bot.now(order)).canceled_at is not None
        late = await refusal(bot.trading.cancel_order_by_id(order.id))
        assert late == (422, 42210000, 'order is already in "canceled" state')
        assert (await refusal(bot.trading.cancel_order_by_id(uuid4())))[:2] == (404, 40410000)


async def test_a_replace_makes_a_new_order_and_a_cut_keeps_its_place():
    async with trading() as bot, bot.updates() as updates:
        old = await bot.order("buy", 300, 25.00)
        await bot.day.house.buy("ABC", 100, "25.00")
        new = await bot.trading.replace_order_by_id(old.id, ReplaceOrderRequest(qty=200, client_order_id="cut"))
        old = await bot.now(old)
        assert (old.status, old.replaced_by, old.qty) == ("replaced", new.id, "300")
        assert (new.status, new.replaces, new.qty, new.client_order_id) == ("new", old.id, "200", "cut")
        await bot.day.house.sell("ABC", 100, "25.00")
        newer = await bot.trading.replace_order_by_id(new.id, ReplaceOrderRequest(limit_price=25.01))
        assert await updates.events(7) == ["new", "replaced", "new", "partial_fill", "replaced", "new", "fill"]
        assert (await bot.now(newer)).filled_avg_price == "25.005"
        assert (await refusal(bot.trading.replace_order_by_id(old.id, ReplaceOrderRequest(qty=5))))[0] == 422


async def test_stops_are_the_exchanges_and_a_buy_stop_has_a_collar():
    async with trading() as bot:
        stop = await bot.order("buy", 100, type="stop", stop_price=25.50)
        limited = await bot.order("buy", 100, 25.60, type="stop_limit", stop_price=25.50)
        assert [one.price for one in sent(bot)] == [dollars("26.52"), dollars("25.60")]
        stop = await bot.trading.replace_order_by_id(stop.id, ReplaceOrderRequest(stop_price=25.75))
        assert (stop.type, stop.stop_price, stop.limit_price) == ("stop", "25.75", None)
        await move(bot.day, 25.70)
        assert [(await bot.now(one)).status for one in (stop, limited)] == ["new", "new"]
        await move(bot.day, 25.80)
        assert [(await bot.now(one)).status for one in (stop, limited)] == ["filled", "new"]


async def test_ioc_and_fok():
    async with trading() as bot:
        ioc = await bot.now(await bot.order("buy", 1_200, 25.01, tif="ioc"))
        assert (ioc.status, ioc.filled_qty) == ("canceled", "1000")
        await bot.day.house.sell("ABC", 100, "25.02")
        orders = [await bot.order("buy", qty, 25.02, tif="fok") for qty in (200, 100)]
        assert [(one.status, one.filled_qty) for one in orders] == [("canceled", "0"), ("filled", "100")]


@pytest.mark.parametrize(("tif", "at", "auction"), [("opg", "09:00", "09:30"), ("cls", "15:00", "16:00")])
async def test_opg_and_cls_go_to_the_listing_markets_auction(tif, at, auction):
    async with trading(at) as bot:
        here, away = [await bot.order("buy", 100, symbol=symbol, tif=tif) for symbol in ("ABC", "XYZ")]
        await bot.day.house.sell("ABC", 100, "25.00", tif={"opg": "open", "cls": "close"}[tif])
        assert [one.instructions.route for one in sent(bot)] == ["book_only", "rooc"]
        await bot.day.skip_to({"opg": "09:29", "cls": "15:56"}[tif])
        assert (await refusal(bot.order("buy", 100, tif=tif)))[0] == 422
        assert "locked" in (await refusal(bot.trading.cancel_order_by_id(here.id)))[2]
        await bot.day.skip_to(auction)
        bot.day.house.print("XYZ", "NYSE", "61.25", 5_000, auction=True)
        assert [(await bot.now(one)).filled_avg_price for one in (here, away)] == ["25", "61.25"]


async def test_orders_wait_for_their_hours():
    async with trading("05:00") as bot:
        early, plain = await bot.order("buy", 100, 25.01, extended_hours=True), await bot.order("buy", 100, 25.01)
        assert (early.status, plain.status) == ("accepted", "accepted")
        await bot.day.skip_to("09:29")
        locked_out = await bot.order("buy", 100)
        assert [(await bot.now(one)).status for one in (early, plain, locked_out)] == ["filled", "new", "accepted"]
        await bot.day.skip_to("09:31")
        assert [(await bot.now(one)).status for one in (plain, locked_out)] == ["filled", "filled"]
        day, gtc = await bot.order("buy", 100, 24), await bot.order("buy", 100, 24, tif="gtc")
        await bot.day.skip_to("16:01")
        late = await bot.order("buy", 100)
        assert [(await bot.now(one)).status for one in (day, gtc, late)] == ["expired", "new", "accepted"]
        assert [one.status for one in await bot.trading.cancel_orders()] == [200, 200]
        assert await bot.orders() == []


async def test_a_sale_beyond_the_position_is_short_unless_other_orders_hold_the_shares():
    async with trading() as bot:
        await bot.order("buy", 100)
        resting = await bot.order("sell", 100, 26)
        assert (await bot.trading.get_open_position("ABC")).qty_available == "0"
        held = await refusal(bot.order("sell", 50, 26))
        assert held == (403, 40310000, "insufficient qty available for order (requested: 50, available: 0)")
        await bot.trading.cancel_order_by_id(resting.id)
        await bot.order("sell", 300)
        assert [one.side for one in sent(bot)] == ["buy", "sell", "short"]
        position = await bot.trading.get_open_position("ABC")
        assert (position.side, position.qty, position.avg_entry_price) == ("short", "-200", "24.99")
        configuration = await bot.trading.get_account_configurations()
        configuration.no_shorting = True
        await bot.trading.set_account_configurations(configuration)
        assert await refusal(bot.order("sell", 1)) == (403, 40310000, "account is not allowed to short")


async def test_open_orders_use_up_buying_power():
    async with trading() as bot:
        order = await bot.order("buy", 7_500, 20)
        assert (await bot.trading.get_account()).buying_power == "50000"
        assert await refusal(bot.order("buy", 2_501, 20)) == (403, 40310000, "insufficient buying power")
        assert (await refusal(bot.order("sell", 1_000, symbol="XYZ")))[0] == 403
        assert (await refusal(bot.trading.replace_order_by_id(order.id, ReplaceOrderRequest(qty=10_001))))[0] == 403
        order = await bot.trading.replace_order_by_id(order.id, ReplaceOrderRequest(qty=10_000))
        assert (await bot.trading.get_account()).buying_power == "0"
        await bot.trading.cancel_order_by_id(order.id)
        assert (await bot.trading.get_account()).buying_power == "200000"


async def test_an_order_that_could_meet_the_accounts_own_is_refused():
    async with trading() as bot:
        await bot.order("buy", 100, 24.90)
        for price in (None, 24.90):
            assert (await refusal(bot.order("sell", 100, price)))[:2] == (403, 40310000)
        assert (await bot.order("sell", 100, 25.10)).status == "new"


async def test_closing_positions():
    async with trading() as bot:
        await quote(bot.day, "61.19", "61.21", symbol="XYZ")
        await bot.day.skip_to("10:01")
        await bot.order("buy", 400)
        await bot.order("sell", 100, symbol="XYZ")
        assert (await bot.trading.close_position("ABC", ClosePositionRequest(percentage="25"))).qty == "100"
        assert (await bot.trading.close_position("ABC", ClosePositionRequest(qty="100"))).side == "sell"
        assert (await refusal(bot.trading.close_position("ABC", ClosePositionRequest(qty="201"))))[0] == 403
        await bot.order("sell", 200, 30)
        held, closed = await bot.trading.close_all_positions()
        assert (held.status, held.body.held_for_orders, closed.status, closed.body.side) == (403, 200, 200, "buy")
        assert [one.symbol for one in await bot.trading.close_all_positions(cancel_orders=True)] == ["ABC"]
        assert await bot.trading.get_all_positions() == []
        assert await refusal(bot.trading.close_position("ABC")) == (404, 40410000, "position does not exist")


@pytest.mark.parametrize(("price", "statuses"), [(26.10, ["filled", "canceled"]), (23.90, ["canceled", "filled"])])
async def test_a_brackets_exits_wait_for_its_entry_and_one_cancels_the_other(price, statuses):
    async with trading() as bot:
        order = await bot.order("buy", 100, 25.00, order_class="bracket", **EXITS)
        assert [(leg.type, leg.side, leg.status) for leg in order.legs] == [
            ("limit", "sell", "held"), ("stop", "sell", "held"),
        ]  # fmt: skip
        await bot.day.house.sell("ABC", 100, "25.00")
        await bot.day.settle()
        assert [(one.status, one.legs) for one in await bot.orders()] == [("new", None)] * 2
        assert [(one.id, len(one.legs)) for one in await bot.orders(nested=True)] == [(order.id, 2)]
        await move(bot.day, price)
        if price > 26:
            await bot.day.house.buy("ABC", 100, "26.00")
        order = await bot.trading.get_order_by_id(order.id, GetOrderByIdRequest(nested=True))
        assert [leg.status for leg in order.legs] == statuses
        assert await bot.trading.get_all_positions() == []


async def test_a_leg_can_be_replaced_and_cancelling_one_ends_all():
    async with trading() as bot:
        order = await bot.order("buy", 100, 25.00, order_class="bracket", **EXITS)
        order = await bot.trading.replace_order_by_id(order.id, ReplaceOrderRequest(qty=200, limit_price=25.01))
        stop = await bot.trading.replace_order_by_id(order.legs[1].id, ReplaceOrderRequest(stop_price=24.50))
        order = await bot.now(order)
        assert [(leg.qty, leg.stop_price, leg.status) for leg in order.legs] == [
            ("200", None, "new"), ("200", "24.5", "new"),
        ]  # fmt: skip
        await bot.trading.cancel_order_by_id(stop.id)
        assert [leg.status for leg in (await bot.now(order)).legs] == ["canceled", "canceled"]


async def test_oco_and_oto():
    async with trading() as bot:
        assert "exit" in (await refusal(bot.order("sell", 100, type="limit", order_class="oco", **EXITS)))[2]
        oto = await bot.order("buy", 100, order_class="oto", stop_loss={"stop_price": 24, "limit_price": 23.5})
        assert [leg.type for leg in oto.legs] == ["stop_limit"]
        await move(bot.day, 23.90)
        assert (await bot.now(oto)).legs[0].filled_avg_price == "23.89"
        await move(bot.day, 25)
        await bot.order("buy", 300)
        oco = await bot.order("sell", 300, type="limit", order_class="oco", **EXITS)
        await quote(bot.day, "25.99", "26.01")
        await bot.day.house.buy("ABC", 100, "26.00")
        oco = await bot.now(oco)
        assert (oco.limit_price, oco.status, oco.legs[0].qty) == ("26", "partially_filled", "200")


async def test_a_trailing_stop_follows_the_high():
    async with trading() as bot:
        await bot.order("buy", 100)
        order = await bot.order("sell", 100, type="trailing_stop", trail_percent=2)
        assert (order.status, order.hwm, order.stop_price, order.trail_percent) == ("new", "25", "24.5", "2")
        await move(bot.day, 26)
        order = await bot.trading.replace_order_by_id(order.id, ReplaceOrderRequest(trail=1))
        assert (order.hwm, order.stop_price) == ("26", "25.74")
        await move(bot.day, 25.70)
        assert (await bot.now(order)).filled_avg_price == "25.69"


async def test_a_halt_refuses_market_orders_and_a_limit_order_trades_in_the_reopening():
    async with trading() as bot, bot.updates() as updates:
        bot.day.house.halt("ABC")
        await bot.day.settle()
        message = 'market order rejected due to trading halt on symbol: "ABC", please place a limit order instead'
        assert await refusal(bot.order("buy", 100, client_order_id="again")) == (422, 42210000, message)
        assert (await refusal(bot.order("buy", 100, 25, tif="ioc")))[0] == 422
        assert (await refusal(bot.order("buy", 100, order_class="bracket", **EXITS)))[2] == message
        order = await bot.order("buy", 100, 25.00, client_order_id="again")
        await bot.day.house.sell("ABC", 100, "25.00")
        bot.day.house.resume("ABC")
        await bot.day.skip_to("10:20")
        assert await updates.events(2) == ["new", "fill"]
        assert [one.id for one in await bot.orders(status="all")] == [order.id]
        assert (await bot.trading.get_account()).buying_power == "197500"


async def test_a_broken_trade_leaves_the_order_and_the_position():
    async with trading() as bot, bot.updates() as updates:
        await bot.order("buy", 100)
        await quote(bot.day, None, None)
        await bot.day.house.sell("ABC", 100, "35.00", id="far")
        order = await bot.order("buy", 100, 35)
        bot.day.house.send(Review(0, "far"))
        *_, bust = await updates.take(5)
        assert (bust.event, bust.order.id, bust.order.filled_qty, bust.position_qty) == (
            "trade_bust",
            order.id,
            "0",
            100,
        )
        assert (await bot.trading.get_open_position("ABC")).avg_entry_price == "25.01"


async def test_orders_are_paged_by_time_also_when_memory_has_forgotten_them():
    async with trading(limits=Limits(history=2)) as bot:
        ids = [(await bot.order("buy", 1 + n, 25.01 if n % 3 else 24)).id for n in range(9)]
        pages, until = [], None
        while page := await bot.orders(status="all", limit=4, until=until):
            pages.append([order.id for order in page])
            until = page[-1].submitted_at
        assert pages == [ids[8:4:-1], ids[4:0:-1], ids[:1]]
        assert [one.id for one in await bot.orders(direction="asc")] == ids[::3]
        assert [one.id for one in await bot.orders(status="closed", after=until, direction="asc", limit=1)] == ids[1:2]
        assert await bot.orders(side="sell") == await bot.orders(symbols=["XYZ", "NDQ"]) == []


async def test_accounts_trade_with_each_other_and_see_nothing_of_each_other():
    async with trading() as alice:
        bob = Bot(alice.day, "bob", "bob-secret")
        async with bob.updates() as updates:
            order = await alice.order("buy", 100, 25.00, client_order_id="same")
            for request in (bob.trading.get_order_by_id, bob.trading.cancel_order_by_id):
                assert (await refusal(request(order.id)))[0] == 404
            assert await bob.trading.cancel_orders() == await bob.orders(status="all") == []
            own = await bob.order("sell", 100, 25.00, client_order_id="same")
            assert [update.order.id for update in await updates.take(2)] == [own.id] * 2
        assert [(await one.trading.get_open_position("ABC")).qty for one in (alice, bob)] == ["100", "-100"]
        day = await alice.day.end()
        assert day.position("alpaca:bob", "ABC").shares == -100


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        ({"qty": 0.5}, 42210000, "fractional"),
        ({"qty": None, "notional": 500}, 42210000, "fractional"),
        ({"symbol": "BTC/USD"}, 42210000, "crypto"),
        ({"symbol": "ABC171020C00025000"}, 42210000, "options"),
        ({"symbol": "NOPE"}, 42210000, 'asset "NOPE" not found'),
        ({"limit_price": 24.001}, 42210000, "sub-penny"),
        ({"limit_price": None}, 40010001, "limit_price"),
        ({"limit_price": "NaN"}, 40010001, "must be a number"),
        ({"limit_price": "1e999"}, 40010001, "range"),
        ({"qty": -1}, 40010001, "> 0"),
        ({"qty": 10**7}, 42210000, "size"),
        ({"qty": True}, 40010001, "qty"),
        ({"side": "short"}, 40010001, "side"),
        ({"client_order_id": "x" * 129}, 40010001, "client_order_id"),
        ({"client_order_id": "used"}, 40010001, "unique"),
        ({"extended_hours": True, "time_in_force": "ioc"}, 42210000, "extended"),
        ({"order_class": "bracket"}, 40010001, "take_profit"),
        ({"order_class": "bracket", "time_in_force": "ioc"} | EXITS, 42210000, "day or gtc"),
        ({"order_class": "bracket"} | EXITS, 42210000, "stop_loss.stop_price must be <= base_price - 0.01"),
        ({"type": "trailing_stop", "limit_price": None}, 40010001, "trail_price"),
    ],
)
async def test_a_bad_order_is_refused_in_alpacas_form(change, code, words):
    async with trading() as bot:
        good = {
            "symbol": "ABC",
            "side": "buy",
            "qty": "100",
            "type": "limit",
            "time_in_force": "day",
            "limit_price": 24,
        }
        await bot.trading.post("/orders", good | {"client_order_id": "used"})
        status, got, message = await refusal(bot.trading.post("/orders", good | change))
        assert (status, got) == (422, code)
        assert words in message
        assert len(await bot.orders(status="all")) == 1


@pytest.mark.parametrize("tif", ["opg", "cls"])
async def test_from_seven_in_the_evening_an_auction_order_is_held_for_the_next_day(tif):
    async with trading("18:59", DAY.replace("2017-10-16", '2026-03-02\nrules = { preset = "dated" }')) as bot:
        assert (await refusal(bot.order("buy", 100, tif=tif)))[0] == 422
        await bot.day.skip_to("19:00")
        assert (await bot.order("buy", 100, tif=tif)).status == "accepted"
