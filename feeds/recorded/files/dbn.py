"""Databento's binary encoding, read with the vendor's own decoder."""

import datetime
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from typing import Any

from ....engine.units import SECOND, Price
from ...errors import BadInput
from .databento_records import (
    BILLIONTHS,
    NO_PRICE,
    NO_SIZE,
    NO_TIME,
    QUOTE,
    Record,
    StatusRecord,
    Survey,
    action,
    side,
)
from .reading import Lines, PathLike, byte_blocks
from .values import ParseCache

_SCHEMAS = "mbo mbp-1 mbp-10 tbbo trades bbo-1s bbo-1m cmbp-1 tcbbo cbbo-1s cbbo-1m status".split()  # noqa: SIM905
_EPOCH = datetime.date(1970, 1, 1)


def is_dbn(path: PathLike) -> bool:
    """Whether a file is in the binary format."""
    with closing(byte_blocks(path)) as blocks:
        return next(blocks, b"").startswith(b"DBN")


def message_blocks(path: PathLike) -> Iterator[list[Any]]:
    """The decoder's messages, some at a time. The first is the file's metadata."""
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
        yield messages
    if decoder.buffer():
        raise BadInput(f"{path}: the file is cut short in the middle of a record")


def survey_steps(path: PathLike, found: Survey) -> Iterator[None]:
    """Fill in a survey, a block at each step."""
    for messages in message_blocks(path):
        for message in messages:
            if _is_market_data(message):
                found.publishers.add(message.publisher_id)
                found.actions.add(str(getattr(message, "action", QUOTE)))
                found.nbbo_only |= type(message).__name__ in ("CMBP1Msg", "CBBOMsg")
            elif hasattr(message, "is_trading"):
                found.has_statuses = True
            elif hasattr(message, "mappings") and message.schema is not None:
                if str(message.schema) not in _SCHEMAS:
                    raise BadInput(f"{path}: its schema is {message.schema}, and not one of {', '.join(_SCHEMAS)}")
                found.has_statuses |= str(message.schema) == "status"
        yield


def records(path: PathLike) -> Iterator[Record | StatusRecord]:
    """A file's records. Instrument ids change from day to day, so each is named as on its own date in UTC."""
    mappings: dict[str, list[Any]] = {}
    by_day = ParseCache[int, dict[int, str]](lambda day: _symbols(mappings, _EPOCH + datetime.timedelta(day)))
    announced: dict[int, str] = {}
    for number, message in enumerate(chain.from_iterable(message_blocks(path))):
        if _is_market_data(message) or hasattr(message, "is_trading"):
            id, times = message.instrument_id, (_time(message.ts_event), _time(message.ts_recv))
            symbol = announced.get(id) or by_day[(times[1] or times[0] or 0) // (86_400 * SECOND)].get(id, "")
            head = number, *times, symbol, str(id), message.publisher_id
            kind, terms = (Record, _terms) if hasattr(message, "side") else (StatusRecord, _status)
            try:
                yield kind._make(head + terms(message))
            except ValueError as error:
                raise BadInput(f"{path}, record {number}: an action, a side or a price {error}") from None
        elif hasattr(message, "mappings"):
            mappings.update(message.mappings)
        elif hasattr(message, "stype_out_symbol"):
            announced[message.instrument_id] = message.stype_out_symbol


def bar_lines(path: PathLike) -> Iterator[Lines]:
    """A file of an OHLCV schema as the CSV that Databento would save, so its first bar is line 2."""
    yield Lines(1, 1, "ts_event,publisher_id,open,high,low,close,volume,symbol")
    number, mappings = 2, dict[str, list[Any]]()
    by_day = ParseCache[int, dict[int, str]](lambda day: _symbols(mappings, _EPOCH + datetime.timedelta(day)))
    for messages in message_blocks(path):
        lines = []
        for bar in messages:
            if hasattr(bar, "mappings"):
                if not str(bar.schema).startswith("ohlcv"):
                    raise BadInput(
                        f"{path}: its schema is {bar.schema}, and not ohlcv: play it with the databento feed"
                    )
                mappings.update(bar.mappings)
            elif hasattr(bar, "volume"):
                symbol = by_day[bar.ts_event // (86_400 * SECOND)].get(bar.instrument_id, bar.instrument_id)
                prices = (
                    "" if price == NO_PRICE else f"{price}e-9" for price in (bar.open, bar.high, bar.low, bar.close)
                )
                lines.append(",".join(map(str, (bar.ts_event, bar.publisher_id, *prices, bar.volume, symbol))))
        if lines:
            yield Lines(number, len(lines), "\n".join(lines))
            number += len(lines)


def _is_market_data(message: Any) -> bool:
    return hasattr(message, "side") and hasattr(message, "flags")


def _terms(message: Any) -> tuple[object, ...]:
    top = best = None
    if hasattr(message, "levels"):
        level = message.levels[0]
        top = _price(level.bid_px), _price(level.ask_px), level.bid_sz % NO_SIZE, level.ask_sz % NO_SIZE
        best = (level.bid_pb, level.ask_pb) if hasattr(level, "bid_pb") else None
    what = action(str(message.action)) if hasattr(message, "action") else QUOTE
    order = str(message.order_id) if hasattr(message, "order_id") else None
    return message.flags, what, side(str(message.side)), _price(message.price), message.size % NO_SIZE, order, top, best


def _status(message: Any) -> tuple[object, ...]:
    return int(message.action), int(message.reason), message.is_trading, message.is_short_sell_restricted


def _symbols(mappings: dict[str, list[Any]], date: datetime.date) -> dict[int, str]:
    spans = [(name, span) for name, some in mappings.items() for span in some if span["symbol"].isdecimal()]
    spans.sort(key=lambda pair: pair[1]["start_date"] <= date < pair[1]["end_date"])
    return {int(span["symbol"]): name for name, span in spans}


def _time(stamp: int | None) -> int | None:
    return None if stamp == NO_TIME else stamp


def _price(billionths: int) -> Price:
    if billionths == NO_PRICE:
        return 0
    if billionths < 0:
        raise ValueError("is negative")
    return (billionths + BILLIONTHS // 2) // BILLIONTHS
