"""The `bars` feed: real bars that the simulated market follows."""

from collections.abc import Collection, Sequence
from typing import ClassVar, Literal

from ...engine import Rulebook, Security
from ...engine.units import format_price
from ..built_in import FilePath
from ..errors import BadInput
from ..log import Log
from ..port import Port
from ..recorded.files.real_bars import RealBar, RealDay
from ..recorded.recording import Recording
from .bar_stock import within_hours

_FAR = 1.1  # The ratio at which a previous close no longer fits the file's prices.
_SPLIT = 1.45  # The gap that a three-for-two split leaves, nearly.


class Bars(Recording, frozen=True, tag="bars"):
    """Bars of a second to a day, whose prices and volume the simulated market follows. It brings a `market` and a
    `flow`, where the scenario has none.

    `stamped` says whether a time is a bar's `start` or its `end`, and `zone` whether times with no zone are `Eastern`
    or `UTC`; both are otherwise told from the file. `symbol` names a file that has no symbols, or picks one of its own.
    """

    follows_shocks: ClassVar[bool] = True
    is_recording: ClassVar[bool] = False

    path: FilePath
    stamped: Literal["start", "end"] | None = None
    zone: Literal["Eastern", "UTC"] | None = None
    symbol: str | None = None
    day_first: bool | None = None

    def sole_symbol(self, symbols: Collection[str]) -> str | None:
        from ..recorded.files.ordering import one_symbol

        return one_symbol(self.symbol, symbols, self.path) if self.symbol else None

    def fewest_symbols_in_part(self) -> int:
        """A file with no symbols is refused by a day of several, but a part with only one would play it."""
        return 1 if self.symbol else 2

    async def __call__(self, port: Port) -> None:
        """The `market` reads the bars, since it cannot begin without them."""
        await port.sleep(0)
        if self not in port.shared.get(Bars, ()):
            raise BadInput(f"{self.path}: no market follows these bars: list them among the scenario's own feeds")


async def read_bars(port: Port, feeds: Sequence[Bars]) -> dict[str, list[RealBar]]:
    """The day's bars of each symbol that has any in BZX's hours."""
    from ..recorded.files.bar_rows import BarFile
    from ..recorded.files.file_log import open_file_log

    port.shared[Bars] = feeds
    rules, log = port.rules, port.log.bind(feed="bars")
    found: dict[str, list[RealBar]] = {}
    lacking: dict[str, dict[str, str]] = {}
    for feed in feeds:
        with open_file_log(feed.path, log) as file_log:
            file = BarFile(file_log, port.date, (rules.open_at, rules.close_at), feed.day_first)
            symbols = feed.played_symbols(port.securities)
            days = await file.read(symbols, feed.stamped, feed.zone)
            for symbol in symbols:
                day = days.get(symbol)
                if day is None or not (bars := within_hours(day.bars, rules)):
                    hint = "all are outside BZX's hours" if day else file.advice_for(symbol)
                    lacking.setdefault(symbol, {"file": feed.path, "hint": hint})
                    continue
                if found.setdefault(symbol, bars) is not bars:
                    raise BadInput(f"{feed.path}: another feed has bars for {symbol} too: give each feed its symbol")
                if left_out := {bar.line for bar in day.bars} - {bar.line for bar in bars}:
                    file_log.note("bars outside BZX's hours were left out", f"line {min(left_out)}", len(left_out))
                if not any(bar.volume for bar in bars) and port.securities[symbol].volume is None:
                    file_log.warn(f"{symbol}'s bars have no volume, so it gets the usual one", f"line {bars[0].line}")
                _check_previous_close(port.securities[symbol], day, rules, log)
    for symbol, where in lacking.items():
        if symbol not in found:
            log.warning(f"there are no bars for {symbol}, so its prices are drawn at random", **where)
    return found


def _check_previous_close(security: Security, day: RealDay, rules: Rulebook, log: Log) -> None:
    """A real gap is no fault, so a previous close that the file bears out passes, unless the gap looks like a split."""
    if security.ipo or not (given := security.prev_close):
        return
    opening = next((bar for bar in day.bars if bar.end > rules.open_at), day.bars[-1]).open
    gap = max(given / opening, opening / given)
    before = day.previous_close or opening
    if gap > _SPLIT or (gap > _FAR and max(given / before, before / given) > _FAR):
        log.warning(
            f"{security.symbol}'s prev_close is {format_price(given)}, but its bars open at {format_price(opening)}. "
            "The bars set the prices, and the short sale rule goes by prev_close: unless the gap is real, correct it, "
            "and check for a split or for adjusted prices"
        )
