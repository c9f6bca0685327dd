"""Numbered messages that a client may ask for again, kept on disk so that memory does not grow with the day."""

import tempfile
import weakref
import zlib
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, NamedTuple

import msgspec

_PAGE_BYTES = 64 << 10


class _Page(NamedTuple):
    first: int
    file: IO[bytes]
    offset: int
    size: int


class Spool:
    """Messages numbered from 1. The newest page is in memory, and the others in files that have no name.

    Past `most_bytes` the older half is forgotten. So is everything on a disk that fails, since the day must go on.
    """

    def __init__(self, most_bytes: int) -> None:
        self.next = 1
        """The number that the next message will get."""
        self._file_bytes, self._page_bytes = most_bytes // 2, min(most_bytes // 8, _PAGE_BYTES)
        self._newest: list[bytes] = []
        self._newest_bytes = self._in_file = 0
        self._pages: list[_Page] = []
        self._files: list[IO[bytes]] = []
        weakref.finalize(self, _close_all, self._files)

    @property
    def first(self) -> int:
        """The number of the oldest message that is kept."""
        return self._pages[0].first if self._pages else self.next - len(self._newest)

    def append(self, message: bytes) -> None:
        """Keep a message under the next number."""
        if self._newest_bytes > self._page_bytes:
            try:
                self._store_page()
            except OSError:
                self._pages.clear()
                _close_all(self._files)
            self._newest, self._newest_bytes = [], 0
        self._newest.append(message)
        self._newest_bytes += len(message) + 1  # Empty messages take room too.
        self.next += 1

    def read(self, start: int, stop: int) -> Iterator[tuple[int, list[bytes]]]:
        """What is kept from `start` up to `stop`, a page at a time, each with the number of its first message.

        More may be appended between pages.
        """
        while (start := max(start, self.first)) < min(stop, self.next):
            first, messages = self._page_of(start)
            wanted = messages[start - first : stop - first]
            yield start, wanted
            start += len(wanted)

    def _page_of(self, number: int) -> tuple[int, list[bytes]]:
        if number >= (first := self.next - len(self._newest)):
            return first, self._newest
        page = self._pages[bisect_right(self._pages, number, key=lambda page: page.first) - 1]
        page.file.seek(page.offset)
        return page.first, msgspec.msgpack.decode(zlib.decompress(page.file.read(page.size)), type=list[bytes])

    def _store_page(self) -> None:
        if not self._files or self._in_file >= self._file_bytes:
            if len(self._files) == 2:
                oldest = self._files.pop(0)
                self._pages = [page for page in self._pages if page.file is not oldest]
                oldest.close()
            self._files.append(tempfile.TemporaryFile(prefix="bzxsim-"))  # noqa: SIM115
            self._in_file = 0
        file, data = self._files[-1], zlib.compress(msgspec.msgpack.encode(self._newest), 1)
        offset = file.seek(0, 2)
        file.write(data)
        file.flush()
        self._pages.append(_Page(self.next - len(self._newest), file, offset, len(data)))
        self._in_file += self._newest_bytes


def _close_all(files: list[IO[bytes]]) -> None:
    while files:
        with suppress(OSError):  # Closing tries once more to write what a full disk refused.
            files.pop().close()
