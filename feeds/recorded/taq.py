"""The `taq` feed: a recorded consolidated tape."""

from ..built_in import FilePath
from ..port import Port
from .files.file_log import open_file_log
from .files.ordering import streams_by_symbol
from .files.taq_rows import QUOTES, TRADES, QuoteSizes, TaqFile, quote_batches, trade_batches
from .players.tape import Streams, play_tape
from .recording import Recording


class Taq(Recording, frozen=True, tag="taq"):
    """A consolidated tape in the WRDS or the Daily TAQ layout. Either file may be left out.

    With `bzx_orders`, the tape's BZX quotes rest as orders and its BZX trades come for them; without, both are left
    out. `quote_sizes` goes by the date unless it is set, and `day_first` by the file's dates.
    """

    quotes: FilePath | None = None
    trades: FilePath | None = None
    bzx_orders: bool = True
    quote_sizes: QuoteSizes | None = None
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if not (self.quotes or self.trades):
            raise ValueError("a taq feed needs quotes, trades or both")

    async def __call__(self, port: Port) -> None:
        date, symbols = port.date, port.securities
        quotes: Streams = {}
        trades: Streams = {}
        with (
            open_file_log(self.quotes or "", port.log) as quotes_log,
            open_file_log(self.trades or "", port.log) as trades_log,
        ):
            # A file with no dates is Daily TAQ, which holds the whole market. It is read ahead, where Ctrl-C is heard.
            if self.quotes:
                file = TaqFile(QUOTES, date, symbols, quotes_log, self.day_first)
                quotes = await streams_by_symbol(
                    quote_batches(file, self.quote_sizes), symbols, quotes_log, ahead=not file.dated
                )
            if self.trades:
                file = TaqFile(TRADES, date, symbols, trades_log, self.day_first)
                trades = await streams_by_symbol(trade_batches(file), symbols, trades_log, ahead=not file.dated)
            await play_tape(port, quotes, trades, quotes_log if self.quotes else trades_log, bzx_orders=self.bzx_orders)
