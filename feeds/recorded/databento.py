"""The `databento` feed: one publisher as BZX's book, several as a consolidated tape, and statuses as halts."""

from collections.abc import Collection
from typing import ClassVar

from ..built_in import FilePath
from ..errors import BadInput
from ..impact import check_impact
from ..port import Port
from .files.databento_messages import book_messages
from .files.databento_rows import survey
from .files.databento_status import statuses
from .files.file_log import FileLog, open_file_log
from .files.ordering import one_symbol, streams_by_symbol
from .players.book_messages import play_book_messages, play_moving_tape
from .players.halt_list import halt_commands, restriction_commands
from .recording import Recording


class Databento(Recording, frozen=True, tag="databento"):
    """A file of orders, quotes, trades or statuses, in CSV or DBN. `status` adds statuses to one of the others.

    `symbol` names a file that has no symbols, or picks one of its symbols. With `impact`, users' trades move the
    prices of a file that is a tape.
    """

    sees_all: ClassVar[bool] = True

    path: FilePath
    symbol: str | None = None
    status: FilePath | None = None
    impact: float = 0.0

    def __post_init__(self) -> None:
        check_impact(self.impact)

    def sole_symbol(self, symbols: Collection[str]) -> str | None:
        return one_symbol(self.symbol, symbols, self.path) if self.symbol else None

    def fewest_symbols_in_part(self) -> int:
        """A file with no symbols is refused by a day of several, but a part with only one would play it."""
        return 1 if self.symbol else 2

    async def __call__(self, port: Port) -> None:
        symbols = self.played_symbols(port.securities)
        if self.status:
            if not (await survey(self.status)).has_statuses:
                raise BadInput(f"{self.status}: this has no records of the status schema: give it as path")
            with open_file_log(self.status, port.log) as status_log:
                _stream_statuses(port, symbols, status_log)
        with open_file_log(self.path, port.log) as file_log:
            found = await survey(self.path)
            if self.impact and not found.consolidated:
                raise BadInput(f"{self.path}: impact moves a tape of several publishers, and this file has one")
            if found.has_statuses:
                _stream_statuses(port, symbols, file_log)
            if found.actions or not found.has_statuses:
                listings = {symbol: port.securities[symbol].listing for symbol in symbols}
                messages = book_messages(self.path, port.date, listings, found, file_log)
                streams = await streams_by_symbol([messages], symbols, file_log)
                if self.impact:
                    await play_moving_tape(port, streams, file_log, self.impact)
                else:
                    await play_book_messages(port, streams, file_log, consolidated=found.consolidated)


def _stream_statuses(port: Port, symbols: Collection[str], file_log: FileLog) -> None:
    listings = {symbol: port.securities[symbol].listing for symbol in symbols}
    for symbol, (halts, restrictions) in statuses(port.date, listings, file_log).items():
        port.stream(halt_commands(port, port.securities[symbol], halts))
        port.stream(restriction_commands(symbol, restrictions))
