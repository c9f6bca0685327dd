"""A market maker that joins the best bid and offer, and pulls its quotes in a halt.

An order that rests through a halt takes part in the re-opening, at a price from before the news. Run this one with
`bzxsim run examples/market_maker.toml`.
"""

from bzxsim.engine import LimitState, Nbbo, Phase, Status
from bzxsim.engine.commands import Side
from bzxsim.feeds import Fill, Order, Port


async def make_market(port: Port, symbol: str = "ABC", size: int = 100, limit: int = 500) -> None:
    """Quote `size` shares a side in regular hours, and hold at most `limit` shares either way."""
    quotes: dict[Side, Order] = {}
    at_a_band = False

    async def quote(side: Side, price: int | None) -> None:
        order = quotes.get(side)
        if order is not None and order.price != price:
            await order.cancel()
        room = limit - port.position(symbol).shares * (1 if side == "buy" else -1)
        if price is not None and room >= size and (order is None or order.is_done):
            quotes[side] = await port.order(symbol, side, size, price)

    async for event in port.events(Nbbo, Status, Phase, LimitState, Fill, symbol=symbol):
        if isinstance(event, LimitState):
            at_a_band = event.band is not None
        calm = port.phase == "regular" and port.status(symbol).state == "trading" and not at_a_band
        nbbo = port.nbbo(symbol)
        await quote("buy", nbbo.bid if calm else None)
        await quote("sell", nbbo.ask if calm else None)
