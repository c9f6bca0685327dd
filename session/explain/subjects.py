"""What a journal has that can be explained."""

import shlex
from collections import Counter

from ...engine import Accepted, AuctionResult, Rejected, format_price
from ...feeds.log import printable
from ..journal import Journal
from .halts import StoppageFinder
from .words import joined, moment

_MOST = 20


class _Section:
    def __init__(self, title: str) -> None:
        self._title = title
        self._rows: list[tuple[str, str]] = []
        self._count = 0

    def add(self, words: list[str], note: str) -> None:
        self._count += 1
        if self._count <= _MOST:
            self._rows.append((printable(shlex.join(words)), printable(note)))

    def lines(self) -> list[str]:
        width = max((len(words) for words, _ in self._rows), default=0)
        more = [f"  and {self._count - _MOST:,} more"] * (self._count > _MOST)
        rows = [f"  {words:{width}}  {note}" for words, note in self._rows]
        return [self._title, *(rows or ["  none"]), *more]


def list_subjects(journal: Journal) -> str:
    """The day's halts, auctions and orders, each with the words that ask about it."""
    halted, auctions, orders = _Section("Halts"), _Section("Auctions"), _Section("Orders")
    halts, background = StoppageFinder(journal), journal.header.background
    scenery: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for command, events in journal.records():
        halts(command, events)
        for event in events:
            if isinstance(event, Accepted | Rejected):
                if event.owner in background:
                    scenery[event.owner] += 1
                    examples.setdefault(event.owner, event.id)
                else:
                    what = f"{event.side} {event.qty:,}" if isinstance(event, Accepted) else "rejected in"
                    orders.add(["order", event.id], f"{moment(event.time)[:12]}  {event.owner}: {what} {event.symbol}")
            elif isinstance(event, AuctionResult):
                outcome = f"{event.qty:,} at {format_price(event.price)}" if event.qty else "no shares"
                auctions.add(["auction", event.symbol, event.auction], f"{moment(event.time)[:12]}  {outcome}")
    for stoppage in halts.found:
        halted.add(["halt", stoppage.first.symbol], stoppage.headline())
    flow = [printable(f"  {owner} sent {count:,}, such as {examples[owner]}") for owner, count in scenery.items()]
    background_orders = [["Background orders", *flow]] if flow else []
    return joined([halted.lines(), auctions.lines(), orders.lines(), *background_orders])
