"""What the feeds of a tape in two files, one of quotes and one of trades, have in common."""

from typing import ClassVar

from ..built_in import FilePath
from ..impact import check_impact
from ..port import Port
from ..vendors.best_quote import venue_quotes
from ..vendors.tape_codes import QuoteSizes
from .files.file_log import FileLog, open_file_log
from .files.remembered import Remembered
from .players.tape import Streams, play_tape
from .recording import Recording


class TapeFeed(Recording, frozen=True):
    """A subclass says how the two files are read. With `impact`, users' trades move the tape's prices."""

    sees_all: ClassVar[bool] = True

    quotes: FilePath | None = None
    trades: FilePath | None = None
    bzx_orders: bool = True
    quote_sizes: QuoteSizes | None = None
    impact: float = 0.0

    def __post_init__(self) -> None:
        if not (self.quotes or self.trades):
            raise ValueError(f"the {self.__struct_config__.tag} feed needs quotes, trades or both")
        check_impact(self.impact)

    async def __call__(self, port: Port) -> None:
        with (
            open_file_log(self.quotes or "", port.log) as quotes_log,
            open_file_log(self.trades or "", port.log) as trades_log,
        ):
            quotes: Streams = {}
            trades: Streams = {}
            terms = self, port.date, tuple(port.securities)
            if self.quotes:
                quotes = await self.read_quotes(port, quotes_log, Remembered(quotes_log, ("quotes", *terms)))
            if self.trades:
                trades = await self.read_trades(port, trades_log, Remembered(trades_log, ("trades", *terms)))
            await play_tape(
                port,
                quotes,
                trades,
                quotes_log if self.quotes else trades_log,
                bzx_orders=self.bzx_orders,
                impact=self.impact,
            )

    async def read_quotes(self, port: Port, file_log: FileLog, remembered: Remembered) -> Streams:
        """Each symbol's quote rows."""
        raise NotImplementedError

    async def read_trades(self, port: Port, file_log: FileLog, remembered: Remembered) -> Streams:
        """Each symbol's trade rows."""
        raise NotImplementedError


def from_nbbo(best_quotes: Streams) -> Streams:
    """Each symbol's NBBO as venues' quotes."""
    return {symbol: venue_quotes(rows) for symbol, rows in best_quotes.items()}
