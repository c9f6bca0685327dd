"""Numbered messages that a client may ask for again, kept on disk so that memory does not grow with the day."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import msgspec

from .disk_pages import DiskPages

_PAGE_BYTES = 64 << 10


class _Page(NamedTuple):
    first: int
    file: DiskPages
    number: int


class Spool:
    """Messages numbered from 1. The newest page is in memory.

    Past `most_bytes` the older half is forgotten. So is everything on a disk that fails, since the day must go on.
    """

    def __init__(self, most_bytes: int) -> None:
        self.next = 1
        """The number that the next message will get."""
        self._file_bytes, self._page_bytes = most_bytes // 2, min(most_bytes // 8, _PAGE_BYTES)
        self._newest: list[bytes] = []
        self._newest_bytes = self._in_file = 0
        self._pages: list[_Page] = []
        self._file = DiskPages()

    @property
    def first(self) -> int:
        """The number of the oldest message that is kept."""
        return self._pages[0].first if self._pages else self.next - len(self._newest)

    def append(self, message: bytes) -> None:
        """Keep a message under the next number."""
        if self._newest_bytes > self._page_bytes:
            self._store_page()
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
        return page.first, msgspec.msgpack.decode(page.file.get(page.number), type=list[bytes])

    def _store_page(self) -> None:
        if not self._pages or self._in_file >= self._file_bytes:
            self._pages = [page for page in self._pages if page.file is self._file]
            self._file, self._in_file = DiskPages(), 0
        number = self._file.put(msgspec.msgpack.encode(self._newest))
        self._pages.append(_Page(self.next - len(self._newest), self._file, number))
        self._in_file += self._newest_bytes
        if self._file.failed:
            self._pages.clear()
