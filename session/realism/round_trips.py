"""Round trips that would be free money in a market that did not answer."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from statistics import fmean

from msgspec import structs

from ...engine import Halt, Resume, Status
from ...engine.commands import Tif
from ...engine.units import MINUTE, SECOND, clock
from ...feeds import Port
from ...feeds.tracking import Fill
from ..scenario import Scenario
from .day_tape import DayTape
from .days import SYMBOL, listed_on, tapes_of
from .trading import held, take, touch, work

RoundTrip = Callable[[Port, int], Awaitable[None]]
"""Trades about this many shares, bought first if they are positive, and ends with none."""

_SHARE = 0.02  # Of a day's volume.
_START, _HALT, _RESUME = clock("11:00"), clock("13:00"), clock("13:10")
_BASIS_POINTS = 10_000


async def unwind(port: Port) -> None:
    """Take whatever there is, once a second, until the position is gone."""
    while held(port):
        await take(port, -held(port), 0.01)
        await port.sleep(SECOND)


async def enter_auction(port: Port, shares: int, tif: Tif) -> None:
    """Send a market order to the listing market's next auction of a kind."""
    route = "book_only" if port.securities[SYMBOL].listing == "BZX" else "rooc"
    if shares:
        await port.order(SYMBOL, "buy" if shares > 0 else "sell", abs(shares), tif=tif, route=route)


async def slowly_then_block(port: Port, shares: int) -> None:
    """In over half an hour, and out at once."""
    await work(port, shares, _START, MINUTE, 30)
    await unwind(port)


async def passively_then_taking(port: Port, shares: int) -> None:
    """In by joining the best quote for an hour, and out at once."""
    buy = shares > 0
    for time in range(_START, _START + 60 * MINUTE, 10 * SECOND):
        await port.sleep_until(time)
        port.cancel_all()
        if left := abs(shares - held(port)):
            await port.order(SYMBOL, "buy" if buy else "sell", left, touch(port, not buy))
    port.cancel_all()
    await port.sleep(SECOND)
    await unwind(port)


async def by_day_then_close(port: Port, shares: int) -> None:
    """In over the last hour before the closing book locks, and out in the close."""
    await work(port, shares, port.rules.close_lock_at - 60 * MINUTE, MINUTE, 60)
    await enter_auction(port, -held(port), "close")


async def lifting_the_reopening(port: Port, shares: int) -> None:
    """Half in before a halt and half in its re-opening auction, and out over the ten minutes after."""
    await work(port, shares // 2, _HALT - 10 * MINUTE, MINUTE, 10)
    await port.sleep_until(_RESUME - MINUTE)
    limit = port.rules.nearest_tick(port.last_sale(SYMBOL) * (108 if shares > 0 else 92), 100)
    route = "book_only" if port.securities[SYMBOL].listing == "BZX" else "rooc"
    await port.order(SYMBOL, "buy" if shares > 0 else "sell", abs(shares) // 2, limit, route=route)
    async for status in port.events(Status, symbol=SYMBOL):
        if status.state == "trading":
            break
    await port.sleep(SECOND)
    port.cancel_all()
    await work(port, 0, port.now + SECOND, 30 * SECOND, 20)
    await unwind(port)


ROUND_TRIPS: dict[str, RoundTrip] = {
    "In slowly, out in a block": slowly_then_block,
    "In passively, out by taking": passively_then_taking,
    "In by day, out in the close": by_day_then_close,
    "In, lifting a re-opening, and out": lifting_the_reopening,
}


async def measure_round_trips(scenarios: Sequence[Scenario]) -> dict[str, float | None]:
    """Each one's mean gain. The days take turns to be listed on BZX and NYSE, and to buy and sell first."""
    gains: dict[str, list[float]] = {name: [] for name in ROUND_TRIPS}
    for number, scenario in enumerate(scenarios):
        scenario = with_halt(listed_on(scenario, "NYSE" if number & 1 else "BZX"))
        for name, gain in zip(
            gains, await gains_of(scenario, ROUND_TRIPS.values(), (-1) ** (number // 2) * _SHARE), strict=True
        ):
            if gain is not None:
                gains[name].append(gain)
    return {name: fmean(found) if found else None for name, found in gains.items()}


def with_halt(scenario: Scenario) -> Scenario:
    """The scenario with the news halt that `lifting_the_reopening` needs."""
    return structs.replace(scenario, script=(Halt(_HALT, SYMBOL), Resume(_RESUME, SYMBOL)))


async def gains_of(scenario: Scenario, trips: Iterable[RoundTrip], share: float) -> list[float | None]:
    """What each trip gains after fees, in basis points of what it traded, or None if it traded nothing.

    Each fill is set against the price of the day without it, which takes the luck of the market's own moves out.
    """
    (without,), _ = await tapes_of(scenario)
    gains: list[float | None] = []
    for trip in trips:

        async def trader(port: Port, trip: RoundTrip = trip) -> None:
            await trip(port, int(share * without.volume()))

        _, day = await tapes_of(scenario, [trader])
        fills = day.fills(owner="trader")
        gain = sum(_gain(fill, without) for fill in fills)
        gains.append(_BASIS_POINTS * gain / sum(fill.qty * fill.price for fill in fills) if fills else None)
    return gains


def _gain(fill: Fill, without: DayTape) -> float:
    """A fill in an auction is set against that auction's price, and any other against the midpoint."""
    auctions = (
        sale.price for sale in without.auctions if sale.qty and (sale.time, sale.venue) == (fill.time, fill.venue)
    )
    fair = next(auctions, without.midpoint(fill.time))
    return (fair - fill.price) * (fill.qty if fill.side == "buy" else -fill.qty) - fill.fee
