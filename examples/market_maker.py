"""A market maker that joins the best bid and offer, and pulls its quotes in a halt.

An order that rests through a halt takes part in the re-opening, at a price from before the news. Run this one with
`bzxsim run examples/market_maker.toml`, and put it through worse days with `bzxsim drill` in place of `run`.
"""

from bzxsim.engine import LimitState, LinkStatus, Nbbo, Phase, Status
from bzxsim.engine.commands import Side
from bzxsim.feeds import Fill, Order, Port


async def make_market(port: Port, symbol: str = "ABC", size: int = 100, limit: int = 500) -> None:
    """Quote `size` shares a side in regular hours, and hold at most `limit` shares either way."""
    quotes: dict[int, Order] = {}  # By sign: 1 for the bid, and -1 for the offer.
    at_a_band = False

    def wanted(sign: int) -> int | None:
        calm = port.phase == "regular" and port.status(symbol).state == "trading" and not at_a_band
        nbbo = port.nbbo(symbol)
        return (nbbo.bid if sign > 0 else nbbo.ask) if calm else None

    async for event in port.events(Nbbo, Status, Phase, LimitState, LinkStatus, Fill, symbol=symbol):
        if isinstance(event, LimitState):
            at_a_band = event.band is not None
        # Both old quotes go before a new one is sent, or after a jump the new bid could hit the old offer.
        for sign, order in quotes.items():
            if port.connected and order.price != wanted(sign):
                await order.cancel()
        for sign in (1, -1):
            price, shares = wanted(sign), port.position(symbol).shares
            is_out = sign in quotes and not quotes[sign].is_done
            if port.connected and price is not None and not is_out and sign * shares + size <= limit:
                side: Side = "buy" if sign > 0 else "sell" if shares >= size else "short"
                quotes[sign] = await port.order(symbol, side, size, price, firm=port.name, stp="oldest")
