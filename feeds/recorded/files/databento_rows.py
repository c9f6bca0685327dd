"""The records of Databento files, in CSV and in DBN."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, repeat

from anyio.lowlevel import checkpoint

from ....engine.units import DOLLAR, Price
from . import dbn
from .batch import Batch
from .databento_records import BILLIONTHS, NO_SIZE, NO_TIME, QUOTE, Record, StatusRecord, Survey, action, side
from .reading import PathLike
from .table import Layout, Table
from .timestamps import Timestamps
from .values import ParseCache, code, is_missing, symbol

_NAMES = {"symbol": "symbol", "instrument_id": "instrumentid", "publisher_id": "publisherid"}
_HEAD = {"ts_event": "tsevent", "ts_recv": "tsrecv", **_NAMES}
_EVENT = _HEAD | {"action": "action", "side": "side", "price": "price", "size": "size", "flags": "flags"}
_TOP = {"bid_px_00": "bidpx00", "ask_px_00": "askpx00", "bid_sz_00": "bidsz00", "ask_sz_00": "asksz00"}
_BEST = {"bid_pb_00": "bidpb00", "ask_pb_00": "askpb00"}
_STATES = {"is_trading": "istrading", "is_short_sell_restricted": "isshortsellrestricted"}
_OPTIONAL = (*_NAMES, *_BEST, *_STATES, "ts_recv", "flags")
_WHAT = "a Databento file of orders, quotes, trades or statuses"
_MBP = Layout(_WHAT, _EVENT | _TOP | _BEST, _OPTIONAL)
_MBO = Layout(_WHAT, _EVENT | {"order_id": "orderid"}, _OPTIONAL)
_TRADES = Layout(_WHAT, _EVENT | {"depth": "depth"}, _OPTIONAL)
_STATUS = Layout(_WHAT, _HEAD | {"action": "action", "reason": "reason"} | _STATES, _OPTIONAL)
_SAMPLED = Layout(_WHAT, _HEAD | _TOP | _BEST, (*_NAMES, *_BEST, "ts_event"))
_LAYOUTS = (_MBP, _MBO, _TRADES, _STATUS, _SAMPLED)
_PRICES = ("price", "bid_px_00", "ask_px_00")


async def survey(path: PathLike) -> Survey:
    """Read a file through, since its second publisher may come at its end. Ctrl-C is heard meanwhile."""
    found = Survey()
    for _ in dbn.survey_steps(path, found) if dbn.is_dbn(path) else _survey_steps(path, found):
        await checkpoint()
    return found


def records(path: PathLike) -> tuple[str, Iterator[Record | StatusRecord]]:
    """What an error calls a record of the file, and the records."""
    return ("record", dbn.records(path)) if dbn.is_dbn(path) else ("line", _CsvFile(path).records())


def _survey_steps(path: PathLike, found: Survey) -> Iterator[None]:
    table = Table(path, *_LAYOUTS)
    found.has_statuses, found.nbbo_only = table.layout is _STATUS, "bid_pb_00" in table.columns
    publishers, actions = ParseCache(table.numbers().count), ParseCache(action)
    if not found.has_statuses:
        for batch in table.batches():
            found.publishers.update(batch.read("publisher_id", publishers))
            found.actions.update([QUOTE] if table.layout is _SAMPLED else batch.read("action", actions))
            yield


class _CsvFile:
    """Prices and times are either as people read them, or integers."""

    def __init__(self, path: PathLike) -> None:
        self._table = table = Table(path, *_LAYOUTS)
        self._numbers = numbers = table.numbers(*_PRICES)
        samples = chain.from_iterable(table.first.read(column, self._exact) for column in _PRICES)
        self._scale = Decimal(1) / BILLIONTHS if max(samples, default=0) >= 10**6 else DOLLAR
        self._stamps = Timestamps()
        self._prices, self._counts = ParseCache(self._price), ParseCache(numbers.count)
        self._sizes = ParseCache[str, int](lambda text: numbers.count(text) % NO_SIZE)
        self._actions, self._sides = ParseCache(action), ParseCache(side)
        self._symbols = ParseCache[str, str](lambda text: text.strip() and symbol(text))

    def records(self) -> Iterator[Record | StatusRecord]:
        for batch in self._table.batches():
            head = (
                batch.numbers,
                batch.read("ts_event", self._stamp),
                batch.read("ts_recv", self._stamp),
                batch.read("symbol", self._symbols),
                batch.read("instrument_id", str.strip),
                batch.read("publisher_id", self._counts),
            )
            if self._table.layout is _STATUS:
                codes = batch.read("action", self._counts), batch.read("reason", self._counts)
                yield from map(StatusRecord, *head, *codes, *(batch.read(name, _yes_or_no) for name in _STATES))
            else:
                yield from map(Record._make, zip(*head, *self._terms(batch), strict=False))

    def _terms(self, batch: Batch) -> list[Iterable[object]]:
        layout, columns = self._table.layout, self._table.columns
        top = (batch.read(column, self._prices if "px" in column else self._sizes) for column in _TOP)
        best = (batch.read(column, self._counts) for column in _BEST)
        return [
            batch.read("flags", self._counts),
            repeat(QUOTE) if layout is _SAMPLED else batch.read("action", self._actions),
            batch.read("side", self._sides),
            batch.read("price", self._prices),
            batch.read("size", self._sizes),
            batch.read("order_id", self._numbers.reference) if layout is _MBO else repeat(None),
            zip(*top, strict=True) if "bid_px_00" in columns else repeat(None),
            zip(*best, strict=True) if "bid_pb_00" in columns else repeat(None),
        ]

    def _exact(self, text: str) -> Decimal:
        return Decimal(0) if is_missing(text) else self._numbers.exact(text)

    def _price(self, text: str) -> Price:
        """No price is an empty cell or the largest 64-bit integer, which a data frame may have rounded."""
        return self._numbers.scaled(text, self._scale) if 0 != self._exact(text) < 9 * 10**18 else 0

    def _stamp(self, text: str) -> int | None:
        return None if len(text) < 24 and (is_missing(text) or text.strip() == str(NO_TIME)) else self._stamps(text)


def _yes_or_no(text: str) -> bool | None:
    answers = {"Y": True, "TRUE": True, "N": False, "FALSE": False, "~": None, "": None}
    if code(text) not in answers:
        raise ValueError("is not Y, N or ~")
    return answers[code(text)]
