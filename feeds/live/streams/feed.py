"""An `alpaca` or `polygon` feed with a `url`, as a served day runs it."""

from collections.abc import Collection
from copy import copy

from msgspec import structs

from ....engine.units import Time
from ...port import Port
from ...recorded.files.file_log import FileLog
from ...recorded.vendor_tapes import VendorTape
from ...vendors.keys import Origin
from ...vendors.tape_codes import shares_per_unit
from .alpaca import ALPACA
from .connection import Connection
from .credentials import Credentials
from .dialect import Data
from .polygon import POLYGON
from .symbol_player import Steps, SymbolPlayer

_DIALECTS = {"alpaca": ALPACA, "polygon": POLYGON}
_MOST_WAITING = 5_000  # With this many messages unplayed the socket is left unread, so memory stays bounded.


class VendorStream:
    """A live feed that connects when the day reaches `start`. Making one checks the keys, and where they would go."""

    def __init__(self, listed: VendorTape, start: Time, allowed: Collection[Origin] = ()) -> None:
        self._listed, self._start = listed, start
        self.__name__ = str(listed.__struct_config__.tag)  # A feed with no name is named after its function.
        self._credentials = Credentials(listed.url or "", _DIALECTS[self.__name__], allowed)

    async def __call__(self, port: Port) -> None:
        counts = FileLog(self._credentials.url)
        # A vendor sends today's market, in shares, whatever the scenario's date. A served day goes by its own.
        sizes = self._listed.quote_sizes or ("shares" if self._credentials.go_to_the_vendor else None)
        arrivals = _Arrivals(port, self._listed, counts, shares_per_unit(port.date, sizes))
        await port.sleep_until(self._start)
        try:
            symbols = list(arrivals.players)
            await Connection(self._credentials, symbols, port.log, arrivals.take, arrivals.warn_of_halts).run()
        finally:
            counts.write(port.log)


class _Arrivals:
    """The messages that have been read and not yet played. All that come before the day's next turn share its time."""

    def __init__(self, port: Port, listed: VendorTape, counts: FileLog, unit: int) -> None:
        self._port = port
        self._waiting: list[Data] = []
        # A live port's time moves between any two readings. The players need the instant that is being played.
        playing = copy(port)
        playing.feed = structs.replace(port.feed, live=False)
        self.players = {
            symbol: SymbolPlayer(playing, symbol, counts, shares_per_unit=unit, bzx_orders=listed.bzx_orders)
            for symbol in listed.played_symbols(port.securities)
        }

    async def take(self, messages: list[Data]) -> None:
        """Have messages played at the time of their arrival."""
        if messages and not self._waiting:
            self._port.stream(self._play())
        self._waiting += messages
        if len(self._waiting) >= _MOST_WAITING:
            await self._port.play(())

    def warn_of_halts(self) -> None:
        """A vendor does not repeat what it sent during a gap."""
        if halted := [symbol for symbol, player in self.players.items() if player.halted_for]:
            advice = "if it ended meanwhile, send a resume step"
            self._port.log.warning("a halt began before the gap", symbols=",".join(halted), advice=advice)

    def _play(self) -> Steps:
        messages, self._waiting = self._waiting, []
        for message in messages:
            if player := self.players.get(message.symbol):
                yield from message.play(player)
