"""The `taq` feed: a recorded consolidated tape."""

from ..port import Port
from .files.file_log import FileLog
from .files.ordering import streams_by_symbol
from .files.remembered import Remembered
from .files.taq_rows import ANY_QUOTES, TRADES, TaqFile, best_quote_batches, quote_batches, trade_batches
from .players.tape import Streams
from .tape_feed import TapeFeed, from_nbbo


class Taq(TapeFeed, frozen=True, tag="taq"):
    """A consolidated tape in the WRDS, the Daily TAQ or the Monthly TAQ layout. Either file may be left out.

    With `bzx_orders`, the tape's BZX quotes rest as orders and its BZX trades come for them; without, both are left
    out. `quote_sizes` goes by the date unless it is set, and `day_first` by the file's dates.
    """

    day_first: bool | None = None

    async def read_quotes(self, port: Port, file_log: FileLog, remembered: Remembered) -> Streams:
        file = TaqFile(ANY_QUOTES, port.date, port.securities, file_log, self.day_first)
        batches = (best_quote_batches if file.nbbo_only else quote_batches)(file, self.quote_sizes)
        # A file with no dates is Daily TAQ, which holds the whole market. It is read ahead, where Ctrl-C is heard.
        streams = await streams_by_symbol(batches, port.securities, file_log, remembered, ahead=not file.dated)
        return from_nbbo(streams) if file.nbbo_only else streams

    async def read_trades(self, port: Port, file_log: FileLog, remembered: Remembered) -> Streams:
        file = TaqFile(TRADES, port.date, port.securities, file_log, self.day_first)
        return await streams_by_symbol(trade_batches(file), port.securities, file_log, remembered, ahead=not file.dated)
