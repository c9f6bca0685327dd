"""Holding a day to its scenario's `[expect]` table."""

from collections import Counter
from collections.abc import Mapping, Sequence

from ...engine import Command, Event, NewOrder, Trade, format_price
from ...engine.units import Price
from ...feeds.human import to_human
from ..scenario.patterns import Expect


class Referee:
    """A recorder that compares events with what is expected as they go by, and keeps none."""

    def __init__(self, expect: Expect, script: Sequence[Command]) -> None:
        self._wanted = expect.fills or {}
        scripted = [] if expect.fills is None else [step.id for step in script if isinstance(step, NewOrder)]
        self._traded: dict[str, Counter[Price]] = {id: Counter() for id in [*scripted, *self._wanted]}
        self._missing = list(expect.events)
        self._forbidden = list(expect.never)
        self._kinds = tuple({pattern.kind for pattern in expect.events + expect.never})
        self._unexpected: list[Event] = []

    def __call__(self, command: Command, events: list[Event]) -> None:
        for event in events:
            if type(event) is Trade:
                for id in (event.buy_id, event.sell_id):
                    if id in self._traded:
                        self._traded[id][event.price] += event.qty
            if isinstance(event, self._kinds):
                self._missing = [pattern for pattern in self._missing if not pattern.matches(event)]
                unbroken = [pattern for pattern in self._forbidden if not pattern.matches(event)]
                if len(unbroken) < len(self._forbidden):
                    self._forbidden = unbroken
                    self._unexpected.append(event)

    def unmet(self) -> list[str]:
        """One line for each expectation that the day did not meet."""
        lines = [
            f"{id} traded {_shares(traded)}, expected {_shares(self._wanted.get(id, {}))}"
            for id, traded in self._traded.items()
            if dict(traded) != self._wanted.get(id, {})
        ]
        lines += [f"missing: {pattern.text}" for pattern in self._missing]
        for event in self._unexpected:
            lines.append("unexpected: " + " ".join(f"{key}={value}" for key, value in to_human(event).items()))
        return lines


def _shares(by_price: Mapping[Price, int]) -> str:
    return " ".join(f"{qty}@{format_price(price)}" for price, qty in by_price.items()) or "nothing"
