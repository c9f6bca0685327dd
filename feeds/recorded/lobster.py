"""The `lobster` feed: a LOBSTER message file, which is Nasdaq's order book for one symbol."""

from collections.abc import Collection

from ..built_in import FilePath
from ..port import Port
from .files.file_log import open_file_log
from .files.lobster_rows import book_messages
from .files.ordering import one_symbol, streams_by_symbol
from .players.book_messages import play_book_messages
from .recording import Recording


class Lobster(Recording, frozen=True, tag="lobster"):
    """A LOBSTER message file. `symbol` may be left out where the day has one.

    `orderbook` is its order book file, and may be left out where that lies beside it under the vendor's name.
    """

    path: FilePath
    symbol: str | None = None
    orderbook: FilePath | None = None

    def sole_symbol(self, symbols: Collection[str]) -> str:
        return one_symbol(self.symbol, symbols, self.path)

    async def __call__(self, port: Port) -> None:
        symbol = self.sole_symbol(port.securities)
        with open_file_log(self.path, port.log) as file_log:
            file_log.check_date_in_name(port.date)
            messages = book_messages(self.path, self.orderbook, symbol, file_log)
            streams = await streams_by_symbol([messages], [symbol], file_log)
            await play_book_messages(port, streams, file_log)
