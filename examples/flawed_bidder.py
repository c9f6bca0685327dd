"""A strategy with a flaw, for the drills to find: `bzxsim drill examples/flawed_bidder.toml`.

It keeps a bid under the market, and knows better than to send orders in a halt. But it also leaves alone the bid that
is already there, and the re-opening auction hits it after bad news. With `pulls_its_bid = true` it passes.
"""

from bzxsim.engine import Status, seconds
from bzxsim.feeds import Port


async def bid(port: Port, symbol: str = "ABC", pulls_its_bid: bool = False) -> None:
    """Bid for 200 shares half a percent below the last sale, and move the bid every five minutes."""

    def on_status(status: Status) -> None:
        if pulls_its_bid and status.state != "trading":
            port.cancel_all(symbol)

    port.on(Status, on_status, symbol)
    await port.sleep_until(port.rules.open_at + seconds(60))
    while port.phase == "regular":
        if port.status(symbol).state == "trading":
            for order in port.orders(symbol):
                await order.cancel()
            if not port.orders(symbol):
                await port.buy(symbol, 200, port.rules.tick_down(port.last_sale(symbol) * 995 // 1000))
        await port.sleep(seconds(300))
    port.cancel_all(symbol)
