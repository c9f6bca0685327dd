"""The `pitch` feed: a capture of Cboe's ASCII PITCH."""

from collections.abc import Collection

from ..built_in import FilePath
from ..port import Port
from .files.file_log import open_file_log
from .files.ordering import one_symbol, streams_by_symbol
from .files.pitch_rows import book_messages
from .players.book_messages import play_book_messages
from .recording import Recording


class Pitch(Recording, frozen=True, tag="pitch"):
    """ASCII PITCH messages, one a line. `symbol` plays that symbol alone."""

    path: FilePath
    symbol: str | None = None

    def sole_symbol(self, symbols: Collection[str]) -> str | None:
        return one_symbol(self.symbol, symbols, self.path) if self.symbol else None

    async def __call__(self, port: Port) -> None:
        symbols = self.played_symbols(port.securities)
        with open_file_log(self.path, port.log) as file_log:
            file_log.check_date_in_name(port.date)
            streams = await streams_by_symbol([book_messages(self.path, symbols, file_log)], symbols, file_log)
            await play_book_messages(port, streams, file_log)
