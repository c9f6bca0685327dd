"""Reading a journal back."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec
from msgspec import Struct

from ...engine import Command, Event, Rulebook
from ...engine.commands import AnyCommand
from ...engine.events import AnyEvent
from ...feeds import BadInput
from .blocks import END, HEADER, RECORDS, Block, DamagedBlock, read_blocks
from .folder import day_folders
from .header import FILE_NAME, FORMAT, VERSION, Ending, Header, Vocabulary, this_release

Record = tuple[Command, list[Event]]
"""A command, and the events that it caused."""

_UPGRADE = "upgrade bzxsim to read it"

if TYPE_CHECKING:
    _records: msgspec.json.Decoder[Record]
_records = msgspec.json.Decoder(tuple[AnyCommand, list[AnyEvent]])


class _UnknownValue(Exception):
    """Another release wrote a value that this one does not have."""


class _FormatStamp(Struct):
    """The part of the first line that no version may change."""

    format: str
    version: int


class _WritingRelease(Struct):
    release: str
    vocabulary: Vocabulary
    rules: dict[str, Any]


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
            if days := day_folders(path):
                raise BadInput(f"{directory}: each day of this run has its own journal: name one, such as {days[0]}")
            if path.is_dir():
                path /= FILE_NAME
            if not path.is_file() and (first_part := path.parent / "part-1").is_dir():
                raise BadInput(f"{directory}: a split day has a journal for each part: name one, such as {first_part}")
            if not path.is_file() or path.suffix == ".toml":
                raise BadInput(f"{directory}: no journal is there; write one with `bzxsim run SCENARIO --out DIR`")
        with _reading(path), path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            blocks = read_blocks(file, size)
            header = _header(path, next(blocks, None))
            return cls(path, size, header, _ending(blocks, header.release))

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
                    with _decoding(f"a record in the block at byte {block.offset:,}", self.header.release):
                        records = _records.decode_lines(block.lines())
                    yield from records

    def events(self) -> Iterator[Event]:
        """Every event, in order."""
        for _, events in self.records():
            yield from events


def _header(path: Path, block: Block | None) -> Header:
    if block is None or not block.whole:
        raise BadInput(f"{path} is incomplete: it was cut short within its header, and holds no record")
    line = block.lines()
    with _decoding("its header"):
        stamp = msgspec.json.decode(line, type=_FormatStamp)
    if block.kind != HEADER or stamp.format != FORMAT or stamp.version < 1:
        raise DamagedBlock("it does not begin with a journal's header")
    if stamp.version > VERSION:
        raise BadInput(f"{path} has a newer format, version {stamp.version}, than this release's {VERSION}: {_UPGRADE}")
    with _decoding("its header"):
        writer = msgspec.json.decode(line, type=_WritingRelease)
    if unknown := writer.vocabulary.names() - Vocabulary.current().names():
        raise BadInput(f"{path} is from a newer release, {writer.release!r}, that records {min(unknown)!r}: {_UPGRADE}")
    with _decoding("its header", writer.release):
        header = msgspec.convert(msgspec.json.decode(line) | {"rules": _with_later_rules(writer.rules)}, Header)
    symbols = {security.symbol for security in header.securities}
    if len(symbols) < len(header.securities):
        raise DamagedBlock("its header lists a symbol twice")
    if any(start.symbol not in symbols for start in header.positions):
        raise DamagedBlock("its header has a position in a symbol that it does not list")
    return header


def _with_later_rules(recorded: dict[str, Any]) -> dict[str, Any]:
    """A rule that the journal's release lacked takes its default, which on an early close is the earlier time."""
    defaults, close_at = Rulebook(), recorded.get("close_at")
    if isinstance(close_at, int) and close_at < defaults.early_close_from:
        defaults = defaults.closing_early()
    return {**msgspec.to_builtins(defaults), **recorded}


def _ending(blocks: Iterator[Block], release: str) -> Ending | None:
    ending = None
    for block in blocks:
        if ending is not None or (block.whole and block.kind not in (RECORDS, END)):
            raise DamagedBlock(f"the block at byte {block.offset:,} is out of place")
        if block.kind == END and block.whole:
            with _decoding("its last line", release):
                ending = msgspec.json.decode(block.lines(), type=Ending)
    return ending


@contextlib.contextmanager
def _decoding(place: str, release: str | None = None) -> Iterator[None]:
    """Good JSON of another release that does not fit our types, such as a new venue, is no sign of damage."""
    try:
        yield
    except (ValueError, msgspec.MsgspecError, RecursionError) as error:
        if isinstance(error, msgspec.ValidationError) and release not in (None, this_release()):
            raise _UnknownValue(f"{release!r}, with a value that {this_release()!r} lacks ({place}: {error})") from None
        raise DamagedBlock(f"{place}: {error}") from None


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except DamagedBlock as damage:
        raise BadInput(f"{path} is damaged, or is not a journal: {damage}") from None
    except _UnknownValue as unknown:
        raise BadInput(f"{path} seems to be from a newer release, {unknown}: {_UPGRADE}") from None
    except OSError as error:
        raise BadInput(f"{path}: {error.strerror}") from None
