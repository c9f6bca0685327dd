"""The rows of a LOBSTER message file, and the changes to a book that they stand for."""

import os
import re
from collections.abc import Iterator
from itertools import zip_longest

from ....engine.units import SECOND, Price, Time
from ...errors import BadInput
from .file_log import FileLog
from .ordering import Row, TimeOrder
from .reading import PathLike, line_blocks
from .table import Layout, Table
from .values import ParseCache

ADD, REDUCE, DELETE, EXECUTE, HIDDEN, CROSS, HALT = range(1, 8)

_LAYOUT = Layout(
    "a LOBSTER message file",
    {
        "time": "time timestamp seconds",
        "type": "type eventtype event messagetype",
        "order id": "orderid id order",
        "size": "size shares quantity qty volume",
        "price": "price",
        "direction": "direction side tradedirection",
        "participant": "mpid",
    },
    optional=("participant",),
    headless=True,
)
_HALT_STEPS = {-1: "halt", 0: "quote_only", 1: "resume"}
_NAME = re.compile(r"(.*)message(_(\d+)\b.*)")
_FEW_LEVELS = 10

_Message = tuple[Time, int, int, int, Price, int]
_Levels = tuple[dict[Price, int], Price | None]
"""One side's shares by price, and its deepest price, which is None if it has levels to spare."""


def message_rows(path: PathLike, file_log: FileLog | None = None) -> Iterator[_Message]:
    """(time, type, order id, size, price, direction), in time order. The direction is 1 for a buy order, or -1."""
    table = Table(path, _LAYOUT)
    numbers, order = table.numbers("time"), TimeOrder(file_log or FileLog(path))
    counts, prices = ParseCache(numbers.count), ParseCache(numbers.ten_thousandths)

    def time(text: str) -> Time:
        # Fast path: a time such as 34200.004241176 skips `Decimal`. Held equal by
        # `test_a_usual_lobster_time_is_read_as_any_other_is`.
        seconds, _, fraction = text.partition(".")
        if len(seconds) == 5 and seconds < "86400" and len(fraction) < 10 and (seconds + fraction).isdecimal():
            return int(seconds + fraction.ljust(9, "0"))
        return numbers.since_midnight(text, SECOND)

    def one_of(choices: range, what: str) -> ParseCache[str, int]:
        def parse(text: str) -> int:
            if (value := numbers.integer(text)) not in choices:
                raise ValueError(f"is not {what}")
            return value

        return ParseCache(parse)

    types, directions = one_of(range(ADD, HALT + 1), "from 1 to 7"), one_of(range(-1, 2, 2), "1 or -1")
    for batch in table.batches():
        times = order.batch_times(batch.numbers, ["the file"] * len(batch.numbers), batch.read("time", time))
        kinds, paid = batch.read("type", types), batch.read("price", prices)
        for row, (kind, price) in enumerate(zip(kinds, paid, strict=True)):
            if price not in _HALT_STEPS if kind == HALT else price <= 0:
                raise batch.refusal(row, f"a message of type {kind} cannot have the price {price}")
        ids = batch.read("order id", lambda text: -1 if text.strip() == "-1" else int(numbers.reference(text)))
        yield from zip(
            times, kinds, ids, batch.read("size", counts), paid, batch.read("direction", directions), strict=True
        )


def book_messages(path: str, orderbook: str | None, symbol: str, file_log: FileLog) -> Iterator[Row]:
    """The file's messages. It lacks those beyond its price levels, which the order book file makes up for.

    That is found beside it, by the vendor's own names, unless it is given.
    """
    named = _NAME.fullmatch(os.path.basename(path))
    beside = named and os.path.join(os.path.dirname(path), f"{named[1]}orderbook{named[2]}")
    if orderbook := orderbook or (beside if beside and os.path.isfile(beside) else None):
        return _with_order_book(path, orderbook, symbol, file_log)
    levels = int(named[3]) if named else None
    if levels is not None:
        remark = file_log.warn if levels <= _FEW_LEVELS else file_log.note
        remark("with no order book file, orders that were cancelled beyond the file's levels may stay", "its name")
    return _without_order_book(path, symbol, file_log, best_only=levels == 1)


def unknown_orders_at(buy: bool, price: Price) -> str:
    """The name of the one order that stands for a level's shares whose own orders the file does not add."""
    return f"{'bid' if buy else 'ask'}{price}"


