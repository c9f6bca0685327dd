"""Writing a journal as the day runs."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Self

import msgspec

from ...engine import Command, Event, Nbbo, OrderEvent, Trade
from ...feeds import BadInput, Feed
from .blocks import END, HEADER, RECORDS, BlockPacker
from .folder import OutputFolder
from .header import FILE_NAME, Ending, FeedInfo, Header, Vocabulary, this_release
from .locks import locked

if TYPE_CHECKING:
    from ..scenario import Scenario

_BLOCK = 64 << 10  # Bytes of text that are gathered before they are packed and written.
_encoder = msgspec.json.Encoder()
_encode_into = _encoder.encode_into


class JournalWriter:
    """A recorder that streams a day to `directory`. Use it as a context manager, which records how the run ended.

    With `sync`, a record is with the operating system before any feed hears of it, so it survives `kill -9`. Only
    records that concern nobody but background feeds wait for the next write.
    """

    def __init__(
        self,
        directory: str | os.PathLike[str],
        scenario: "Scenario",
        feeds: Sequence[Feed],
        *,
        overwrite: bool = False,
        sync: bool = False,
    ) -> None:
        header = _header(scenario, feeds)
        first_line = _encoder.encode(header) + b"\n"
        self.path = Path(directory) / FILE_NAME
        self._sync, self._background = sync, header.background
        self._packer = BlockPacker()
        self._pending = bytearray()
        self._repeatable = {"", *(feed.name for feed in feeds if not feed.live)}
        with contextlib.ExitStack() as stack:
            self._folder = stack.enter_context(OutputFolder(directory, overwrite=overwrite))
            with self._folder.refusing():
                self._file = stack.enter_context(self.path.open("xb", buffering=0))
            stack.enter_context(locked(self.path))
            self._write(HEADER, first_line)
            stack.push(self._record_ending)
            self._closing = stack.pop_all()

    def __call__(self, command: Command, events: list[Event]) -> None:
        pending = self._pending
        size = len(pending)
        try:
            _encode_into((command, events), pending, size)
        except BaseException:
            del pending[size:]
            raise
        pending += b"\n"
        if size >= _BLOCK or (self._sync and not self._is_scenery(command, events)):
            self._flush()
            if self._sync and command.owner not in self._repeatable:
                self._folder.irreplaceable = True

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._closing.__exit__(kind, error, traceback)

    def _record_ending(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if self._file.closed:
            return
        if error is None:
            self._finish(Ending("finished"))
            return
        problem = str(error)[:2000].encode(errors="replace").decode() or type(error).__name__
        with contextlib.suppress(BadInput):  # The run's own error is the one to report.
            self._finish(Ending("failed", problem) if isinstance(error, Exception) else Ending("interrupted"))

    def _finish(self, ending: Ending) -> None:
        del self._pending[self._pending.rfind(b"\n") + 1 :]  # A signal can land in the middle of a record.
        self._flush()
        self._write(END, _encoder.encode(ending) + b"\n")

    def _is_scenery(self, command: Command, events: list[Event]) -> bool:
        background = self._background
        if command.owner not in background:
            return False
        return not events or all(
            type(event) is Nbbo
            or (isinstance(event, OrderEvent) and event.owner in background)
            or (type(event) is Trade and event.buy_owner in background and event.sell_owner in background)
            for event in events
        )

    def _flush(self) -> None:
        if self._pending:
            self._write(RECORDS, self._pending)

    def _write(self, kind: bytes, text: bytes | bytearray) -> None:
        try:
            block = memoryview(self._packer.pack(kind, text))
            self._pending.clear()
            while block:
                block = block[self._file.write(block) :]
        except BaseException as error:
            self._file.close()  # Whatever followed a torn block would turn "cut short" into "damaged".
            if isinstance(error, OSError):
                raise BadInput(
                    f"{self.path}: {error.strerror}; the day stops, and its journal is incomplete"
                ) from error
            raise


def _header(scenario: "Scenario", feeds: Sequence[Feed]) -> Header:
    return Header(
        release=this_release(),
        vocabulary=Vocabulary.current(),
        date=scenario.date,
        seed=scenario.seed,
        securities=tuple(scenario.symbols),
        rules=scenario.day_rules(),
        feeds=tuple(FeedInfo(f.name, f.background, f.live, f.latency_out, f.latency_in) for f in feeds),
        source=scenario.source,
        overrides=tuple(scenario.overrides),
        limits=scenario.limits,
        positions=scenario.positions,
    )
