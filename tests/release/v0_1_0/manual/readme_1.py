import anyio

from bzxsim.engine import AuctionUpdate, format_price
from bzxsim.session import Scenario, run


async def buy_the_reopening(port):
    async for update in port.events(AuctionUpdate, symbol="ABC"):
        if update.auction == "halt" and update.imbalance < 0:
            order = await port.buy("ABC", 500, price=update.upper)
            await order.done()
            print("bought", order.filled, "at", format_price(order.fills[0].price))
            return


anyio.run(run, Scenario.load("day.toml"), [buy_the_reopening])
