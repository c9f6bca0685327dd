"""The `polygon` and `alpaca` feeds: those vendors' files of the NBBO and of every trade, or their streams."""

from collections.abc import Collection
from typing import ClassVar

from ..built_in import ONLY_SERVED
from ..errors import BadInput
from ..impact import check_impact
from ..port import Port
from ..vendors.keys import origin_of
from .files import vendor_rows
from .files.file_log import FileLog
from .files.ordering import one_symbol, streams_by_symbol
from .files.remembered import Remembered
from .players.tape import Streams
from .tape_feed import TapeFeed, from_nbbo


class VendorTape(TapeFeed, frozen=True):
    """A file can hold the whole market, so it is read ahead, where Ctrl-C is heard."""

    vendor: ClassVar[vendor_rows.Vendor]

    symbol: str | None = None
    url: str | None = None

    def __post_init__(self) -> None:
        if self.url is None:
            if not (self.quotes or self.trades):
                raise ValueError(f"the {self.__struct_config__.tag} feed needs quotes, trades or both, or else a url")
        elif self.quotes or self.trades:
            raise ValueError("a feed plays files or a url, not both")
        elif self.impact:
            raise ValueError("impact is for files: users' trades do not move a live stream's prices")
        else:
            origin_of(self.url)
        check_impact(self.impact)

    @property
    def live(self) -> bool:
        return self.url is not None

    async def __call__(self, port: Port) -> None:
        if self.live:
            raise BadInput(f"{self.url}: {ONLY_SERVED}")
        await super().__call__(port)

    def sole_symbol(self, symbols: Collection[str]) -> str | None:
        source = self.quotes or self.trades or self.url or ""
        return one_symbol(self.symbol, symbols, source) if self.symbol else None

    def fewest_symbols_in_part(self) -> int:
        """A file with no symbols is refused by a day of several, but a part with only one would play it."""
        return 1 if self.symbol else 2

    async def read_quotes(self, port: Port, file_log: FileLog, remembered: Remembered) -> Streams:
        symbols = self.played_symbols(port.securities)
        batches = self.vendor.best_quotes(port.date, symbols, file_log, self.quote_sizes)
        return from_nbbo(await streams_by_symbol(batches, symbols, file_log, remembered, ahead=True))

    async def read_trades(self, port: Port, file_log: FileLog, remembered: Remembered) -> Streams:
        symbols = self.played_symbols(port.securities)
        return await streams_by_symbol(
            self.vendor.trades(port.date, symbols, file_log), symbols, file_log, remembered, ahead=True
        )


class Polygon(VendorTape, frozen=True, tag="polygon"):
    """Polygon's (Massive's) `quotes_v1` and `trades_v1` files. Either may be left out.

    `symbol` names files that have no symbols, or picks one of their symbols. `bzx_orders` is as for `taq`.
    `quote_sizes` goes by the file's own sizes unless it is set. `url` is a live stream, in place of the files.
    """

    vendor = vendor_rows.POLYGON


class Alpaca(VendorTape, frozen=True, tag="alpaca"):
    """Quotes and trades as alpaca-py's data frames save them. Either file may be left out.

    `symbol` names files that have no symbols, or picks one of their symbols. `bzx_orders` and `quote_sizes` are as for
    `taq`. `url` is a live stream, in place of the files.
    """

    vendor = vendor_rows.ALPACA
