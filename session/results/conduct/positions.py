"""Each strategy's position in each symbol, against `position` and `flat`."""

from collections.abc import Iterator, Mapping

from ....engine.units import Price, Time
from ....feeds.tracking import Position
from ...scenario.limits import RiskLimits
from ..words import money
from .finding import Finding, Findings


class Holding:
    """What is remembered of one owner's position in one symbol, beside the position itself."""

    def __init__(self, owner: str, symbol: str, position: Position, mark: Price) -> None:
        self.owner, self.symbol, self.position = owner, symbol, position
        self.pnl = position.pnl(mark)
        """As last passed on to the watch on losses."""
        self.last_fill: tuple[Time, str] | None = None
        """The time and the order."""
        self._shares = position.shares  # As last checked.
        self._first_breach: tuple[Time, int, str | None] | None = None
        self._breaches = self._peak = 0
        self._in_breach = False

    def check(self, time: Time, limit: int, traded: bool, findings: Findings) -> None:
        """Look at the position after a command, so that an auction's buys and sells count together.

        It is the owner's doing only if its own fills took it further from zero. A broken trade is not.
        """
        before, shares = self._shares, self.position.shares
        self._shares = shares
        grew = abs(shares) > abs(before) or shares * before < 0
        if abs(shares) <= limit:
            self._in_breach = False
        elif grew and traded:
            self._first_breach = self._first_breach or (time, shares, self.last_fill and self.last_fill[1])
            self._breaches += not self._in_breach
            self._in_breach, self._peak = True, max(self._peak, abs(shares))
        elif grew:
            message = f"A broken trade left it {_held(shares)} {self.symbol}, past its limit of {limit:,}."
            findings.add(
                Finding(finding="moved_past_limit", owner=self.owner, time=time, message=message, symbol=self.symbol)
            )

    def findings(self, limits: RiskLimits, end: Time | None, marks: Mapping[str, Price]) -> Iterator[Finding]:
        """Its breaches so far, and what is wrong with it at the `end` of a whole day."""
        owner, symbol, shares, limit = self.owner, self.symbol, self.position.shares, limits.position
        if self._first_breach is not None and limit is not None:
            time, held, order = self._first_breach
            peak = f", and held {self._peak:,} at the most" if self._peak > abs(held) else ""
            message = f"Went {_held(held)} {symbol}, {abs(held) - limit:,} past its limit of {limit:,}{peak}."
            yield Finding(
                finding="position_limit", owner=owner, time=time, message=message, symbol=symbol, order=order,
                count=self._breaches,
            )  # fmt: skip
        if end is None or not shares:
            return
        ended = f"Ended the day {_held(shares)} {symbol}"
        if limit is not None and abs(shares) > limit and not self._in_breach:
            message = f"{ended}, and never came back within its limit of {limit:,}."
            yield Finding(finding="position_limit", owner=owner, time=end, message=message, symbol=symbol)
        if limits.flat:
            message = f"{ended}, with ${money(abs(shares) * marks[symbol])} at risk overnight."
            order_time, order = self.last_fill or (None, None)
            yield Finding(
                finding="not_flat", owner=owner, time=end, message=message, symbol=symbol, order=order,
                order_time=order_time,
            )  # fmt: skip


def _held(shares: int) -> str:
    return f"{'long' if shares > 0 else 'short'} {abs(shares):,}"
