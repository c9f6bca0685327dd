"""The `databento` feed: one venue's orders (MBO) or best quote (MBP-1), from Databento."""

from collections.abc import Collection

from ..built_in import FilePath
from ..port import Port
from .files.databento_messages import book_messages
from .files.file_log import open_file_log
from .files.ordering import one_symbol, streams_by_symbol
from .players.book_messages import play_book_messages
from .recording import Recording


class Databento(Recording, frozen=True, tag="databento"):
    """An MBO or MBP-1 file, in CSV or DBN. `symbol` names a file that has no symbols, or picks one of its symbols."""

    path: FilePath
    symbol: str | None = None

    def sole_symbol(self, symbols: Collection[str]) -> str | None:
        return one_symbol(self.symbol, symbols, self.path) if self.symbol else None

    def fewest_symbols_in_part(self) -> int:
        """A file with no symbols is refused by a day of several, but a part with only one would play it."""
        return 1 if self.symbol else 2

    async def __call__(self, port: Port) -> None:
        symbols = [sole] if (sole := self.sole_symbol(port.securities)) else list(port.securities)
        with open_file_log(self.path, port.log) as file_log:
            streams = await streams_by_symbol(
                [book_messages(self.path, port.date, symbols, file_log)], symbols, file_log
            )
            await play_book_messages(port, streams, file_log)
