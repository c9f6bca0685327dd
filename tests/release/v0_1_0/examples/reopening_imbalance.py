"""A strategy that takes the other side of a re-opening's imbalance, and is flat again at the close.

Run it with `python examples/reopening_imbalance.py`.
"""

import anyio

from bzxsim.engine import AuctionUpdate, format_price, format_time
from bzxsim.feeds import Port
from bzxsim.session import Scenario, run

# A seller of 2,000 shares meets buyers of only 500 in a LULD pause.
SCENARIO = """
date = 2017-10-16
sip = false
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
script = [
  { at = 10:00:00, do = "bands", lower = 23.75, upper = 26.25 },
  { at = 11:00:00, do = "halt", reason = "luld", band = "lower" },
  { at = 11:00:10, do = "order", id = "B1", side = "buy", qty = 500, price = 23.50 },
  { at = 11:00:20, do = "order", id = "S1", side = "sell", qty = 2000 },
  { at = 11:06:00, do = "bands", lower = 21.50, upper = 24.50 },
  { at = 15:00:00, do = "print", venue = "ARCA", price = 23.40 },
  { at = 15:30:00, do = "order", id = "B2", side = "buy", qty = 2000, price = 23.40, tif = "close" },
]
"""


async def fade_the_imbalance(port: Port, symbol: str = "ABC", most: int = 5000) -> None:
    """Offer the missing shares at the edge of the collar, which is the best price that the auction can give."""
    async for update in port.events(AuctionUpdate, symbol=symbol):
        if update.auction == "halt" and update.paired and update.imbalance:
            qty = min(abs(update.imbalance), most)
            if update.imbalance < 0:
                order = await port.buy(symbol, qty, update.lower)
            else:
                order = await port.sell(symbol, qty, update.upper)
            break
    else:
        return
    while port.auction(symbol) is not None and not order.is_done:
        await order.done(until=port.now + port.rules.update_interval)
    await order.cancel()
    if order.filled:
        await port.order(symbol, "sell" if order.side == "buy" else "buy", order.filled, tif="close")


async def main() -> None:
    """Run the day, and print what the strategy did."""
    day = await run(Scenario.loads(SCENARIO), feeds=[fade_the_imbalance])
    for fill in day.fills(owner="fade_the_imbalance"):
        print(format_time(fill.time)[:8], fill.side, fill.qty, "at", format_price(fill.price))
    print("P&L after fees:", format_price(day.pnl("fade_the_imbalance")))


if __name__ == "__main__":
    anyio.run(main)
