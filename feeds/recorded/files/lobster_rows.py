"""The rows of a LOBSTER message file, and the changes to a book that they stand for."""

from collections.abc import Iterator

from ....engine.units import SECOND, Price, Time
from .file_log import FileLog
from .ordering import Row, TimeOrder
from .reading import PathLike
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


def message_rows(path: PathLike, file_log: FileLog | None = None) -> Iterator[tuple[Time, int, int, int, Price, int]]:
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


def book_messages(path: PathLike, symbol: str, file_log: FileLog) -> Iterator[Row]:
    """The file's messages, with an add for each order that it uses and never adds."""
    unseen = _unseen_orders(path)
    if unseen:
        file_log.note("orders from before the file were rebuilt from later rows", f"order {unseen[-1][0]}", len(unseen))
    for time, kind, id, size, price, direction in message_rows(path, file_log):
        # Nasdaq numbers orders as they arrive, which tells where those that the file does not add belong.
        while unseen and kind <= EXECUTE and unseen[-1][0] <= id:
            number, *terms = unseen.pop()
            yield time, symbol, "add_unless_crossing", str(number), *terms
        if kind == ADD:
            yield time, symbol, "add", str(id), direction > 0, size, price
        elif kind in (REDUCE, DELETE):
            yield time, symbol, "reduce", str(id), size if kind == REDUCE else None
        elif kind == EXECUTE:
            yield time, symbol, "execute", str(id), direction > 0, size, price
        elif kind == HIDDEN:
            yield time, symbol, "trade", None, size, price
        elif kind == CROSS:
            yield time, symbol, "cross", size, price
        else:
            yield time, symbol, _HALT_STEPS[price]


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
