"""The verdict on a day that was recorded, or that was run in parts."""

from collections.abc import Callable, Iterable, Sequence
from heapq import merge

from ....engine import Command, Event
from ....feeds.tracking import positions_from
from ...journal import Journal
from ...scenario.limits import RiskLimits
from .failures import read_error
from .finding import Finding, Findings, Verdict
from .recorder import Conduct
from .totals import Gain, Refusal, Totals


def judge(journal: Journal, recorders: Sequence[Callable[[Command, list[Event]], object]] = ()) -> Verdict:
    """The verdict on a journal, under its scenario's limits. `recorders` hear the same reading of it."""
    header, ending = journal.header, journal.ending
    held = positions_from(header.positions)
    conduct = Conduct(header.securities, header.rules, header.limits, background=header.background, positions=held)
    for command, events in journal.records():
        conduct(command, events)
        for record in recorders:
            record(command, events)
    return conduct.verdict(read_error(ending.problem) if ending else None)


def merge_verdicts(
    limits: RiskLimits | None, found: Iterable[Finding], set_aside: Iterable[Sequence[Refusal | Gain]]
) -> Verdict:
    """A split day's verdict, from its parts' findings and notes, and what each of them set aside."""
    totals = Totals(limits or RiskLimits())
    for item in merge(*set_aside, key=lambda item: item.time):
        totals.take(item)
    return Findings([*found, *totals.findings()]).verdict()
