"""The `halts` feed: a published halt list, applied to the scenario's date."""

import datetime

from ...engine import Security
from ...engine.units import DOLLAR, Price
from ..built_in import FilePath
from ..port import Port
from .files.file_log import FileLog, open_file_log
from .files.halts_on_date import halts_by_symbol
from .files.ordering import symbols_by_key
from .players.halt_list import halt_commands
from .recording import Recording


class Halts(Recording, frozen=True, tag="halts"):
    """NYSE's halt history (CSV) or Nasdaq's halt feed (RSS).

    `add_symbols` adds every symbol that is halted on the day, in Tier 2 and at `prev_close`, since a list has no
    prices. `day_first` goes by the file's dates unless it is set.
    """

    path: FilePath
    add_symbols: bool = False
    prev_close: Price = 25 * DOLLAR
    day_first: bool | None = None

    def __post_init__(self) -> None:
        if self.prev_close <= 0:
            raise ValueError("prev_close must be above zero")

    def more_securities(self, date: datetime.date) -> list[Security]:
        if not self.add_symbols:
            return []
        listed = halts_by_symbol(self.path, date, FileLog(self.path), self.day_first)
        rows = [halts[0].row for halts in listed.values()]
        return [Security(row.symbol, row.listing or "NYSE", self.prev_close, tier=2) for row in rows]

    async def __call__(self, port: Port) -> None:
        with open_file_log(self.path, port.log) as file_log:
            listed = halts_by_symbol(self.path, port.date, file_log, self.day_first)
            symbols = symbols_by_key(port.securities)
            known = [key for key in listed if key in symbols]
            if not known:
                others = (
                    f"it has {len(listed):,} other symbols, which add_symbols would add" if listed else "any symbol"
                )
                file_log.warn(f"the list has no halt of the day's symbols on {port.date}", others)
            for key in known:
                if self.add_symbols and listed[key][0].row.listing is None:
                    file_log.warn("symbols with no known listing market were taken to be NYSE's", symbols[key])
                port.stream(halt_commands(port, port.securities[symbols[key]], listed[key]))
