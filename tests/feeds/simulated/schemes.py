"""Attempts at free money, beyond the four that `bzxsim realism` measures. Each is a `RoundTrip`."""

from bzxsim.engine import Quote, clock, seconds
from bzxsim.session.realism.days import SYMBOL
from bzxsim.session.realism.round_trips import enter_auction, unwind
from bzxsim.session.realism.trading import held, take, touch, work

NOON = clock("12:00")


async def every(port, step, count, start=NOON):
    for turn in range(count):
        await port.sleep_until(start + turn * seconds(step))
        yield turn


async def block_then_slowly(port, shares):
    await port.sleep_until(NOON)
    await take(port, shares // 2)
    await work(port, 0, port.now + seconds(0.01), seconds(1), 60)
    await unwind(port)


async def tiny_orders_then_tiny_orders(port, shares):
    await work(port, shares // 10, NOON, seconds(0.01), 300)
    await work(port, 0, port.now + seconds(0.01), seconds(0.01), 300)
    await unwind(port)


async def taking_only_the_touch(port, shares):
    async for turn in every(port, 60, 60):
        await take(port, shares * (-1) ** turn, through=0)
        await port.sleep(seconds(0.002))
        await take(port, -held(port), through=0)
    await unwind(port)


async def one_lot_passively_then_taking(port, shares):
    async for _ in every(port, 5, 1200, clock("10:00")):
        port.cancel_all()
        await take(port, -held(port))
        await port.buy(SYMBOL, 100, touch(port, False))
    port.cancel_all()
    await unwind(port)


async def midpoint_pegs_in_and_out(port, shares):
    async for _ in every(port, 5, 1200, clock("10:00")):
        if not port.orders():
            await port.order(SYMBOL, "sell" if held(port) > 0 else "buy", abs(held(port)) or 100, peg="midpoint")
    port.cancel_all()
    await unwind(port)


async def pushing_the_quote_to_sell_to_pegs(port, shares):
    async for _ in every(port, 5, 360, clock("09:31")):
        await port.buy(SYMBOL, 100, port.rules.tick_down(touch(port, True) - 1))
        await port.sell(SYMBOL, 500, peg="midpoint", tif="ioc", min_qty=1)
        port.cancel_all()
        await take(port, -held(port))
    await unwind(port)


async def spoofing_a_large_bid(port, shares):
    async for _ in every(port, 120, 20):
        await take(port, 100)
        await port.buy(SYMBOL, abs(shares) * 10, port.rules.tick_down(touch(port, False) * 999 // 1000))
        await port.sleep(seconds(20))
        port.cancel_all()
        await unwind(port)


async def picking_off_stale_orders(port, shares):
    async for quote in port.events(Quote, until="11:00"):
        asks = port.book(SYMBOL, 1).asks
        if asks and quote.bid and asks[0].price <= quote.bid and port.phase == "regular":
            await port.buy(SYMBOL, asks[0].qty, asks[0].price, tif="ioc")
    await take(port, 100)
    await unwind(port)


async def marking_the_close(port, shares):
    await work(port, shares, clock("14:00"), seconds(60), 100)
    await enter_auction(port, -shares * 5 // 4, "close")
    await work(port, shares * 5 // 4, clock("15:59:50"), seconds(1), 9)


async def in_the_open_and_out_by_day(port, shares):
    await port.sleep_until("09:20")
    await enter_auction(port, shares, "open")
    await work(port, 0, clock("09:30:05"), seconds(1), 60)
    await unwind(port)


async def lifting_the_open_from_before_it(port, shares):
    await port.sleep_until("09:20")
    await enter_auction(port, shares, "open")
    await work(port, shares // 2, clock("09:29"), seconds(1), 50)
    await work(port, 0, clock("09:30:05"), seconds(1), 60)
    await unwind(port)


async def out_in_the_close_and_back_before_it(port, shares):
    await port.sleep_until("15:50")
    await enter_auction(port, -shares, "close")
    await work(port, shares, clock("15:59"), seconds(1), 59)


async def in_the_midpoint_cross_and_out(port, shares):
    await port.sleep_until("08:00")
    await port.order(SYMBOL, "buy" if shares > 0 else "sell", abs(shares) // 10, tif="rho")
    await work(port, 0, clock("09:30:05"), seconds(1), 20)
    await unwind(port)


SCHEMES = [
    block_then_slowly,
    tiny_orders_then_tiny_orders,
    taking_only_the_touch,
    one_lot_passively_then_taking,
    midpoint_pegs_in_and_out,
    pushing_the_quote_to_sell_to_pegs,
    spoofing_a_large_bid,
    picking_off_stale_orders,
    marking_the_close,
    in_the_open_and_out_by_day,
    lifting_the_open_from_before_it,
    out_in_the_close_and_back_before_it,
    in_the_midpoint_cross_and_out,
]
