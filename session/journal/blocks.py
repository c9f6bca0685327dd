"""The journal's framing: gzip members that also carry their kind, their length and two checksums.

The file is plain gzip to any other tool. The head's own checksum is what tells a file that was cut short from one whose
length field was damaged, and the running checksum catches a block that was changed, dropped, repeated or moved.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

HEADER, RECORDS, END = b"H", b"R", b"E"
MAX_BLOCK = 256 << 20
"""The most bytes in a block, packed or not."""

# A gzip header (RFC 1952) with one extra field, "BZ", of 13 bytes.
_MAGIC = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x11\0BZ\x0d\0"
_HEAD = struct.Struct(f"<{len(_MAGIC)}scII")
_CHECK = struct.Struct("<I")
_HEAD_SIZE = _HEAD.size + _CHECK.size
_TRAILER = struct.Struct("<II")


class DamagedBlock(Exception):
    """The bytes are not what a writer wrote."""


class Block(NamedTuple):
    """One gzip member. Only a file's last block can fail to be `whole`."""

    kind: bytes
    offset: int
    body: bytes
    whole: bool

    def lines(self) -> bytes:
        """The block's text; of a block that was cut short, its whole lines."""
        inflater = zlib.decompressobj(-zlib.MAX_WBITS)
        try:
            text = inflater.decompress(self.body, MAX_BLOCK)
        except zlib.error:
            raise DamagedBlock(f"the block at byte {self.offset:,} cannot be unpacked") from None
        if not self.whole:
            return text[: text.rfind(b"\n") + 1]
        if not inflater.eof:
            raise DamagedBlock(f"the block at byte {self.offset:,} does not end within {MAX_BLOCK >> 20} MiB")
        return text


class BlockPacker:
    """Makes one file's blocks, in order."""

    def __init__(self) -> None:
        self._running = 0

    def pack(self, kind: bytes, text: bytes | bytearray) -> bytes:
        body = zlib.compress(text, 1, -zlib.MAX_WBITS) + _TRAILER.pack(zlib.crc32(text), len(text))
        self._running = zlib.crc32(body, self._running)
        head = _HEAD.pack(_MAGIC, kind, len(body), self._running)
        return head + _CHECK.pack(zlib.crc32(head)) + body


def read_blocks(file: BinaryIO, size: int) -> Iterator[Block]:
    """The checked blocks in the first `size` bytes of a file."""
    offset = running = 0
    while offset < size:
        head = file.read(min(_HEAD_SIZE, size - offset))
        if not _MAGIC.startswith(head[: len(_MAGIC)]):
            raise DamagedBlock(f"no block starts at byte {offset:,}")
        if len(head) < _HEAD_SIZE:
            yield Block(b"", offset, b"", whole=False)
            return
        _, kind, length, expected = _HEAD.unpack_from(head)
        if head[_HEAD.size :] != _CHECK.pack(zlib.crc32(head[: _HEAD.size])) or length > MAX_BLOCK:
            raise DamagedBlock(f"the head of the block at byte {offset:,} fails its checksum")
        body = file.read(min(length, size - offset - _HEAD_SIZE))
        running = zlib.crc32(body, running)
        whole = len(body) == length
        if whole and running != expected:
            raise DamagedBlock(f"the block at byte {offset:,} fails its checksum")
        yield Block(kind, offset, body, whole)
        offset += _HEAD_SIZE + length
