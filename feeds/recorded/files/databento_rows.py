"""The records of Databento files, in CSV and in DBN."""

import datetime
import re
from collections.abc import Iterator
from contextlib import closing
from decimal import Decimal
from itertools import repeat
from typing import Any, NamedTuple

from ....engine.units import DOLLAR, SECOND, Price
from ...errors import BadInput
from .reading import PathLike, byte_blocks
from .table import Layout, Table
from .values import Dates, ParseCache, code, is_missing, symbol, time_of_day

_NO_PRICE = 2**63 - 1
_BILLIONTHS = 10**9 // DOLLAR  # Databento's prices are billionths of a dollar, and this many make $0.0001.
_ACTIONS = ("A", "C", "M", "R", "T", "F", "N")
_SIDES = {"B": True, "A": False, "N": None, "": None}
_SCHEMAS = ("mbo", "mbp-1", "mbp-10", "tbbo", "trades")
_EPOCH = datetime.date(1970, 1, 1)
_STAMP = re.compile(r"(.+?)[T ]+(\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: ?[AP]M)?) ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?", re.ASCII)

_EVENT = {
    "ts_event": "tsevent",
    "action": "action",
    "side": "side",
    "price": "price",
    "size": "size",
    "symbol": "symbol",
    "instrument_id": "instrumentid",
}
_TOP = {"bid_px_00": "bidpx00", "ask_px_00": "askpx00", "bid_sz_00": "bidsz00", "ask_sz_00": "asksz00"}
_NAMES = ("symbol", "instrument_id")
_MBP = Layout("an MBP-1 file", _EVENT | _TOP, _NAMES)
_MBO = Layout("a Databento MBO file", _EVENT | {"order_id": "orderid"}, _NAMES)
_TRADES = Layout("a trades file", _EVENT | {"depth": "depth"}, _NAMES)


class Record(NamedTuple):
    """One row. `stamp` is nanoseconds since 1970. An MBO row has an `order`, and an MBP row the `top` of the book.

    `symbol` is empty where the file has only instrument ids. `buy` is the side of the order, or of a trade's taker.
    """

    number: int
    stamp: int
    symbol: str
    instrument: str
    action: str
    buy: bool | None
    price: Price
    size: int
    order: str | None
    top: tuple[Price, Price, int, int] | None


def is_dbn(path: PathLike) -> bool:
    """Whether a file is in the binary format."""
    with closing(byte_blocks(path)) as blocks:
        return next(blocks, b"").startswith(b"DBN")


def csv_records(path: PathLike) -> Iterator[Record]:
    """The rows of a CSV file, with prices and times either as people read them or as integers."""
    table = Table(path, _MBP, _MBO, _TRADES)
    numbers = table.numbers("price", "bid_px_00", "ask_px_00")
    samples = [text.strip() for text in table.first.text("price") if not is_missing(text)]
    in_billionths = all(text.isdecimal() for text in samples) and any(len(text) > 7 for text in samples)

    def price(text: str) -> Price:
        if is_missing(text) or text.strip() == str(_NO_PRICE):
            return 0
        return numbers.scaled(text, Decimal(1) / _BILLIONTHS if in_billionths else DOLLAR)

    prices, sizes, actions, sides, stamps = (
        ParseCache(price),
        ParseCache(numbers.count),
        ParseCache(_action),
        ParseCache(_side),
        _TimestampParser(),
    )
    symbols = ParseCache[str, str](lambda text: text.strip() and symbol(text))
    for batch in table.batches():
        orders = batch.read("order_id", numbers.reference) if table.layout is _MBO else repeat(None)
        top = (batch.read(column, prices if "px" in column else sizes) for column in _TOP)
        yield from map(
            Record,
            batch.numbers,
            batch.read("ts_event", stamps),
            batch.read("symbol", symbols),
            batch.read("instrument_id", str.strip),
            batch.read("action", actions),
            batch.read("side", sides),
            batch.read("price", prices),
            batch.read("size", sizes),
            orders,
            zip(*top, strict=True) if table.layout is _MBP else repeat(None),
        )


def _action(text: str) -> str:
    if code(text) not in _ACTIONS:
        raise ValueError(f"is not one of {', '.join(_ACTIONS)}")
    return code(text)


