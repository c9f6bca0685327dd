"""What the ports of a day inherit from the days before it."""

from typing import Any

from msgspec import Struct

from ...engine import Status
from ..tracking import StartingPosition


class Carried(Struct, frozen=True):
    """`days_before` counts the run's earlier days. `memories` has each port's `memory`, by the port's name.

    `halts` has the reason for each halt that nobody has ended, by symbol.
    """

    positions: tuple[StartingPosition, ...] = ()
    days_before: int = 0
    memories: dict[str, dict[Any, Any]] = {}
    halts: dict[str, str] = {}

    def positions_of(self, owner: str) -> list[StartingPosition]:
        """What one owner starts the day with."""
        return [start for start in self.positions if start.owner == owner]

    def status(self, latest: Status) -> Status:
        """A symbol's state. A feed starts before an overnight halt's event reaches it, but knows of it from the eve."""
        if latest.symbol in self.halts and not latest.time and latest.reason in (None, "ipo"):
            return Status(0, latest.symbol, "halted", self.halts[latest.symbol])
        return latest
