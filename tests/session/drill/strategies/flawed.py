"""Strategies that are fine on a calm day. Each has one flaw, which `mended = true` takes away."""

import time

from sound import MINUTE, can_trade, get_flat, take

from bzxsim.engine import AuctionResult, LinkStatus, Nbbo, Status, TradeBroken, clock, seconds
from bzxsim.feeds import Fill


async def leaves_its_bid(port, mended=False):
    """Re-prices its bid every five minutes while the symbol trades, and so not in a halt."""
    if mended:
        port.on(Status, lambda status: status.state != "trading" and port.cancel_all())
    await port.sleep_until("09:35")
    while port.now < port.rules.close_at - 10 * MINUTE:
        if can_trade(port, "ABC"):
            port.cancel_all()
            await port.buy("ABC", 100, port.rules.tick_down(port.nbbo("ABC").bid * 997 // 1000))
        await port.sleep(5 * MINUTE)


async def forgets_its_take_profit(port, mended=False):
    """Buys, offers 2% higher for the rest of the day, and walks away."""
    await port.sleep_until("09:50")
    while not can_trade(port, "ABC"):
        await port.sleep(seconds(10))
    await take(port, "ABC", 100)
    order = await port.sell("ABC", 100, port.rules.tick_up(port.last_sale("ABC") * 102 // 100))
    if mended:
        await anext(port.events(Status))
        await order.cancel()


async def retries_until_taken(port, mended=False):
    """Sends one slice each half hour, and again each tenth of a second until the exchange takes it."""
    for hour in range(20, 30):
        await port.sleep_until(hour * 30 * MINUTE)
        while (await port.buy("ABC", 100, tif="ioc")).state == "rejected" and port.phase == "regular":
            await port.sleep(seconds(5 if mended else 0.1))


async def retries_at_once(port, mended=False):
    """The same, with no wait at all."""
    await port.sleep_until("10:30")
    while (await port.buy("ABC", 100, tif="ioc")).state == "rejected":
        if mended:
            await port.sleep(seconds(5))


async def trusts_the_quote(port, mended=False):
    """Takes it that there is always a bid and an offer in regular hours."""
    await port.sleep_until("09:31")
    while port.now < clock("12:30"):
        quote = port.nbbo("ABC")
        if not mended or can_trade(port, "ABC"):
            middle = port.rules.tick_down((quote.bid + quote.ask) // 2)
            await port.buy("ABC", 100, middle, tif="ioc")
        await port.sleep(MINUTE)


async def waits_for_the_wrong_auction(port, mended=False):
    """Waits out a halt until the halt auction, which a symbol that is listed elsewhere never has here."""
    await port.sleep_until("09:40")
    while port.now < port.rules.close_at:
        if port.status("XYZ").state != "trading":
            async for result in port.events(AuctionResult, symbol="XYZ"):
                if result.auction == "halt" or mended:
                    break
        if can_trade(port, "XYZ"):
            await port.buy("XYZ", 100, port.nbbo("XYZ").bid, tif="ioc")
        await port.sleep(MINUTE)


async def counts_its_own_fills(port, mended=False):
    """Keeps its own position from fills, and so does not hear that a trade was broken."""
    held = 0

    def count(shares):
        nonlocal held
        held += shares

    port.on(Fill, lambda fill: count(fill.qty if fill.side == "buy" else -fill.qty))
    if mended:
        port.on(TradeBroken, lambda broken: broken.buy_owner == port.name and count(-broken.qty))
    await port.sleep_until("10:00")
    while held < 300:
        await port.buy("ABC", 100, tif="ioc")
        await port.sleep(MINUTE)
    await port.sleep_until(port.rules.close_at - 40 * MINUTE)
    while held > 0 and port.phase == "regular":
        if can_trade(port, "ABC"):
            await take(port, "ABC", -held)
        await port.sleep(seconds(5))


async def closes_at_four(port, mended=False):
    """Has the time of the close written into it."""
    await port.sleep_until("10:00")
    await port.buy("ABC", 200, route="sweep")
    await port.sleep_until(port.rules.close_at - 30 * MINUTE if mended else "15:30")
    await get_flat(port, "ABC")


async def flattens_at_the_last_minute(port, mended=False):
    """Gets out in the last two minutes, when a halt leaves no second chance."""
    await port.sleep_until("10:00")
    await port.buy("ABC", 200, route="sweep")
    await port.sleep_until(port.rules.close_at - (30 if mended else 2) * MINUTE)
    await get_flat(port, "ABC")


async def averages_down(port, mended=False):
    """Doubles its position at each further fall of 3%."""
    await port.sleep_until("09:45")
    await port.buy("ABC", 200, route="sweep")
    level = port.last_sale("ABC")
    while port.now < port.rules.close_at:
        shares = port.position("ABC").shares
        if can_trade(port, "ABC") and port.last_sale("ABC") < level * 0.97 and shares and not (mended and shares > 400):
            level = level * 0.97
            await take(port, "ABC", shares)
        await port.sleep(seconds(20))


async def ignores_orders_in_flight(port, mended=False):
    """Orders what it lacks four times a second, without counting what it has already asked for."""
    for start in range(10, 13):
        await port.sleep_until(start * 60 * MINUTE)
        for _ in range(40):
            lacks = (300 if start % 2 == 0 else 0) - port.position("ABC").shares
            if lacks and can_trade(port, "ABC") and not (mended and port.orders()):
                port.submit("ABC", "buy" if lacks > 0 else "sell", abs(lacks), tif="ioc", route="sweep")
            await port.sleep(seconds(0.25))


async def stops_out_into_its_own_bid(port, mended=False):
    """Keeps a bid at the midpoint, and after a sharp fall sells at the market without pulling it."""
    port.on(Status, lambda status: status.state != "trading" and port.cancel_all())
    await port.sleep_until("09:35")
    before = port.last_sale("ABC")
    while port.now < clock("15:30"):
        if can_trade(port, "ABC"):
            if not port.orders():
                await port.buy("ABC", 100, peg="midpoint")
            if port.last_sale("ABC") < before * 0.975:
                if mended:
                    port.cancel_all()
                await port.order("ABC", "short", 100, tif="ioc")
            before = port.last_sale("ABC")
        await port.sleep(2 * MINUTE)
    port.cancel_all()


async def thinks_its_order_lives(port, mended=False):
    """Moves one order all day, and never sees that the exchange cancelled it when the link went down."""
    await port.sleep_until("09:35")
    order = None
    while port.now < port.rules.close_at - 10 * MINUTE:
        if can_trade(port, "ABC"):
            price = port.rules.tick_down(port.nbbo("ABC").bid * 99 // 100)
            if order is None or order.state == "filled" or (mended and order.is_done):
                order = await port.buy("ABC", 100, price, post_only=True)
            else:
                await order.replace(price=price)
        await port.sleep(seconds(30))


async def busy_waits(port, mended=False):
    """Waits for the end of a halt in a loop with no await."""
    await port.sleep_until("10:00")
    for _ in range(20):
        while port.status("ABC").state != "trading":
            if mended:
                await port.sleep(seconds(1))
        await port.buy("ABC", 100, tif="ioc")
        await port.sleep(MINUTE)


async def blocks_until_reconnected(port, mended=False):
    """Waits for its link on the wall clock."""
    await port.sleep_until("10:00")
    for _ in range(20):
        while not port.connected:
            await anext(port.events(LinkStatus)) if mended else time.sleep(1)
        await port.buy("ABC", 100, tif="ioc")
        await port.sleep(seconds(20))


async def expects_the_open(port, mended=False):
    """Reads the opening price a minute after 09:30."""
    opens = {}
    port.on(AuctionResult, lambda result: opens.setdefault(result.symbol, result.price))
    await port.sleep_until("09:31")
    while mended and "ABC" not in opens:
        await port.sleep(MINUTE)
    await port.buy("ABC", 100, opens["ABC"], tif="ioc")


async def keeps_a_grid_around_the_close(port, mended=False):
    """Looks its size up in a table of the prices within 4% of the previous close."""
    close = port.securities["ABC"].prev_close
    sizes = {step: 100 * (5 - abs(step)) for step in range(-4, 5)}
    await port.sleep_until("09:32")
    step = round(100 * (port.last_sale("ABC") / close - 1))
    await port.buy("ABC", sizes.get(step, 100) if mended else sizes[step], tif="ioc")


async def covers_a_short_that_never_filled(port, mended=False):
    """Sells short at the bid, and later buys back what it meant to sell."""
    await port.sleep_until("10:00")
    order = await port.order("ABC", "short", 100, tif="ioc", route="sweep")
    await order.done()
    await port.sleep_until(port.rules.close_at - 50 * MINUTE)
    while not can_trade(port, "ABC"):
        await port.sleep(seconds(5))
    await (get_flat(port, "ABC") if mended else take(port, "ABC", 100))


async def times_the_pause(port, mended=False):
    """Takes a pause to last five minutes, and then hurries to catch up."""
    await port.sleep_until("09:45")
    while port.now < clock("12:45"):
        if (status := port.status("ABC")).state != "trading" and status.reason == "luld":
            await port.sleep_until(status.time + 5 * MINUTE + seconds(1))
            while (await port.buy("ABC", 100, tif="ioc")).state == "rejected":
                await port.sleep(seconds(10 if mended else 0.5))
        elif can_trade(port, "ABC"):
            await port.buy("ABC", 100, port.nbbo("ABC").bid, tif="ioc")
        await port.sleep(MINUTE)


async def knows_two_kinds_of_halt(port, mended=False):
    """Has a wait for news and one for a pause, and none for a market-wide halt."""
    waits = {"news": 10 * MINUTE, "luld": 5 * MINUTE} | ({"mwcb": 15 * MINUTE} if mended else {})
    await port.sleep_until("09:45")
    while port.now < port.rules.close_at - 15 * MINUTE:
        if (status := port.status("ABC")).state != "trading":
            await port.sleep(waits[status.reason])
        else:
            await port.buy("ABC", 100, "0.01", tif="ioc")
            await port.sleep(2 * MINUTE)


async def scales_by_the_spread(port, mended=False):
    """Sizes its order by how many cents it can earn, with no cap."""
    spreads = []
    port.on(Nbbo, lambda quote: quote.bid and quote.ask and spreads.append(quote.ask - quote.bid))
    await port.sleep_until("12:00")
    cents = sorted(spreads[-50:] or [100])[len(spreads[-50:]) // 2] // 100
    while (
        port.position("ABC").shares < (wanted := 100 * min(cents, 5 if mended else cents)) and port.phase == "regular"
    ):
        if can_trade(port, "ABC"):
            await take(port, "ABC", wanted - port.position("ABC").shares)
        await port.sleep(MINUTE)
