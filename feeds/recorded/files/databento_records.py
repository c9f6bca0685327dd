"""Databento's records, whichever encoding they came in, and which of them belong to a day."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

from ....engine.units import DOLLAR, Price
from ...errors import BadInput
from .ordering import one_symbol, symbols_by_key
from .reading import PathLike
from .values import ParseCache, code, symbol_key

BILLIONTHS = 10**9 // DOLLAR
"""Databento's prices are billionths of a dollar, and this many make $0.0001."""
NO_PRICE, NO_SIZE, NO_TIME = 2**63 - 1, 2**32 - 1, 2**64 - 1
QUOTE = "Q"
"""The action given to a record of the BBO and CBBO schemas, which sample the best quote and have none."""
_ACTIONS = ("A", "C", "M", "R", "T", "F", "N")
_SIDES = {"B": True, "A": False, "N": None, "": None}

Top = tuple[Price, Price, int, int]
"""A bid, an offer and their shares. 0 is no price."""


class Record(NamedTuple):
    """A record of orders, quotes or trades. An MBO record has an `order`, and an MBP record the `top` of the book.

    Times are nanoseconds since 1970. `symbol` is empty where the file has only instrument ids. `buy` is the side of the
    order, or of a trade's taker. Where the top is consolidated, `best` has the publishers of its bid and its offer.
    """

    number: int
    happened: int | None
    received: int | None
    symbol: str
    instrument: str
    publisher: int
    flags: int
    action: str
    buy: bool | None
    price: Price
    size: int
    order: str | None
    top: Top | None
    best: tuple[int, int] | None


class StatusRecord(NamedTuple):
    """A record of the status schema. It begins as a `Record` does."""

    number: int
    happened: int | None
    received: int | None
    symbol: str
    instrument: str
    publisher: int
    action: int
    reason: int
    is_trading: bool | None
    is_restricted: bool | None


@dataclass
class Survey:
    """What a whole file holds. `publishers` and `actions` are those of its orders, quotes and trades."""

    publishers: set[int] = field(default_factory=set)
    actions: set[str] = field(default_factory=set)
    has_statuses: bool = False
    nbbo_only: bool = False

    @property
    def consolidated(self) -> bool:
        """Whether the file is of several venues."""
        return self.nbbo_only or len(self.publishers) > 1


class RecordChooser:
    """Which of the day's symbols a record is for, if any."""

    def __init__(self, path: PathLike, unit: str, symbols: Collection[str]) -> None:
        self._path, self._unit, self._symbols = path, unit, symbols
        wanted = symbols_by_key(symbols)
        self._known = ParseCache[str, str | None](lambda text: wanted.get(symbol_key(text)))
        self._unnamed: dict[tuple[int, object], str] = {}

    def symbol(self, record: Record | StatusRecord, day: object = None) -> str | None:
        """Each publisher numbers instruments in its own way, and anew each `day`."""
        if record.symbol:
            return self._known[record.symbol]
        if self._unnamed.setdefault((record.publisher, day), record.instrument) != record.instrument:
            raise self.refusal(record, "several instruments have no symbol: download the file with symbols mapped")
        return one_symbol(None, self._symbols, str(self._path))

    def stamp(self, record: Record | StatusRecord, *, as_received: bool = False) -> int:
        """When a record happened, or was received. Either stands in for the other."""
        stamp = (as_received and record.received) or record.happened or record.received
        if not stamp:
            raise self.refusal(record, "the record has no time")
        return stamp

    def refusal(self, record: Record | StatusRecord, cause: str) -> BadInput:
        """The error for a record."""
        return BadInput(f"{self._path}, {self._unit} {record.number}: {cause}")


def action(text: str) -> str:
    """A record's action."""
    if code(text) not in _ACTIONS:
        raise ValueError(f"is not one of {', '.join(_ACTIONS)}")
    return code(text)


def side(text: str) -> bool | None:
    """Whether a record's side is the buyer's."""
    if code(text) not in _SIDES:
        raise ValueError("is not A, B or N")
    return _SIDES[code(text)]
