"""What one day hands to the next."""

from collections.abc import Collection, Sequence

from msgspec import structs

from ...engine import Command, Event, Halt, Restrict, Resume, RouteFilled, Security, Trade, TradeBroken
from ...feeds.port.readings import AveragePrices
from ...feeds.tracking import StartingPosition, position_changes
from ..results.prices import SymbolDay
from ..results.summary import Day

_ENDED_BY_THE_NIGHT = ("luld", "mwcb")
"""A LULD pause holds in regular hours only, and a market-wide halt for the rest of its day at the most."""
_FIRST_AUCTIONS = ("ipo", "volatility_close")


class Overnight:
    """A recorder of the little that the next day needs and that a day's results lack.

    The halts and restrictions of `recordings` are not carried, because a file tells of those for each of its dates.
    """

    eventless_commands = (Halt, Resume, Restrict)

    def __init__(
        self, positions: Sequence[StartingPosition], background: Collection[str], recordings: Collection[str]
    ) -> None:
        self._positions, self._background, self._recordings = positions, frozenset(background), recordings
        self._halts: dict[str, str] = {}
        self._triggered: set[str] = set()
        self._averages: dict[str, AveragePrices] = {}

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) in self.eventless_commands:
            self._note(command)
        background = self._background
        for event in events:
            if type(event) is Trade or type(event) is TradeBroken:
                if event.buy_owner not in background or event.sell_owner not in background:
                    self._count(event)
            elif type(event) is RouteFilled:
                self._count(event)

    def halts(self) -> dict[str, str]:
        """The reason for each halt that nobody has ended, by symbol."""
        return self._halts

    def securities(self, day: Day) -> tuple[Security, ...]:
        """The symbols as the next day finds them."""
        return tuple(_next_morning(each, symbol in self._triggered) for symbol, each in day.symbols.items())

    def positions(self, day: Day) -> tuple[StartingPosition, ...]:
        """Every position, flat ones too, since their cash and fees go on."""
        starts = []
        for owner, positions in day.positions.items():
            for symbol, held in positions.items():
                average, mark = self._averages_of(owner).of(symbol, None), day.symbols[symbol].mark
                starts.append(StartingPosition(owner, symbol, held.shares, held.cash, held.fees, average, mark))
        return tuple(starts)

    def _note(self, command: Command) -> None:
        carries = command.owner not in self._recordings
        if type(command) is Halt and carries and command.reason not in _ENDED_BY_THE_NIGHT:
            self._halts[command.symbol] = command.reason
        elif type(command) is Resume:
            self._halts.pop(command.symbol, None)
        elif type(command) is Restrict and not command.active:
            self._triggered.discard(command.symbol)
        elif type(command) is Restrict and carries:
            self._triggered.add(command.symbol)

    def _count(self, event: Trade | TradeBroken | RouteFilled) -> None:
        for owner in {owner for owner, _, _ in position_changes(event)} - self._background:
            self._averages_of(owner).trades.append(event)

    def _averages_of(self, owner: str) -> AveragePrices:
        if owner not in self._averages:
            self._averages[owner] = AveragePrices(owner, [start for start in self._positions if start.owner == owner])
        return self._averages[owner]


def _next_morning(day: SymbolDay, restricted: bool) -> Security:
    """An IPO that never had its auction is due again. A symbol with no close keeps the one that it had."""
    security = day.security
    if security.ipo and not any(result.auction in _FIRST_AUCTIONS for result in day.auctions):
        return structs.replace(security, restricted=restricted)
    close = day.regular_close or security.base_price
    return structs.replace(security, prev_close=close, ipo=None, restricted=restricted)
