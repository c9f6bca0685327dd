"""A trade as each of its parties sees it."""

from typing import Literal

from ...engine import OrderEvent, RouteFilled, Trade
from ...engine.events import Liquidity
from ...engine.units import Price

FillSide = Literal["buy", "sell"]


class Fill(OrderEvent, frozen=True, tag="fill"):
    """One side of a trade, on BZX or away, as its owner sees it. `match` is None for a routed fill."""

    side: FillSide
    qty: int
    price: Price
    venue: str
    liquidity: Liquidity
    fee: Price
    match: int | None


def fills_of(event: Trade | RouteFilled) -> list[Fill]:
    """The fill or two that an event reports."""
    time, symbol, qty, price = event.time, event.symbol, event.qty, event.price
    if isinstance(event, RouteFilled):
        side: FillSide = "buy" if event.side == "buy" else "sell"
        return [Fill(time, symbol, event.id, event.owner, side, qty, price, event.venue, "routed", event.fee, None)]
    bought = (event.buy_id, event.buy_owner, "buy", qty, price, "BZX", event.buy_liquidity, event.buy_fee)
    sold = (event.sell_id, event.sell_owner, "sell", qty, price, "BZX", event.sell_liquidity, event.sell_fee)
    return [Fill(time, symbol, *party, event.match) for party in (bought, sold)]  # type: ignore[arg-type]
