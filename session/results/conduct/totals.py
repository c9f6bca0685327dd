"""What is judged over all of an owner's symbols at once: its refused requests, and its loss."""

from collections import Counter, deque
from collections.abc import Iterator
from typing import NamedTuple

from ....engine import CancelRejected, Rejected, ReviewRefused, format_time
from ....engine.reasons import REASONS
from ....engine.units import MINUTE, Price, Time
from ...scenario.limits import RiskLimits
from ..words import counted, money
from .finding import Finding

Refusal = Rejected | CancelRejected | ReviewRefused


class Gain(NamedTuple):
    """A change in an owner's profit in one symbol. `last_fill` is the time and the order of its latest fill there."""

    time: Time
    owner: str
    symbol: str
    amount: Price
    last_fill: tuple[Time, str] | None


class Totals:
    """Takes refusals and gains in time order. A split day's parts each keep theirs, to be taken here together."""

    def __init__(self, limits: RiskLimits) -> None:
        self._limits = limits
        self._storms: dict[str, _Storms] = {}
        self._losses: dict[str, _Losses] = {}

    def take(self, item: Refusal | Gain) -> None:
        """Count one in."""
        if not isinstance(item, Gain):
            if item.owner not in self._storms:
                self._storms[item.owner] = _Storms(self._limits.rejects)
            self._storms[item.owner].take(item)
        elif self._limits.loss is not None:
            if item.owner not in self._losses:
                self._losses[item.owner] = _Losses(self._limits.loss)
            self._losses[item.owner].take(item)

    def findings(self) -> Iterator[Finding]:
        """Those so far."""
        watches: list[_Storms | _Losses] = [*self._storms.values(), *self._losses.values()]
        return filter(None, (watch.finding() for watch in watches))


class _Storms:
    """One owner's. A storm lasts for as long as its latest refusals, as many as the limit, are within a minute."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._recent: deque[Refusal] = deque()
        self._count = 0
        self._raging = False
        # Of the first storm:
        self._examples: dict[str, Refusal] = {}
        self._reasons: Counter[str] = Counter()
        self._began = self._reached = self._ended = 0

    def take(self, refusal: Refusal) -> None:
        recent = self._recent
        recent.append(refusal)
        while len(recent) > self._limit or refusal.time - recent[0].time > MINUTE:
            recent.popleft()
        was_raging, self._raging = self._raging, len(recent) == self._limit
        self._count += self._raging and not was_raging
        if self._raging and self._count == 1:
            if not was_raging:
                self._began, self._reached = recent[0].time, refusal.time
            for each in [refusal] if was_raging else recent:
                self._reasons[each.reason] += 1
                self._examples.setdefault(each.reason, each)
            self._ended = refusal.time

    def finding(self) -> Finding | None:
        if not self._count:
            return None
        reason = max(sorted(self._reasons), key=self._reasons.__getitem__)
        example, total = self._examples[reason], self._reasons.total()
        began, ended = format_time(self._began)[:8], format_time(self._ended)[:8]
        message = (
            f"Had {counted(total, 'request')} refused "
            f"{f'at {began}' if began == ended else f'from {began} to {ended}'}, "
            f"{'mostly ' * (len(self._reasons) > 1)}{because(reason)}."
        )
        return Finding(
            finding="reject_storm", owner=example.owner, time=self._reached, message=message, symbol=example.symbol,
            order=example.id, order_time=example.time, count=self._count,
        )  # fmt: skip


def because(reason: str) -> str:
    """A reason code with its meaning."""
    return f"as {reason}: {REASONS[reason].meaning}" if reason in REASONS else f"as {reason}"


class _Losses:
    """One owner's. The profit is looked at once an instant is over, when both legs of a hedge have moved."""

    def __init__(self, limit: Price) -> None:
        self._limit = limit
        self._now: Time = -1
        self._pnl = self._worst = 0
        self._heaviest: Gain | None = None  # The largest loss of this instant.
        self._breach: tuple[Gain, Price] | None = None

    def take(self, gain: Gain) -> None:
        if gain.time != self._now:
            self._breach, self._worst = self._so_far()
            self._now, self._heaviest = gain.time, gain
        elif self._heaviest and (gain.amount, gain.symbol) < (self._heaviest.amount, self._heaviest.symbol):
            self._heaviest = gain
        self._pnl += gain.amount

    def _so_far(self) -> tuple[tuple[Gain, Price] | None, Price]:
        past = (self._heaviest, self._pnl) if self._heaviest and -self._pnl > self._limit else None
        return self._breach or past, min(self._worst, self._pnl)

    def finding(self) -> Finding | None:
        breach, worst = self._so_far()
        if breach is None:
            return None
        gain, pnl = breach
        deeper = f", and ${money(-worst)} at the worst" if worst < pnl else ""
        message = (
            f"Was down ${money(-pnl)} after a move in {gain.symbol}, past its limit of ${money(self._limit)}{deeper}."
        )
        order_time, order = gain.last_fill or (None, None)
        return Finding(
            finding="loss_limit", owner=gain.owner, time=gain.time, message=message, symbol=gain.symbol, order=order,
            order_time=order_time, cost=-worst,
        )  # fmt: skip
