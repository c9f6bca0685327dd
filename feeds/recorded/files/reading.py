"""From a file as people save it to text: any compression, encoding and line ending, within limits."""

import codecs
import io
import os
import stat
import sys
from collections.abc import Generator, Iterator
from contextlib import ExitStack
from importlib import import_module
from typing import IO, Any, NamedTuple

from ...errors import BadInput

PathLike = str | os.PathLike[str]

MAX_BYTES = 256 << 30
"""The largest data file, unpacked."""
MAX_LINE = 65_536
"""The longest line of a data file, in characters."""
MAX_RATIO = 250
"""How many times its own size a file may unpack to. Market data comes to about 10."""
_ANY_RATIO_BELOW = 16 << 20
_MAX_LAYERS = 2
_BLOCK = MAX_LINE

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_PARQUET = b"PAR1"
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    _PARQUET: "a Parquet file inside another packing: unpack it first",
    b"7z\xbc\xaf": "a 7-Zip archive: unpack it, or use gzip or zip",
    b"Rar!": "a RAR archive: unpack it, or use gzip or zip",
}


def read_text(path: PathLike, limit: int) -> str:
    """The whole text of a file of at most `limit` bytes unpacked, with LF line ends. Raises BadInput."""
    return "".join(text_blocks(path, limit))


class Lines(NamedTuple):
    """`size` lines of a file, from line `number` on, joined by line feeds.

    A last line that has no line end comes alone, and not `ended`.
    """

    number: int
    size: int
    text: str
    ended: bool = True

    @property
    def lines(self) -> list[str]:
        """Each line."""
        return self.text.split("\n") if self.size else []

    def after(self, count: int) -> "Lines":
        """Without the first few."""
        return Lines(self.number + count, self.size - count, "\n".join(self.lines[count:]), self.ended)


def line_blocks(path: PathLike, limit: int = MAX_BYTES) -> Iterator[Lines]:
    """A file's lines, about a thousand at a time."""
    number, rest = 1, ""
    for piece in text_blocks(path, limit):
        whole, ended, part = piece.rpartition("\n")
        # The other lines lie within one piece, which is no longer than the limit.
        if len(rest) + (piece.index("\n") if ended else len(piece)) > MAX_LINE:
            raise BadInput(f"{path}, line {number}: longer than the limit of {MAX_LINE:,} characters")
        if ended:
            yield (block := Lines(number, whole.count("\n") + 1, rest + whole))
            number, rest = number + block.size, ""
        rest += part
    if rest:
        yield Lines(number, 1, rest, ended=False)


def text_blocks(path: PathLike, limit: int = MAX_BYTES) -> Iterator[str]:
    """A file's text in pieces, with LF line ends and no byte-order marks."""
    decoder = None
    try:
        for block in byte_blocks(path, limit):
            decoder = decoder or _decoder(path, block)
            text = decoder.decode(block)
            if "\0" in text:
                raise BadInput(f"{path}: this is not a text file: it has zero bytes in it")
            yield text.replace("\ufeff", "")
        if decoder:
            yield decoder.decode(b"", final=True)
    except UnicodeError as error:
        raise BadInput(f"{path}: it starts as UTF-16 or UTF-32, and is damaged or cut short") from error


def byte_blocks(path: PathLike, limit: int = MAX_BYTES) -> Generator[bytes, None, None]:
    """A file's bytes in pieces, unpacked, and Parquet as CSV. What is in the file decides how, and not its name."""
    try:
        with ExitStack() as stack:
            file: Any = stack.enter_context(open(path, "rb"))
            status = os.fstat(file.fileno())
            if status.st_size > limit:
                raise BadInput(f"{path}: larger than the limit of {_size(limit)}")
            plausible = max(status.st_size * MAX_RATIO, _ANY_RATIO_BELOW) if stat.S_ISREG(status.st_mode) else limit
            if file.peek(4).startswith(_PARQUET):
                from .parquet import as_csv

                file = stack.enter_context(as_csv(path))
            for layers in range(_MAX_LAYERS + 1):
                if (inner := _unpacked(path, file)) is None:
                    break
                if layers == _MAX_LAYERS:
                    raise BadInput(f"{path}: packed more than {_MAX_LAYERS} times over: unpack it first")
                file = stack.enter_context(inner)
            total = 0
            while block := file.read(_BLOCK):
                total += len(block)
                if total > limit:
                    raise BadInput(f"{path}: larger than the limit of {_size(limit)}")
                if total > plausible:
                    raise BadInput(f"{path}: it unpacks to more than {MAX_RATIO} times its size: unpack it first")
                yield block
    except BadInput:
        raise
    except Exception as error:  # Each unpacker has errors of its own, and not all are documented.
        cause = getattr(error, "strerror", None) or f"damaged or cut short ({error})"
        raise BadInput(f"{path}: cannot be read: {cause}") from error


def _unpacked(path: PathLike, file: Any) -> IO[bytes] | None:
    """What is inside a packed file, or None for a plain one."""
    start = file.peek(10)
    inside: Any = None
    if start.startswith(b"\x1f\x8b"):
        try:
            gzip = import_module("isal.igzip")  # The faster one, which is not built for every processor.
        except ImportError:
            gzip = import_module("gzip")
        inside = gzip.open(file)
    elif start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        inside = _only_member(path, file)
    elif start.startswith(b"BZh") and start[4:10] == b"1AY&SY":
        import bz2

        inside = bz2.BZ2File(file)
    elif start.startswith(b"\xfd7zXZ"):
        import lzma

        inside = lzma.LZMAFile(file)  # noqa: SIM115
    elif start.startswith(b"\x28\xb5\x2f\xfd"):
        try:
            zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
        except ImportError:
            raise BadInput(f"{path}: reading Zstandard needs an extra: pip install 'bzxsim[dbn]'") from None
        inside = zstd.ZstdFile(file)
    return inside  # type: ignore[no-any-return]


def _only_member(path: PathLike, file: IO[bytes]) -> IO[bytes]:
    import zipfile

    archive = zipfile.ZipFile(file)
    names = archive.namelist()
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise BadInput(f"{path}: this is a spreadsheet workbook: save it as CSV")
    names = [name for name in names if not name.endswith("/") and not name.rpartition("/")[2].startswith(".")]
    if len(names) != 1:
        raise BadInput(f"{path}: a zip must hold one file, and this holds {len(names)}: unpack the one you want")
    if archive.getinfo(names[0]).flag_bits & 1:
        raise BadInput(f"{path}: the zip has a password: unpack it first")
    return archive.open(names[0])


def _decoder(path: PathLike, start: bytes) -> io.IncrementalNewlineDecoder:
    for magic, what in _NOT_TEXT.items():
        if start.startswith(magic):
            raise BadInput(f"{path}: this is {what}")
    encoding = next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None)
    if encoding is None and start[:4].count(0) == 2:
        encoding = "utf-16-le" if start[0] else "utf-16-be"
    errors = "strict" if encoding else "bzxsim.windows"
    return io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding or "utf-8")(errors), translate=True)


def _as_windows(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252. Code pages agree on ASCII, which is all that a value needs."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


def _size(count: int) -> str:
    for unit, name in ((1 << 30, "GiB"), (1 << 20, "MiB")):
        if count % unit == 0:
            return f"{count // unit} {name}"
    return f"{count:,} bytes"


codecs.register_error("bzxsim.windows", _as_windows)