def _with_order_book(path: str, orderbook: str, symbol: str, file_log: FileLog) -> Iterator[Row]:
    added: set[int] = set()
    before: tuple[_Levels, _Levels] = ({}, None), ({}, None)
    for message, sides in zip_longest(message_rows(path, file_log), _order_book_rows(orderbook)):
        if message is None or sides is None:
            raise BadInput(f"{orderbook}: it has {'more' if sides else 'fewer'} rows than {path}, so they are no pair")
        time, kind, id, size, price, direction = message
        if kind == EXECUTE and id not in added:
            yield time, symbol, "execute", unknown_orders_at(direction > 0, price), direction > 0, size, price
        elif kind not in (REDUCE, DELETE) or id in added:
            yield time, symbol, *_action(message)
        if kind == ADD:
            added.add(id)
        elif kind == DELETE:
            added.discard(id)
        for buy in (False, True):
            if sides[buy] != before[buy]:
                yield time, symbol, "show_levels", buy, *sides[buy]
        before = sides


def _order_book_rows(path: str) -> Iterator[tuple[_Levels, _Levels]]:
    """The offers and the bids after each message. An empty level has no shares, and a price of nines."""
    lines = next((block.lines for block in line_blocks(path)), [""])
    depth = (max(line.count(mark) for line in lines for mark in ",;|\t") + 1) // 4 or 1
    names = [f"{side} {what} {n}" for n in range(1, depth + 1) for side in ("ask", "bid") for what in ("price", "size")]
    layout = Layout("a LOBSTER order book file", {name: name.replace(" ", "") for name in names}, headless=True)
    table = Table(path, layout)
    integers = ParseCache(table.numbers().ten_thousandths)
    for batch in table.batches():
        for row in zip(*(batch.read(name, integers) for name in names), strict=True):
            yield _levels(row[0::4], row[1::4]), _levels(row[2::4], row[3::4])


def _levels(prices: tuple[Price, ...], sizes: tuple[int, ...]) -> _Levels:
    if min(sizes) > 0:
        return dict(zip(prices, sizes, strict=True)), prices[-1]
    return {price: size for price, size in zip(prices, sizes, strict=True) if size > 0}, None


def _without_order_book(path: str, symbol: str, file_log: FileLog, *, best_only: bool) -> Iterator[Row]:
    """With an add for each order that the file uses and never adds."""
    unseen = _unseen_orders(path)
    if unseen:
        file_log.note("orders from before the file were rebuilt from later rows", f"order {unseen[-1][0]}", len(unseen))
    for message in message_rows(path, file_log):
        time, kind, id, _, price, direction = message
        if best_only and kind <= EXECUTE:
            yield time, symbol, "remove_better", direction > 0, price
        # Nasdaq numbers orders as they arrive, which tells where those that the file does not add belong.
        while unseen and kind <= EXECUTE and unseen[-1][0] <= id:
            number, *terms = unseen.pop()
            yield time, symbol, "add_unless_crossing", str(number), *terms
        yield time, symbol, *_action(message)


def _action(message: _Message) -> Row:
    _, kind, id, size, price, direction = message
    if kind in (ADD, EXECUTE):
        return "add" if kind == ADD else "execute", str(id), direction > 0, size, price
    if kind in (REDUCE, DELETE):
        return "reduce", str(id), size if kind == REDUCE else None
    if kind == HIDDEN:
        return "trade", None, size, price
    return ("cross", size, price) if kind == CROSS else (_HALT_STEPS[price],)


def _unseen_orders(path: PathLike) -> list[tuple[int, bool, int, Price]]:
    """The orders that the file cancels or executes but never adds, as (id, buy, size, price), the oldest last.

    They came before it begins, or beyond the price levels that it covers. Each had at least the size that goes.
    """
    live: dict[int, int] = {}
    unseen: dict[int, tuple[int, bool, int, Price]] = {}
    for _, kind, id, size, price, direction in message_rows(path):
        if kind == ADD:
            live[id] = size
        elif kind <= EXECUTE and id in live:
            live[id] -= size
            if live[id] <= 0 or kind == DELETE:
                del live[id]
        elif kind <= EXECUTE:
            unseen[id] = id, direction > 0, size + (unseen[id][2] if id in unseen else 0), price
    return sorted(unseen.values(), reverse=True)
