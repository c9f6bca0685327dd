"""Where a position is kept, and what each event does to it."""

from collections.abc import Callable, Iterable

from msgspec import Struct

from ...engine import RouteFilled, Trade, TradeBroken
from ...engine.units import Price

PositionEvent = Trade | RouteFilled | TradeBroken


class Position(Struct):
    """Net shares, the cash that they cost or brought, and the fees paid. Money is in $0.0001."""

    shares: int = 0
    cash: Price = 0
    fees: Price = 0

    def add(self, shares: int, price: Price, fee: Price) -> None:
        """Count a purchase, or with negative `shares` a sale."""
        self.shares += shares
        self.cash -= shares * price
        self.fees += fee

    def pnl(self, mark: Price) -> Price:
        """Profit after fees, with the shares valued at `mark`."""
        return self.cash + self.shares * mark - self.fees


class StartingPosition(Struct, frozen=True):
    """An owner's position in a symbol as a day begins. The day's profit counts from its value at `mark`."""

    owner: str
    symbol: str
    shares: int
    cash: Price
    fees: Price
    average_price: float | None
    mark: Price

    @property
    def pnl(self) -> Price:
        """The profit before the day."""
        return self.position().pnl(self.mark)

    def position(self) -> Position:
        """A position to carry on from."""
        return Position(self.shares, self.cash, self.fees)


def positions_from(starts: Iterable[StartingPosition]) -> dict[str, dict[str, Position]]:
    """New positions, by owner and then symbol."""
    by_owner: dict[str, dict[str, Position]] = {}
    for start in starts:
        by_owner.setdefault(start.owner, {})[start.symbol] = start.position()
    return by_owner


def position_changes(event: PositionEvent) -> tuple[tuple[str, int, Price], ...]:
    """Each party's name, the shares that it gains at the event's price, and the fee that it pays."""
    qty = event.qty
    if isinstance(event, Trade):
        return (event.buy_owner, qty, event.buy_fee), (event.sell_owner, -qty, event.sell_fee)
    if isinstance(event, TradeBroken):
        return (event.buy_owner, -qty, -event.buy_fee), (event.sell_owner, qty, -event.sell_fee)
    return ((event.owner, qty if event.side == "buy" else -qty, event.fee),)


class Positions:
    """The positions of the owners that `follows` accepts, by owner and then symbol."""

    def __init__(self, follows: Callable[[str], bool], starts: Iterable[StartingPosition] = ()) -> None:
        self.by_owner = positions_from(starts)
        self._follows = follows

    def apply(self, event: PositionEvent) -> None:
        """Count a trade or a routed fill, or take a broken trade back."""
        for owner, shares, fee in position_changes(event):
            if self._follows(owner):
                try:
                    position = self.by_owner[owner][event.symbol or ""]
                except KeyError:
                    position = self.by_owner.setdefault(owner, {})[event.symbol or ""] = Position()
                position.add(shares, event.price, fee)
