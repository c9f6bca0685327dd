"""A scenario's `[limits]` table."""

from msgspec import Struct

from ...engine.units import SECOND, Duration, Price, Time


class RiskLimits(Struct, frozen=True, kw_only=True):
    """What each strategy is held to. With this table, even an empty one, `check` fails on any finding.

    `position` is shares in one symbol, long or short. `loss` is over all symbols, after fees, at any time of the day.
    With `flat` it must end with no position. `rejects` refused requests within a minute are a storm. `spin` is the
    real time for which it may hold one instant. `active_after` has, by name, a time from which it must send more.
    """

    position: int | None = None
    loss: Price | None = None
    flat: bool = False
    rejects: int = 60
    spin: Duration = 5 * SECOND
    active_after: dict[str, Time] = {}

    def __post_init__(self) -> None:
        if self.position is not None and self.position < 0:
            raise ValueError("position is a number of shares, long or short, so it cannot be negative")
        if self.loss is not None and self.loss < 0:
            raise ValueError("loss is the dollars that may be lost, written with no minus sign")
        if self.spin <= 0:
            raise ValueError("spin is how many seconds a strategy may hold the clock, so it is above zero")
        if self.rejects < 1:
            raise ValueError("rejects is how many refused requests make a storm, so it is 1 or more")
