"""The ways of trading that the experiments are made of."""

from ...engine.units import Duration, Price, Time
from ...feeds import Port
from .days import SYMBOL

_THROUGH = 0.003


def touch(port: Port, buy: bool) -> Price:
    """The offer that a buyer meets, or the bid that a seller does. Without one, the last sale."""
    nbbo = port.nbbo(SYMBOL)
    return (nbbo.ask if buy else nbbo.bid) or port.last_sale(SYMBOL)


def held(port: Port) -> int:
    """The position."""
    return port.position(SYMBOL).shares


async def take(port: Port, shares: int, through: float = _THROUGH) -> None:
    """Send one routed IOC, priced some way through the market. Negative shares are sold."""
    if shares:
        buy = shares > 0
        limit = port.rules.nearest_tick(int(touch(port, buy) * (1 + through if buy else 1 - through)))
        qty = min(abs(shares), port.rules.max_order_qty)
        await port.order(SYMBOL, "buy" if buy else "sell", qty, limit, tif="ioc", route="sweep")


async def work(port: Port, target: int, start: Time, every: Duration, slices: int) -> None:
    """Take the position to a target in even slices. What a slice leaves goes into the next."""
    before = held(port)
    for done in range(slices):
        await port.sleep_until(start + done * every)
        await take(port, before + (target - before) * (done + 1) // slices - held(port))
