"""Putting the parts of a split day together again.

The merged order is by time; within an instant, what came before a change of phase stays before it; then by the
symbol's place in the scenario. Each symbol's events keep their order, and the number of parts changes nothing.
"""

import gzip
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from heapq import merge
from itertools import islice
from operator import attrgetter, itemgetter
from pathlib import Path
from typing import BinaryIO

import anyio.lowlevel

from ...engine import Command, Event, NewOrder, Phase, Trade
from ...feeds import Position
from ...feeds.human import json_lines
from ..results.costs.figures import in_order
from ..results.expect import Referee, Unseen
from ..results.summary import Day
from ..scenario import Scenario

Place = tuple[int, int, int]

_PLACE = b"%016x%02x%06x"
_PLACE_SIZE = len(_PLACE % (0, 0, 0))
_BATCH = 2_000  # The events that are sorted or written at a time.


class MergeOrder:
    """Gives one part's events, taken in order, their places in the merged order. The first part tells the phases."""

    def __init__(self, ranks: Mapping[str, int], first: bool) -> None:
        self._ranks, self._first = ranks, first
        self._phases = 0

    def place(self, events: Iterable[Event]) -> list[tuple[Place, Event]]:
        """Whole instants of events, sorted. An answer about an unknown order has no symbol, and comes first."""
        placed: list[tuple[Place, Event]] = []
        for event in events:
            self._phases += type(event) is Phase
            if self._first or type(event) is not Phase:
                rank = self._ranks.get(getattr(event, "symbol", ""), -1) + 1
                placed.append(((event.time, self._phases, rank), event))
        return sorted(placed, key=itemgetter(0))


class SpoolWriter:
    """A recorder that writes a part's events as lines of JSON, each after its place. Call `flush` at the end."""

    def __init__(self, write: Callable[[bytes], object], merge_order: MergeOrder) -> None:
        self._write, self._merge_order = write, merge_order
        self._waiting: list[Event] = []

    def __call__(self, command: Command, events: list[Event]) -> None:
        if len(self._waiting) >= _BATCH and events and events[0].time > self._waiting[-1].time:
            self.flush()
        self._waiting += events

    def flush(self) -> None:
        """Write what is waiting."""
        placed, self._waiting = self._merge_order.place(self._waiting), []
        for start in range(0, len(placed), _BATCH):
            batch = placed[start : start + _BATCH]
            lines = json_lines([event for _, event in batch]).splitlines(keepends=True)
            self._write(b"".join(_PLACE % place + line for (place, _), line in zip(batch, lines, strict=True)))


async def merge_spools(paths: Sequence[Path], stream: BinaryIO) -> None:
    """Write the parts' events to a stream in the merged order, holding only a batch at a time."""
    with ExitStack() as stack:
        lines = merge(*(stack.enter_context(gzip.open(path)) for path in paths))
        while unwritten := memoryview(b"".join(line[_PLACE_SIZE:] for line in islice(lines, _BATCH))):
            while unwritten:  # Unbuffered output may take only a part.
                unwritten = unwritten[stream.write(unwritten) :]
            await anyio.lowlevel.checkpoint()
    stream.flush()


class ExpectedEvents:
    """A recorder that keeps the few events that can decide `[expect]`, which is judged over all the parts."""

    def __init__(self, scenario: Scenario) -> None:
        expect = scenario.expect
        self.events: list[Event] = []
        self._unseen = Unseen([*expect.events, *expect.never] if expect else [], scenario.date)
        self._ids = set()
        if expect and expect.fills is not None:
            self._ids = {*expect.fills, *(step.id for step in scenario.script if isinstance(step, NewOrder))}

    def __call__(self, command: Command, events: list[Event]) -> None:
        for event in events:
            named = type(event) is Trade and (event.buy_id in self._ids or event.sell_id in self._ids)
            if self._unseen.see(event) or named:
                self.events.append(event)


def merge_days(scenario: Scenario, days: Sequence[Day], expected_events: Iterable[Event]) -> Day:
    """The whole day from its parts, the first part first."""
    ranks = ranks_of(scenario)
    timelines = (MergeOrder(ranks, first=not number).place(day.timeline) for number, day in enumerate(days))
    symbols = {symbol: summary for day in days for symbol, summary in day.symbols.items()}
    positions: dict[str, dict[str, Position]] = {}
    for day in days:
        for owner, held in day.positions.items():
            positions.setdefault(owner, {}).update(held)
    unmet = []
    if scenario.expect is not None:
        referee = Referee(scenario.expect, scenario.script, scenario.date)
        referee(Command(0), sorted(expected_events, key=attrgetter("time")))
        unmet = referee.unmet()
    return Day(
        date=scenario.date,
        timeline=[event for _, event in merge(*timelines, key=itemgetter(0))],
        symbols={symbol: symbols[symbol] for symbol in ranks},
        positions={
            owner: {s: held[s] for s in sorted(held, key=ranks.__getitem__)} for owner, held in positions.items()
        },
        messages=sum(day.messages for day in days),
        unmet=unmet,
        started_with=tuple(start for day in days for start in day.started_with),
        parent_costs=in_order(parent for day in days for parent in day.parent_costs),
        displacements={key: course for day in days for key, course in day.displacements.items()},
    )


def ranks_of(scenario: Scenario) -> dict[str, int]:
    """Each symbol's place in the scenario."""
    return {security.symbol: rank for rank, security in enumerate(scenario.symbols)}
