"""Holding a day to its scenario's `[expect]` table."""

import datetime
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ...engine import Command, Event, NewOrder, Trade, format_price
from ...engine.units import Price
from ...feeds.human import to_human
from ..scenario.patterns import Expect, Pattern


class Unseen:
    """Patterns that no event has matched yet. An event finds its own by its fields, without trying each.

    A day's events must come in time order.
    """

    def __init__(self, patterns: Sequence[Pattern], date: datetime.date) -> None:
        self._patterns = patterns
        self._seen: set[int] = set()
        self.begin_day(date)

    def begin_day(self, date: datetime.date) -> None:
        """Wait for the unseen patterns that name this date, or none."""
        patterns = self._patterns
        due = (number for number, each in enumerate(patterns) if number not in self._seen and each.date in (None, date))
        # By the kind and the fields that they name, and then by those fields' values: the patterns' numbers, with the
        # one whose window opens first at the end.
        self._waiting: dict[tuple[type[Event], tuple[str, ...]], dict[tuple[object, ...], list[int]]] = {}
        for number in sorted(due, key=lambda number: -patterns[number].after):
            kind, fields = patterns[number].kind, patterns[number].fields
            names = tuple(sorted(fields))
            by_values = self._waiting.setdefault((kind, names), {})
            by_values.setdefault(tuple(fields[name] for name in names), []).append(number)

    def __iter__(self) -> Iterator[Pattern]:
        return (pattern for number, pattern in enumerate(self._patterns) if number not in self._seen)

    def see(self, event: Event) -> bool:
        """Strike out the patterns that an event matches, and say whether there were any."""
        seen_before = len(self._seen)
        for (kind, names), by_values in self._waiting.items():
            if isinstance(event, kind):
                numbers = by_values.get(tuple(getattr(event, name, None) for name in names))
                while numbers and self._patterns[numbers[-1]].after < event.time:
                    number = numbers.pop()  # If its window has closed, no later event can match it either.
                    if event.time < self._patterns[number].before:
                        self._seen.add(number)
        return len(self._seen) > seen_before


class Referee:
    """A recorder that compares events with what is expected as they go by, and keeps none."""

    def __init__(self, expect: Expect, script: Sequence[Command], date: datetime.date) -> None:
        self._wanted = expect.fills or {}
        scripted = [] if expect.fills is None else [step.id for step in script if isinstance(step, NewOrder)]
        self._traded: dict[str, Counter[Price]] = {id: Counter() for id in [*scripted, *self._wanted]}
        self._missing, self._forbidden = Unseen(expect.events, date), Unseen(expect.never, date)
        self._kinds = tuple({pattern.kind for pattern in expect.events + expect.never})
        self._unexpected: list[str] = []
        self._on_date = ""

    def begin_day(self, date: datetime.date) -> None:
        """Go on to one of several days, which are judged together."""
        self._on_date = f" on {date}"
        self._missing.begin_day(date)
        self._forbidden.begin_day(date)

    def __call__(self, command: Command, events: list[Event]) -> None:
        for event in events:
            if type(event) is Trade:
                for id in (event.buy_id, event.sell_id):
                    if id in self._traded:
                        self._traded[id][event.price] += event.qty
            if isinstance(event, self._kinds):
                self._missing.see(event)
                if self._forbidden.see(event):
                    fields = " ".join(f"{key}={value}" for key, value in to_human(event).items())
                    self._unexpected.append(f"unexpected{self._on_date}: {fields}")

    def unmet(self) -> list[str]:
        """One line for each expectation that the day did not meet."""
        lines = [
            f"{id} traded {_shares(traded)}, expected {_shares(self._wanted.get(id, {}))}"
            for id, traded in self._traded.items()
            if dict(traded) != self._wanted.get(id, {})
        ]
        lines += [f"missing: {pattern.text}" for pattern in self._missing]
        return lines + self._unexpected


def _shares(by_price: Mapping[Price, int]) -> str:
    return " ".join(f"{qty}@{format_price(price)}" for price, qty in by_price.items()) or "nothing"
