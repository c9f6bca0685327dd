"""Strategies of different styles that should come through every drill."""

from collections import deque

from bzxsim.engine import LinkStatus, Nbbo, Phase, Status, seconds
from bzxsim.feeds import Fill

MINUTE = seconds(60)


def can_trade(port, symbol):
    quote = port.nbbo(symbol)
    is_open = port.phase in ("regular", "close_lock") and port.status(symbol).state == "trading"
    return bool(is_open and port.connected and quote.bid and quote.ask and quote.bid < quote.ask)


async def take(port, symbol, shares):
    """Buy, or with negative shares sell, at up to half a percent through the quote on any venue."""
    quote = port.nbbo(symbol)
    price = (
        port.rules.tick_up(quote.ask * 1005 // 1000) if shares > 0 else port.rules.tick_down(quote.bid * 995 // 1000)
    )
    side = "buy" if shares > 0 else "sell" if port.position(symbol).shares >= -shares else "short"
    order = await port.order(symbol, side, abs(shares), price, tif="ioc", route="sweep")
    await order.done()
    return order


async def get_flat(port, symbol):
    """Keep at it until the close, since a halt, an outage or a thin book can each defeat one try."""
    while port.now < port.rules.close_at:
        if can_trade(port, symbol):
            for order in port.orders(symbol):
                await order.cancel()
            if (shares := port.position(symbol).shares) and not port.orders(symbol) and can_trade(port, symbol):
                await take(port, symbol, -shares)
        await port.sleep(seconds(5))


async def maker(port, symbol="ABC", size=100, limit=400):
    """Event-driven. It moves its quotes by replacing them, and stops half an hour before the close."""
    quotes = {}
    stop = port.rules.close_at - 30 * MINUTE
    async for _ in port.events(Nbbo, Status, Phase, LinkStatus, Fill, symbol=symbol, until=stop):
        for side, sign in (("buy", 1), ("sell", -1)):
            quote, order = port.nbbo(symbol), quotes.get(side)
            price = (quote.bid if sign > 0 else quote.ask) if can_trade(port, symbol) else None
            if order is not None and not order.is_done:
                if port.connected and price != order.price:
                    await (order.cancel() if price is None else order.replace(price=price))
            elif price is not None and sign * port.position(symbol).shares + size <= limit:
                quotes[side] = await port.order(symbol, side, size, price, firm="us", stp="oldest")
    await get_flat(port, symbol)


async def twap(port, symbol="ABC", total=3000):
    """Buys on a schedule, and catches up after a stoppage."""
    start, end = port.rules.open_at + 5 * MINUTE, port.rules.close_at - 60 * MINUTE
    await port.sleep_until(start)
    while port.now < port.rules.close_at and (bought := port.position(symbol).shares) < total:
        behind = min(total * (port.now - start) // (end - start), total) - bought
        if behind > 0 and can_trade(port, symbol):
            await take(port, symbol, min(behind, 300))
        await port.sleep(2 * MINUTE)


async def momentum(port, symbol="ABC"):
    """Polls once a minute, and holds the direction of the last ten."""
    prices = deque(maxlen=10)
    await port.sleep_until(port.rules.open_at)
    while port.now < port.rules.close_at - 25 * MINUTE:
        if can_trade(port, symbol):
            prices.append(port.last_sale(symbol))
            if change := (200 if prices[-1] > prices[0] else -200) - port.position(symbol).shares:
                await take(port, symbol, change)
        await port.sleep(MINUTE)
    await get_flat(port, symbol)


async def open_to_close(port, symbol="ABC"):
    """Buys in the opening auction, and sells in the closing one."""
    await port.sleep_until(port.rules.open_at - 15 * MINUTE)
    await port.buy(symbol, 300, tif="open")
    await port.sleep_until(port.rules.close_lock_at - 10 * MINUTE)
    while port.now < port.rules.close_lock_at and not port.orders():
        if (shares := port.position(symbol).shares) > 0:
            await port.sell(symbol, shares, tif="close")
        await port.sleep(seconds(10))


async def pairs(port, long="ABC", short="XYZ"):
    """Opens and closes a hedged pair every twenty minutes, with a task for each leg."""

    async def leg(symbol, size):
        await port.sleep_until(port.rules.open_at + 10 * MINUTE)
        while port.now < port.rules.close_at - 30 * MINUTE:
            wanted = size * (port.now // (20 * MINUTE) % 2)
            if can_trade(port, symbol) and (change := wanted - port.position(symbol).shares):
                await take(port, symbol, change)
            await port.sleep(seconds(30))
        await get_flat(port, symbol)

    port.spawn(leg, long, 200)
    port.spawn(leg, short, -100)


async def dip_buyer(port, symbol="ABC"):
    """Callbacks only. It keeps a hidden bid under the market, and sells what it gets at the midpoint."""

    def review():
        if port.connected:
            if port.orders():
                port.cancel_all()
            elif can_trade(port, symbol) and port.now < port.rules.close_at - 10 * MINUTE:
                if (shares := port.position(symbol).shares) > 0:
                    port.submit(symbol, "sell", shares, peg="midpoint")
                else:
                    port.submit(symbol, "buy", 200, port.rules.tick_down(port.nbbo(symbol).bid - 100), hidden=True)
        if port.now < port.rules.close_at:
            port.call_at(port.now + seconds(45), review)

    port.on(Status, lambda status: status.state != "trading" and port.cancel_all(), symbol)
    port.call_at(port.rules.open_at, review)
