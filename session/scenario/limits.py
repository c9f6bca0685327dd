"""A scenario's `[limits]` table."""

from msgspec import Struct

from ...engine.units import Price


class RiskLimits(Struct, frozen=True, kw_only=True):
    """What each strategy is held to. With this table, even an empty one, `check` fails on any finding.

    `position` is shares in one symbol, long or short. `loss` is over all symbols, after fees, at any time of the day.
    With `flat` it must end with no position. `rejects` refused requests within a minute are a storm.
    """

    position: int | None = None
    loss: Price | None = None
    flat: bool = False
    rejects: int = 60

    def __post_init__(self) -> None:
        if self.position is not None and self.position < 0:
            raise ValueError("position is a number of shares, long or short, so it cannot be negative")
        if self.loss is not None and self.loss < 0:
            raise ValueError("loss is the dollars that may be lost, written with no minus sign")
        if self.rejects < 1:
            raise ValueError("rejects is how many refused requests make a storm, so it is 1 or more")
