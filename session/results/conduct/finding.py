"""A finding, its wording, and how repeats of it become one."""

import shlex
from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct, structs

from ....engine.units import Price, Time, format_time
from ....feeds.log import printable
from ..words import money, wrapped
from .kinds import KINDS, Code


class Finding(Struct, frozen=True, kw_only=True):
    """One kind of thing that one owner did.

    `time`, `message`, `symbol` and `order` tell of the first time; `order_time` is when that order had its part, if
    that was earlier. `count` is how many times there were, and `cost` what they all cost, in $0.0001, where that can
    be said.
    """

    finding: Code
    owner: str
    time: Time
    message: str
    symbol: str | None = None
    order: str | None = None
    order_time: Time | None = None
    count: int = 1
    cost: Price | None = None

    @property
    def rule(self) -> str:
        """Why it matters."""
        return KINDS[self.finding].rule

    @property
    def remedy(self) -> str:
        """What usually cures it."""
        return KINDS[self.finding].remedy

    @property
    def is_note(self) -> bool:
        """Whether it may have been intended, and so fails nothing."""
        return KINDS[self.finding].is_note

    @property
    def repeats(self) -> str:
        """Such as "3 times, $12.50 in all"; empty if it happened once."""
        cost = f", ${money(self.cost)} in all" if self.cost and self.cost > 0 else ""
        return f"{self.count:,} times{cost}" if self.count > 1 else ""

    @property
    def explain(self) -> tuple[str, ...]:
        """The arguments after `bzxsim explain DIR` that tell more. With none, it lists what it can explain."""
        if self.order is None:
            return ()
        since = format_time(self.time if self.order_time is None else self.order_time)[:8]  # Ids can be used again.
        return "--from", since, *["--"] * self.order.startswith("-"), "order", self.order

    def command(self, folder: str = "DIR") -> str:
        """The whole `explain` command, for a shell, given the folder of the day's journal."""
        return f"bzxsim explain {shlex.join([folder, *self.explain])}"

    def lines(self, folder: str = "DIR", width: int = 80) -> list[str]:
        """A heading, what happened, the rule and the remedy, and the command, which is never broken across lines."""
        heading = f"{format_time(self.time)[:8]}  {self.owner}: {self.finding}"
        return [
            printable(f"{heading} ({self.repeats})" if self.repeats else heading),
            *wrapped(self.message, width, first=2),
            *wrapped(f"{self.rule} {self.remedy}", width, first=2),
            printable(f"  {self.command(folder)}"),
        ]

    def __str__(self) -> str:
        return "\n".join(self.lines())


class Verdict(NamedTuple):
    """A day's findings and its notes, each in time order, with one for each owner and kind."""

    findings: list[Finding]
    notes: list[Finding]


class Findings:
    """Gathers findings, in any order. It keeps one for each owner and kind, so it does not grow with repeats."""

    def __init__(self, found: Iterable[Finding] = ()) -> None:
        self._found: dict[tuple[str, Code], Finding] = {}
        for finding in found:
            self.add(finding)

    def add(self, finding: Finding) -> None:
        """Count one in."""
        key = finding.owner, finding.finding
        if (known := self._found.get(key)) is not None:
            cost = None if known.cost is None else known.cost + (finding.cost or 0)
            first = min(known, finding, key=lambda each: (each.time, each.symbol or ""))
            finding = structs.replace(first, count=known.count + finding.count, cost=cost)
        self._found[key] = finding

    def all(self) -> list[Finding]:
        """Findings and notes together."""
        return sorted(self._found.values(), key=lambda each: (each.time, each.owner, each.finding))

    def verdict(self) -> Verdict:
        """A reject storm says all that a note on its rejections would, so that note is left out."""
        found = [
            each
            for each in self.all()
            if each.finding != "order_rejected" or (each.owner, "reject_storm") not in self._found
        ]
        return Verdict([each for each in found if not each.is_note], [each for each in found if each.is_note])
