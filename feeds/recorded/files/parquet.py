"""A Parquet file as the CSV that it would be saved as, so that every reader takes both, within the same limits."""

import io
import os
from collections.abc import Iterator
from typing import Any

from ...errors import BadInput

_CELLS_AT_ONCE = 2_000_000


def as_csv(path: str | os.PathLike[str]) -> io.BufferedReader:
    """The file's rows under a header, so its first row is line 2."""
    return io.BufferedReader(_Pieces(_csv_pieces(path)))


def _csv_pieces(path: str | os.PathLike[str]) -> Iterator[bytes]:
    try:
        import polars
    except ImportError:
        raise BadInput(f"{path}: reading Parquet needs an extra: pip install 'bzxsim[frames]'") from None

    def flat(place: int, name: str, kind: Any) -> Any:
        column = polars.nth(place)
        if isinstance(kind, polars.List):
            return column.cast(polars.List(polars.String)).list.join(",")
        if kind.is_nested() or kind == polars.Binary:
            return polars.lit(None, polars.String).alias(name)
        if kind == polars.Duration:
            return column.dt.total_nanoseconds().cast(polars.Time)
        return column.str.replace_all("[\r\n]", " ") if kind == polars.String else column

    try:
        table = polars.scan_parquet(os.path.abspath(path), glob=False, hive_partitioning=False)
        schema = table.collect_schema()
        columns = [flat(place, name, kind) for place, (name, kind) in enumerate(schema.items())]
        step, rows = _CELLS_AT_ONCE // len(columns) + 1, table.select(polars.len()).collect().item()
        for start in range(0, rows or 1, step):
            frame = table.slice(start, step).collect().select(columns)
            yield frame.write_csv(include_header=not start).encode()
    except polars.exceptions.PanicException as error:  # This one is no Exception, so the caller would miss it.
        raise OSError(str(error)) from None


class _Pieces(io.RawIOBase):
    """Pieces of bytes, read as one file."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._piece = pieces, io.BytesIO()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not (size := self._piece.readinto(buffer)) and (piece := next(self._pieces, None)) is not None:
            self._piece = io.BytesIO(piece)
        return size
