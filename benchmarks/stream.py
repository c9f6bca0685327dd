"""The book workload: one seeded stream of adds, cancels and marketable orders at a steady depth."""

import random
from typing import NamedTuple

from bzxsim.engine import clock
from bzxsim.engine.units import CENT, DOLLAR, MICROSECOND

ADD, CANCEL, TAKE = range(3)
MIX = [ADD] * 50 + [CANCEL] * 40 + [TAKE] * 10
MIDDLE = 100 * DOLLAR
LEVELS = 50
START = clock("10:00")

Message = tuple[int, int, str, bool, int, int]
"""Kind, time, order id, whether it buys, price and shares. A cancel repeats the terms of its order."""


class Stream(NamedTuple):
    """Orders that fill the book, the messages that are timed, and the shares that those must trade."""

    resting: list[Message]
    messages: list[Message]
    volume: int


class _Model:
    """Enough of a book to know which orders are live, so that no cancel misses and no marketable order rests."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.live: list[Message] = []
        self._places: dict[str, int] = {}
        self._queues: dict[int, dict[str, int]] = {price: {} for buy in (True, False) for price in _prices(buy)}
        self._sent = 0

    def add(self) -> Message:
        buy = self.random.random() < 0.5
        message = self._new(ADD, buy, self.random.choice(_prices(buy)), 100 * self.random.randint(1, 5))
        _, _, id, _, price, qty = message
        self._queues[price][id] = qty
        self._places[id] = len(self.live)
        self.live.append(message)
        return message

    def cancel(self) -> Message:
        _, _, id, buy, price, qty = self.random.choice(self.live)
        self._remove(id, price)
        return CANCEL, self._time(), id, buy, price, qty

    def take(self, qty: int) -> Message:
        buy, left = self.random.random() < 0.5, qty
        for price in _prices(not buy):
            queue = self._queues[price]
            while left and queue:
                id, shares = next(iter(queue.items()))
                if shares > left:
                    queue[id] -= left
                else:
                    self._remove(id, price)
                left -= min(left, shares)
            if not left:
                return self._new(TAKE, buy, price, qty)
        raise ValueError("the book is too shallow for this stream")

    def _new(self, kind: int, buy: bool, price: int, qty: int) -> Message:
        return kind, self._time(), f"O{self._sent}", buy, price, qty

    def _time(self) -> int:
        self._sent += 1
        return START + self._sent * MICROSECOND

    def _remove(self, id: str, price: int) -> None:
        del self._queues[price][id]
        place, last = self._places.pop(id), self.live.pop()
        if place < len(self.live):
            self.live[place], self._places[last[2]] = last, place


def _prices(buy: bool) -> range:
    """One side's prices, best first."""
    step = -CENT if buy else CENT
    return range(MIDDLE + step, MIDDLE + (LEVELS + 1) * step, step)


def make_stream(depth: int, count: int = 200_000, seed: int = 1) -> Stream:
    """`count` messages against `depth` resting orders. Marketable orders are larger while the book is too deep."""
    model = _Model(seed)
    resting = [model.add() for _ in range(depth)]
    messages: list[Message] = []
    while len(messages) < count:
        lots = (2, 6) if len(model.live) > depth else (1, 3)
        for kind in model.random.sample(MIX, min(len(MIX), count - len(messages))):
            if kind == TAKE:
                messages.append(model.take(100 * model.random.randint(*lots)))
            else:
                messages.append(model.add() if kind == ADD else model.cancel())
    return Stream(resting, messages, sum(message[5] for message in messages if message[0] == TAKE))
