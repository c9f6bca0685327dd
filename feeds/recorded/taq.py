"""The `taq` feed: a recorded consolidated tape."""

from ..kinds import BuiltIn, FilePath
from ..port import Port
from .files.ordering import by_symbol
from .files.remarks import remarks_on
from .files.taq_rows import QUOTES, TRADES, QuoteSizes, TaqFile, quote_batches, trade_batches
from .players.tape import Streams, play_tape


class Taq(BuiltIn, frozen=True, tag="taq"):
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
        with remarks_on(self.quotes or "", port.log) as on_quotes, remarks_on(self.trades or "", port.log) as on_trades:
            # A file with no dates is Daily TAQ: a symbol is a sliver of it, and the rest takes long to get past.
            if self.quotes:
                file = TaqFile(QUOTES, date, symbols, on_quotes, self.day_first)
                quotes = await by_symbol(
                    quote_batches(file, self.quote_sizes), symbols, on_quotes, ahead=not file.dated
                )
            if self.trades:
                file = TaqFile(TRADES, date, symbols, on_trades, self.day_first)
                trades = await by_symbol(trade_batches(file), symbols, on_trades, ahead=not file.dated)
            await play_tape(port, quotes, trades, on_quotes if self.quotes else on_trades, bzx_orders=self.bzx_orders)
