import anyio

from bzxsim.engine import AuctionUpdate, format_price
from bzxsim.feeds import Port
from bzxsim.session import Scenario, run


async def buy_the_reopening(port: Port) -> None:
    async for update in port.events(AuctionUpdate, symbol="ABC"):
        if update.auction == "halt" and update.imbalance < 0:
            order = await port.buy("ABC", 500, price=update.upper)
            await order.done()
            return


async def main() -> None:
    day = await run(Scenario.load("examples/pause_extends_twice.toml"), feeds=[buy_the_reopening])
    for fill in day.fills(owner="buy_the_reopening"):
        print(fill.side, fill.qty, "at", format_price(fill.price))


anyio.run(main)
