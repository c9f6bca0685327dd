"""What a run of several days leaves behind."""

import datetime
from collections.abc import Sequence

from msgspec import Struct

from ...engine import Status
from ...engine.units import Price
from .conduct import Finding
from .summary import Day


class DayFigures(Struct, frozen=True, kw_only=True):
    """One day in a few numbers, however many symbols it had. `pnl` and `fees` are that day's alone, by owner.

    `change` is the symbols' mean move from the previous close, as a fraction. `began_halted` and `began_restricted`
    count the symbols that came into the day so, and `halts` the halts that began in it.
    """

    date: datetime.date
    messages: int
    trades: int
    volume: int
    halts: int
    change: float
    began_halted: int
    began_restricted: int
    pnl: dict[str, Price]
    fees: dict[str, Price]
    findings: list[Finding]
    notes: list[Finding]

    @classmethod
    def of(cls, day: Day) -> "DayFigures":
        """A day's figures."""
        symbols = day.symbols.values()
        at_midnight = (event for event in day.timeline if type(event) is Status and not event.time)
        began_halted = len({status.symbol for status in at_midnight if status.state == "halted"})
        return cls(
            date=day.date,
            messages=day.messages,
            trades=sum(symbol.trades for symbol in symbols),
            volume=sum(symbol.volume for symbol in symbols),
            halts=max(sum(symbol.halts for symbol in symbols) - began_halted, 0),
            change=sum(symbol.mark / symbol.security.base_price for symbol in symbols) / len(symbols) - 1,
            began_halted=began_halted,
            began_restricted=sum(symbol.security.restricted for symbol in symbols),
            pnl={owner: day.pnl(owner) for owner in day.positions},
            fees={owner: day.fees(owner) for owner in day.positions},
            findings=day.findings,
            notes=day.notes,
        )


class Days(Struct, frozen=True, kw_only=True):
    """The results of days in sequence, in the engine's units.

    `last` has the final positions and closes. `first_prices` has each symbol's previous close when it joined the run.
    `unmet` has a line for each part of `[expect]` that did not hold over all the days.
    """

    by_day: list[DayFigures]
    last: Day
    first_prices: dict[str, Price]
    unmet: list[str] = []
    kept_days: list[Day] | None = None

    @property
    def days(self) -> list[Day]:
        """Each day's whole results, in order."""
        if self.kept_days is None:
            raise ValueError("these days were run with keep_events=False; see by_day and last, or pass on_day")
        return self.kept_days

    @property
    def owners(self) -> list[str]:
        """Whoever could trade on any of the days."""
        return list(dict.fromkeys(owner for day in self.by_day for owner in day.pnl))

    @property
    def findings(self) -> list[tuple[datetime.date, Finding]]:
        """What the strategies did wrong, each with its date."""
        return [(day.date, finding) for day in self.by_day for finding in day.findings]

    def pnl_by_day(self, owner: str) -> dict[datetime.date, Price]:
        """An owner's profit after fees on each day, from close to close."""
        if owner not in self.owners:
            raise KeyError(f"no feed {owner!r} has positions; the owners are {self.owners}")
        return {day.date: day.pnl.get(owner, 0) for day in self.by_day}

    def pnl(self, owner: str) -> Price:
        """An owner's profit after fees over all the days."""
        return sum(self.pnl_by_day(owner).values())

    def __repr__(self) -> str:
        return f"<Days {self.by_day[0].date} to {self.last.date}: {len(self.by_day)} days>"


class DaysTally:
    """Builds `Days` from each day as it ends. Unless it keeps the days, it holds only their figures."""

    def __init__(self, keep_days: bool) -> None:
        self._by_day: list[DayFigures] = []
        self._first_prices: dict[str, Price] = {}
        self._kept: list[Day] | None = [] if keep_days else None
        self._last: Day | None = None

    def add(self, day: Day, *, is_last: bool) -> None:
        """Count a day in."""
        self._by_day.append(DayFigures.of(day))
        for symbol, each in day.symbols.items():
            self._first_prices.setdefault(symbol, each.security.base_price)
        if self._kept is not None:
            self._kept.append(day)
        self._last = day if is_last else None

    def days(self, unmet: Sequence[str] = ()) -> Days:
        """The results, once the last day is in."""
        assert self._last is not None
        return Days(
            by_day=self._by_day,
            last=self._last,
            first_prices=self._first_prices,
            unmet=list(unmet),
            kept_days=self._kept,
        )
