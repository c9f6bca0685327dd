"""What the ports of a day inherit from the days before it."""

from typing import Any

from msgspec import Struct

from ..tracking import StartingPosition


class Carried(Struct, frozen=True):
    """`days_before` counts the run's earlier days. `memories` has each port's `memory`, by the port's name."""

    positions: tuple[StartingPosition, ...] = ()
    days_before: int = 0
    memories: dict[str, dict[Any, Any]] = {}

    def positions_of(self, owner: str) -> list[StartingPosition]:
        """What one owner starts the day with."""
        return [start for start in self.positions if start.owner == owner]
