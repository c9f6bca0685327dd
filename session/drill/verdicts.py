"""What the drills found."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal, Self

from msgspec import Struct

from ...engine.units import Time
from ..results.conduct import Finding

Verdict = Literal["failed", "untested", "passed", "skipped"]
_WORST_FIRST: tuple[Verdict, ...] = ("failed", "untested", "passed", "skipped")


class DrillFinding(Struct, frozen=True, kw_only=True):
    """Something that a strategy did wrong on one day. `scenario` shows it again, if files were written."""

    drill: str
    seed: int
    owner: str
    finding: str
    time: Time
    message: str
    scenario: Path | None
    story: str
    """What the drill did to the day."""
    detail: Finding

    @classmethod
    def of(cls, found: Finding, drill: str, seed: int, story: str, scenario: Path | None = None) -> Self:
        """A day's finding, with the drill that the day was."""
        own = {name: getattr(found, name) for name in ("owner", "finding", "time", "message")}
        return cls(drill=drill, seed=seed, scenario=scenario, story=story, detail=found, **own)


class DrillDay(Struct, frozen=True, kw_only=True):
    """One drill on one seed. `idle` names the strategies that sent nothing, and `skipped` says why it was."""

    drill: str
    seed: int
    story: str = ""
    findings: list[DrillFinding] = []
    notes: list[Finding] = []
    idle: list[str] = []
    skipped: str = ""

    @property
    def verdict(self) -> Verdict:
        """Only a day that was as bad as promised, and on which every strategy took part, is `passed`."""
        return "failed" if self.findings else "skipped" if self.skipped else "untested" if self.idle else "passed"


class Drills(Struct, frozen=True):
    """Every day that was asked for, by drill and then seed. `page` is the HTML page, if one was written."""

    strategies: list[str]
    days: list[DrillDay]
    page: Path | None = None

    @property
    def findings(self) -> list[DrillFinding]:
        """All of them, in the order of the days."""
        return [finding for day in self.days for finding in day.findings]

    @property
    def verdicts(self) -> dict[str, Verdict]:
        """Each drill's worst verdict over its seeds. It is skipped only if every seed was."""
        return {name: min((day.verdict for day in days), key=_WORST_FIRST.index) for name, days in self.by_drill()}

    @property
    def untested(self) -> list[str]:
        """The strategies that sent nothing on any day, and had no finding either."""
        blamed = {finding.owner for finding in self.findings}
        return [name for name in self.strategies if name not in blamed and all(name in day.idle for day in self.days)]

    @property
    def passed(self) -> bool:
        """Whether there is no finding, and every strategy was tested."""
        return not (self.findings or self.untested) and any(not day.skipped for day in self.days)

    def by_drill(self) -> Iterator[tuple[str, list[DrillDay]]]:
        """Each drill's name and days."""
        for name in dict.fromkeys(day.drill for day in self.days):
            yield name, [day for day in self.days if day.drill == name]

    def __repr__(self) -> str:
        return f"<Drills of {', '.join(self.strategies)}: {len(self.days)} days, {len(self.findings)} findings>"


def remark(days: list[DrillDay]) -> str:
    """A few words on why a drill has its verdict."""
    failed = [day for day in days if day.findings]
    ran = [day for day in days if not day.skipped]
    idle = [day for day in ran if day.idle]

    def on(some: list[DrillDay]) -> str:
        return f" on {len(some)} of {len(days)} seeds" if len(some) < len(days) else ""

    if failed:
        return ", ".join(dict.fromkeys(found.finding for day in failed for found in day.findings)) + on(failed)
    if idle:
        return f"{', '.join(dict.fromkeys(name for day in idle for name in day.idle))} sent nothing{on(idle)}"
    skipped = [day for day in days if day.skipped]
    return "" if not skipped else f"skipped{on(skipped)}: {skipped[0].skipped}" if ran else skipped[0].skipped
