"""Reading a journal back."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import msgspec
from msgspec import Struct

from ...engine import Command, Event
from ...engine.commands import AnyCommand
from ...engine.events import AnyEvent
from ...feeds import BadInput
from .blocks import END, HEADER, RECORDS, Block, Damage, read_blocks
from .header import FILE_NAME, FORMAT, VERSION, Ending, Header, Vocabulary

Record = tuple[Command, list[Event]]
"""A command, and the events that it caused."""

_T = TypeVar("_T")

if TYPE_CHECKING:
    _records: msgspec.json.Decoder[Record]
_records = msgspec.json.Decoder(tuple[AnyCommand, list[AnyEvent]])


class _Stamp(Struct):
    """The part of the first line that no version may change."""

    format: str
    version: int


class _Writer(Struct):
    release: str
    vocabulary: Vocabulary


class Journal:
    """A recorded day. `ending` is None where the file was cut short, or is still being written."""

    def __init__(self, path: Path, size: int, header: Header, ending: Ending | None) -> None:
        self.path, self.header, self.ending = path, header, ending
        self._size = size

    @classmethod
    def open(cls, directory: str | os.PathLike[str]) -> "Journal":
        """Check a journal, given its folder or its file. Raises BadInput if it is absent, damaged or too new."""
        path = Path(directory)
        with _reading(path):
            if path.is_dir():
                path /= FILE_NAME
            if not path.is_file():
                raise BadInput(f"{directory}: no journal is there; write one with `bzxsim run SCENARIO --out DIR`")
        with _reading(path), path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            blocks = read_blocks(file, size)
            return cls(path, size, _header(path, next(blocks, None)), _ending(blocks))

    @property
    def complete(self) -> bool:
        """Whether the journal holds the day to its end."""
        return self.ending is not None and self.ending.outcome == "finished"

    @property
    def warning(self) -> str | None:
        """What to tell a person about an incomplete journal; None for a complete one."""
        if self.complete:
            return None
        if self.ending is None:
            cause = "it was cut short, or is still being written, and is read up to its last whole record"
        elif self.ending.outcome == "interrupted":
            cause = "the run was stopped before the day's end"
        else:
            cause = f"the run failed: {self.ending.problem}"
        return f"{self.path} is incomplete: {cause}"

    def records(self) -> Iterator[Record]:
        """Each command with its events, in the order that the exchange handled them."""
        with _reading(self.path), self.path.open("rb") as file:
            for block in read_blocks(file, self._size):
                if block.kind == RECORDS:
                    try:
                        records = _records.decode_lines(block.lines())
                    except (ValueError, msgspec.MsgspecError, RecursionError) as error:
                        raise Damage(f"a record in the block at byte {block.offset:,}: {error}") from None
                    yield from records

    def events(self) -> Iterator[Event]:
        """Every event, in order."""
        for _, events in self.records():
            yield from events


def _header(path: Path, block: Block | None) -> Header:
    if block is None or not block.whole:
        raise BadInput(f"{path} is incomplete: it was cut short within its header, and holds no record")
    line = block.lines()
    stamp = _decode(line, _Stamp, "its header")
    if block.kind != HEADER or stamp.format != FORMAT or stamp.version < 1:
        raise Damage("it does not begin with a journal's header")
    upgrade = "upgrade bzxsim to read it"
    if stamp.version > VERSION:
        raise BadInput(f"{path} has a newer format, version {stamp.version}, than this release's {VERSION}: {upgrade}")
    writer = _decode(line, _Writer, "its header")
    if unknown := writer.vocabulary.names() - Vocabulary.current().names():
        raise BadInput(f"{path} is from a newer release, {writer.release!r}, that records {min(unknown)!r}: {upgrade}")
    header = _decode(line, Header, "its header")
    if len({security.symbol for security in header.securities}) < len(header.securities):
        raise Damage("its header lists a symbol twice")
    return header


def _ending(blocks: Iterator[Block]) -> Ending | None:
    ending = None
    for block in blocks:
        if ending is not None or (block.whole and block.kind not in (RECORDS, END)):
            raise Damage(f"the block at byte {block.offset:,} is out of place")
        if block.kind == END and block.whole:
            ending = _decode(block.lines(), Ending, "its last line")
    return ending


def _decode(line: bytes, kind: type[_T], place: str) -> _T:
    try:
        return msgspec.json.decode(line, type=kind)
    except (ValueError, msgspec.MsgspecError, RecursionError) as error:
        raise Damage(f"{place}: {error}") from None


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except Damage as damage:
        raise BadInput(f"{path} is damaged, or is not a journal: {damage}") from None
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
