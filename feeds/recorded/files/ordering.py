"""From the order of a file to one stream for each symbol, in time order."""

import marshal
import math
import tempfile
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import IO, Any

from anyio.lowlevel import checkpoint

from ....engine.units import SECOND, Time, format_time
from ...errors import BadInput
from .file_log import FileLog
from .reading import PathLike
from .remembered import Remembered
from .values import symbol_key

Row = tuple[Any, ...]
"""A time, a symbol, and whatever else the format has."""

MAX_STEP_BACK = SECOND
_BURST = 32
_ROWS_IN_HAND = 100_000
_SPOOL_IN_MEMORY = 64 << 20


class TimeOrder:
    """Keeps each symbol's times from going back. Clocks jitter, so a small step back is taken as no step at all."""

    def __init__(self, file_log: FileLog, unit: str = "line") -> None:
        self._file_log, self._unit = file_log, unit
        self._latest: dict[str, Time] = {}

    def row_time(self, number: int, symbol: str, time: Time, received: Time | None = None) -> Time:
        """The time at which to play a row. It may go back by more, if it was `received` after the rows before."""
        latest = self._latest.get(symbol, 0)
        if time >= latest:
            self._latest[symbol] = time
            return time
        if received is not None and received >= latest:
            self._file_log.note("rows that came late were played in the order received", f"{self._unit} {number}")
            return latest
        if latest - time > MAX_STEP_BACK:
            raise BadInput(
                f"{self._file_log.path}, {self._unit} {number}: {symbol} goes back in time from {format_time(latest)} "
                f"to {format_time(time)}: sort each symbol's rows by time"
            )
        self._file_log.warn("rows a little earlier than the one before were played after it", f"{self._unit} {number}")
        return latest

    def batch_times(self, numbers: Sequence[int], symbols: Sequence[Any], times: list[Time]) -> list[Time]:
        """`row_time` for a batch of rows."""
        # Fast path: one symbol's rows that are already in order skip `row_time`. Held equal by
        # `test_a_batchs_times_are_those_of_its_rows_taken_singly`.
        if times and symbols.count(symbols[0]) == len(symbols) and times == sorted(times):  # noqa: SIM102
            if times[0] >= self._latest.get(symbols[0], 0):
                self._latest[symbols[0]] = times[-1]
                return times
        return list(map(self.row_time, numbers, symbols, times))


def symbols_by_key(symbols: Iterable[str]) -> dict[str, str]:
    """The day's symbols by the spelling that a file's are matched with."""
    return {symbol_key(symbol): symbol for symbol in reversed(list(symbols))}


def one_symbol(symbol: str | None, symbols: Collection[str], path: str) -> str:
    """The symbol of a file that has none in its rows."""
    if symbol is None:
        if len(symbols) == 1:
            return next(iter(symbols))
        raise BadInput(f"{path}: the file does not name its symbol, and the day has several: give the feed a symbol")
    if (found := symbols_by_key(symbols).get(symbol_key(symbol))) is None:
        raise BadInput(f"{path}: the feed's symbol {symbol!r} is not one of the day's symbols")
    return found


async def streams_by_symbol(
    batches: Iterable[Iterable[Row]],
    symbols: Collection[str],
    file_log: FileLog,
    remembered: Remembered | None = None,
    *,
    ahead: bool = False,
) -> dict[str, Iterator[Row]]:
    """The rows of each symbol that has any.

    One symbol's are read as the day goes. With several, the last one's first row may be at the file's end, so the file
    is read `ahead`, once, and the rows are kept packed: in memory, or past a size in a temporary file with no name.
    """
    rows_in_hand = min(max(_ROWS_IN_HAND // (len(symbols) or 1), 16), 4096)
    if remembered is not None:
        batches = remembered.batches(batches)
    if ahead or len(symbols) != 1:
        size = math.inf if remembered and remembered.is_whole else rows_in_hand  # Those are known to fit in memory.
        streams = await _spooled(batches, symbols, _Spool(file_log.path), size)
    else:
        rows = chain.from_iterable(_in_bursts(iter(batches), file_log))
        first = next(rows, None)
        streams = {first[1]: chain([first], rows)} if first else {}
    if absent := [symbol for symbol in symbols if symbol not in streams]:
        file_log.warn("the file has no rows for some of the day's symbols", absent[0], len(absent))
    return streams


def _in_bursts(batches: Iterator[Iterable[Row]], file_log: FileLog) -> Iterator[Iterable[Row]]:
    """Fast path: parse many batches in a row, which skips refilling the processor's cache between parsing and playing.

    A batch's log entries, or its error, wait until it is played, because the day may end before then. Held equal to
    reading a batch at a time by `test_reading_ahead.py`.
    """
    while True:
        burst: list[tuple[Iterable[Row], FileLog]] = []
        stop: Exception | None = None
        while stop is None and len(burst) < _BURST:
            with file_log.held_back() as held:
                try:
                    burst.append((next(batches), held))
                except Exception as error:
                    burst.append(((), held))
                    stop = error
        for rows, held in burst:
            file_log.add(held)
            yield rows
        if isinstance(stop, StopIteration):
            return
        if stop is not None:
            raise stop


async def _spooled(
    batches: Iterable[Iterable[Row]], symbols: Collection[str], spool: "_Spool", size: float
) -> dict[str, Iterator[Row]]:
    """Packs each symbol's rows `size` at a time. It can take minutes, so the event loop turns, and Ctrl-C is heard."""
    in_hand: dict[str, list[Row]] = {symbol: [] for symbol in symbols}
    packed: dict[str, list[tuple[int, int]]] = {symbol: [] for symbol in symbols}
    for rows in batches:
        await checkpoint()
        for row in rows:
            some = in_hand[row[1]]
            some.append(row)
            if len(some) == size:
                packed[row[1]].append(spool.put(some))
                some.clear()
                await checkpoint()
    return {
        symbol: chain(chain.from_iterable(map(spool.get, packed[symbol])), in_hand[symbol])
        for symbol in symbols
        if packed[symbol] or in_hand[symbol]
    }


class _Spool:
    """Lists of rows, packed. It is closed when the last stream lets go of it."""

    def __init__(self, source: PathLike) -> None:
        self._source = source
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_SPOOL_IN_MEMORY)  # noqa: SIM115

    def __del__(self) -> None:
        with suppress(OSError):  # Closing flushes the file, which fails again on a full disk.
            self._file.close()

    def put(self, rows: list[Row]) -> tuple[int, int]:
        try:
            place = self._file.tell(), self._file.write(zlib.compress(marshal.dumps(rows), 1))
            self._file.flush()
        except OSError as error:
            raise BadInput(
                f"{self._source}: the day's rows need a temporary file, which cannot be written: {error.strerror}: "
                "set TMPDIR to a folder with room"
            ) from None
        return place

    def get(self, place: tuple[int, int]) -> list[Row]:
        self._file.seek(place[0])
        rows: list[Row] = marshal.loads(zlib.decompress(self._file.read(place[1])))
        return rows