def _side(text: str) -> bool | None:
    if code(text) not in _SIDES:
        raise ValueError("is not A, B or N")
    return _SIDES[code(text)]


class _TimestampParser:
    """Timestamps as nanoseconds since 1970. One with no zone is in UTC, as the vendor writes them."""

    def __init__(self) -> None:
        self._dates = Dates()
        self._seconds = ParseCache(self._parse)

    def __call__(self, text: str) -> int:
        # Fast path: in the vendor's own spelling, each whole second is parsed only once. Held equal by
        # `test_the_vendors_timestamp_is_read_as_any_other_is`.
        if len(text) == 30 and text[19] == "." and text[29] == "Z" and text[20:29].isdecimal():
            return self._seconds[text[:19]] + int(text[20:29])
        return self._parse(text)

    def _parse(self, text: str) -> int:
        text = text.strip().upper()
        if text.isdecimal() and len(text) == 19:
            return int(text)
        if len(text) > 60 or not (found := _STAMP.fullmatch(text)):
            raise ValueError("is not a time such as 2025-07-17T13:30:00.000000000Z, or nanoseconds since 1970")
        days = (self._dates(found[1]) - _EPOCH).days
        if self._dates.guessed:
            raise ValueError("could be day first or month first: write the year first")
        if not 0 <= days < 100_000:
            raise ValueError("is before 1970 or centuries ahead")
        east = (int(found[4] or 0) * 3600 + int(found[5] or 0) * 60) * (-1 if found[3] == "-" else 1)
        return (days * 86_400 - east) * SECOND + time_of_day(found[2])


def dbn_records(path: PathLike, date: datetime.date) -> Iterator[Record]:
    """The records of a DBN file. Instrument ids change from day to day; they are named as on `date`."""
    symbols: dict[int, str] = {}
    for number, message in enumerate(_decoded(path)):
        if hasattr(message, "mappings"):
            if message.schema is not None and str(message.schema) not in _SCHEMAS:
                raise BadInput(f"{path}: its schema is {message.schema}, and not one of {', '.join(_SCHEMAS)}")
            symbols = _symbols(message.mappings, date)
        elif hasattr(message, "stype_out_symbol"):
            symbols[message.instrument_id] = message.stype_out_symbol
        elif hasattr(message, "action") and hasattr(message, "side"):
            best = message.levels[0] if hasattr(message, "levels") else None
            try:
                action, buy, price = _action(str(message.action)), _side(str(message.side)), _price(message.price)
                top = (_price(best.bid_px), _price(best.ask_px), best.bid_sz, best.ask_sz) if best else None
            except ValueError as error:
                raise BadInput(f"{path}, record {number}: an action, a side or a price {error}") from None
            order = str(message.order_id) if hasattr(message, "order_id") else None
            names = symbols.get(message.instrument_id, ""), str(message.instrument_id)
            yield Record(number, message.ts_event or 0, *names, action, buy, price, message.size, order, top)


def _decoded(path: PathLike) -> Iterator[Any]:
    try:
        import databento_dbn
    except ImportError:
        raise BadInput(f"{path}: reading DBN needs an extra: pip install 'bzxsim[dbn]'") from None
    decoder = databento_dbn.DBNDecoder()
    for block in byte_blocks(path):
        try:
            decoder.write(block)
            messages = decoder.decode()
        except BaseException as error:
            # Some damage makes the decoder's Rust panic, which is no Exception and has no name to import.
            if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                raise
            raise BadInput(f"{path}: not a sound DBN file: {str(error)[:160]}") from None
        yield from messages
    if decoder.buffer():
        raise BadInput(f"{path}: the file is cut short in the middle of a record")


def _symbols(mappings: dict[str, list[Any]], date: datetime.date) -> dict[int, str]:
    spans = [(name, span) for name, some in mappings.items() for span in some if span["symbol"].isdecimal()]
    spans.sort(key=lambda pair: pair[1]["start_date"] <= date < pair[1]["end_date"])
    return {int(span["symbol"]): name for name, span in spans}


def _price(billionths: int) -> Price:
    if billionths == _NO_PRICE:
        return 0
    if billionths < 0:
        raise ValueError("is negative")
    return (billionths + _BILLIONTHS // 2) // _BILLIONTHS
