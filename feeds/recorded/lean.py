"""The `lean` feed: QuantConnect Lean's equity tick files, which hold the national best quote and every trade."""

from collections.abc import Collection
from typing import ClassVar

from ..built_in import FilePath
from ..errors import BadInput
from ..impact import check_impact
from ..port import Port
from .files.file_log import open_file_log
from .files.lean_rows import QUOTES, TRADES, best_quote_rows, trade_rows
from .files.ordering import one_symbol, streams_by_symbol
from .files.table import Table
from .players.tape import Streams, play_tape
from .recording import Recording
from .tape_feed import from_nbbo


class Lean(Recording, frozen=True, tag="lean"):
    """A Lean tick file of quotes or of trades. `trades` adds the day's trades to a file of quotes.

    `symbol` may be left out where the day has one. `bzx_orders` and `impact` are as for `taq`.
    """

    sees_all: ClassVar[bool] = True

    path: FilePath
    symbol: str | None = None
    trades: FilePath | None = None
    bzx_orders: bool = True
    impact: float = 0.0

    def __post_init__(self) -> None:
        check_impact(self.impact)

    def sole_symbol(self, symbols: Collection[str]) -> str:
        return one_symbol(self.symbol, symbols, self.path)

    async def __call__(self, port: Port) -> None:
        symbol = self.sole_symbol(port.securities)
        quotes: Streams = {}
        trades: Streams = {}
        with open_file_log(self.path, port.log) as file_log, open_file_log(self.trades or "", port.log) as trades_log:
            file_log.check_date_in_name(port.date)
            table = Table(self.path, QUOTES, TRADES)
            if table.layout is QUOTES:
                rows = best_quote_rows(table, symbol, file_log)
                quotes = from_nbbo(await streams_by_symbol([rows], [symbol], file_log))
            elif self.trades:
                raise BadInput(f"{self.path}: this holds trades; beside the key trades, path is for the quotes")
            else:
                trades = await streams_by_symbol([trade_rows(table, symbol, file_log)], [symbol], file_log)
            if self.trades:
                trades_log.check_date_in_name(port.date)
                trades = await streams_by_symbol(
                    [trade_rows(Table(self.trades, TRADES), symbol, trades_log)], [symbol], trades_log
                )
            await play_tape(port, quotes, trades, file_log, bzx_orders=self.bzx_orders, impact=self.impact)
