"""Bytes that a live day must keep and seldom reads, in a temporary file that has no name."""

import tempfile
import weakref
import zlib
from collections.abc import Iterable
from contextlib import suppress
from typing import IO

from ..port import Feed


class DiskPages:
    """Compressed pages by number. The file is made for the first, and goes with this object or with the process.

    If the disk fails, `failed` is set and later pages stay in memory, since the day must go on.
    """

    def __init__(self) -> None:
        self.failed = False
        self._file: IO[bytes] | None = None
        self._pages: list[bytes | tuple[int, int]] = []  # A page itself, or its offset and its size.

    def put(self, page: bytes) -> int:
        """Keep a page, and return the number by which to `get` it."""
        packed = zlib.compress(page, 1)
        self._pages.append(self._write(packed) or packed)
        return len(self._pages) - 1

    def get(self, number: int) -> bytes:
        """A page as it was put."""
        page = self._pages[number]
        if isinstance(page, tuple):
            assert self._file is not None
            self._file.seek(page[0])
            page = self._file.read(page[1])
        return zlib.decompress(page)

    def _write(self, packed: bytes) -> tuple[int, int] | None:
        if not self.failed:
            with suppress(OSError):
                if self._file is None:
                    self._file = tempfile.TemporaryFile(buffering=0, prefix="bzxsim-")  # noqa: SIM115
                    weakref.finalize(self, self._file.close)
                offset = self._file.seek(0, 2)
                if self._file.write(packed) == len(packed):
                    return offset, len(packed)
        self.failed = True
        return None


def store_for(feeds: Iterable[Feed]) -> DiskPages | None:
    """Pages on disk for a day with a live feed, whose clients may trade without end. Any other day writes nothing."""
    return DiskPages() if any(feed.live for feed in feeds) else None
