"""Play one venue's recorded order book as BZX's own, alone or among other venues' quotes and trades."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from ....engine import Command, Halt, Print, Restrict, Resume
from ....engine.security import Venue
from ....engine.units import Price, Time, format_time
from ...errors import BadInput
from ...port import Port
from ..files.file_log import FileLog
from ..files.ordering import Row
from .book import Commands, RecordedBook
from .depth import RecordedDepth
from .moving_tape import MovingTape, answer_users
from .pauses import end_pauses
from .stand_ins import AuctionLot, ListingQuote
from .tape import TapePlayer


async def play_book_messages(
    port: Port, streams: Mapping[str, Iterator[Row]], file_log: FileLog, *, consolidated: bool = False
) -> None:
    """Play each symbol's messages. One is (time, symbol, action, arguments...).

    An action is a method of `RecordedBook`, `RecordedDepth` or `_BookPlayer`. In a `consolidated` recording it is one
    of `RecordedBook`, or `venue_quote`, `venue_trade` or `listing_trade`.
    """
    player = _ConsolidatedPlayer if consolidated else _BookPlayer
    await port.play(*(player(port, symbol, file_log).play(rows) for symbol, rows in streams.items()))


async def play_moving_tape(port: Port, streams: Mapping[str, Iterator[Row]], file_log: FileLog, impact: float) -> None:
    """Play a consolidated recording whose prices the users' trades move."""
    rows = {symbol: [_as_a_venue(row, file_log) for row in stream] for symbol, stream in streams.items()}
    players = {symbol: _ConsolidatedPlayer(port, symbol, file_log) for symbol in rows}
    answer_users(port, {symbol: player.move(rows[symbol], impact) for symbol, player in players.items()})
    await port.play(*(player.play(rows[symbol]) for symbol, player in players.items()))


def _as_a_venue(row: Row, file_log: FileLog) -> Row:
    """BZX's quotes and trades in the form of the other venues', which is the only one that can be displaced."""
    time, symbol, action, *terms = row
    if action in ("quote", "clear"):
        return time, symbol, "venue_quote", "BZX", *(terms or (None, None, 0, 0))
    if action == "trade_at_quote":
        return time, symbol, "venue_trade", "BZX", terms[2], terms[1], False, True
    if action not in ("venue_quote", "venue_trade", "listing_trade"):
        raise BadInput(f"{file_log.path}: impact moves quotes and trades, and this file has BZX's single orders")
    return row


def _by_name(book: RecordedBook, *others: Callable[..., Commands]) -> dict[str, Callable[..., Commands]]:
    actions: list[Callable[..., Commands]] = [
        book.add, book.add_unless_crossing, book.reduce, book.modify, book.execute, book.trade, book.clear, book.quote,
        book.trade_at_quote, *others,
    ]  # fmt: skip
    return {action.__name__: action for action in actions}


class _ConsolidatedPlayer:
    """A tape whose BZX rows are a book's messages, and whose auction prints are not marked."""

    def __init__(self, port: Port, symbol: str, file_log: FileLog) -> None:
        self._port, self._symbol = port, symbol
        book = RecordedBook(port, symbol, file_log, leaves_in_halts=True)
        self._tape = tape = TapePlayer(port, symbol, file_log, book)
        self._actions = _by_name(book, tape.venue_quote, tape.venue_trade, self.listing_trade)
        self._listing_traded_at = -1

    def play(self, rows: Iterable[Row]) -> Iterator[Command | Time]:
        actions, now = self._actions, -1
        for row in rows:
            if row[0] != now:
                yield (now := row[0])
            yield from actions[row[2]](*row[3:])

    def move(self, rows: Iterable[Row], impact: float) -> MovingTape:
        """Send every quote and trade by way of a tape that moves."""
        listing = self._port.securities[self._symbol].listing

        def trade(venue: Venue, price: Price, qty: int, auction: bool, regular_way: bool) -> Commands:
            play = self.listing_trade if venue == listing != "BZX" else self._tape.venue_trade
            return play(venue, price, qty, auction, regular_way)

        trades = (row[:2] + row[3:] for row in rows if row[2] != "venue_quote")
        moving = MovingTape(self._port, self._symbol, self._tape.venue_quote, trade, trades, impact)
        self._actions = {
            "venue_quote": moving.on_quote,
            "venue_trade": moving.on_trade,
            "listing_trade": moving.on_trade,
        }
        return moving

    def listing_trade(self, venue: Venue, price: Price, qty: int, may_be_auction: bool, regular_way: bool) -> Commands:
        """The listing market's first trade from the open, a resumption or the close is its auction, if it can be."""
        now, rules, status = self._port.now, self._port.rules, self._port.status(self._symbol)
        due_from = [rules.open_at]
        if status.state == "waiting":
            due_from.append(status.time)
        if now < rules.rooc_return_at:
            due_from.append(rules.close_at)
        auction = may_be_auction and any(self._listing_traded_at < time <= now for time in due_from)
        self._listing_traded_at = now
        return self._tape.venue_trade(venue, price, qty, auction, regular_way)


class _BookPlayer:
    def __init__(self, port: Port, symbol: str, file_log: FileLog) -> None:
        self._port, self._symbol, self._file_log = port, symbol, file_log
        self._listing = port.securities[symbol].listing
        self._book = book = RecordedBook(port, symbol, file_log)
        self._stand_in = AuctionLot(port, symbol, book) if self._listing == "BZX" else ListingQuote(port, symbol, book)
        self._halted = False
        statuses = self.halt, self.suspend, self.quote_only, self.resume, self.restrict
        depth = RecordedDepth(book)
        self._actions = _by_name(book, *statuses, self.indicate, self.cross, depth.show_levels, depth.remove_better)
        end_pauses(port, symbol)

    def play(self, rows: Iterable[Row]) -> Iterator[Command | Time]:
        actions, stand_in, now = self._actions, self._stand_in, -1
        for row in rows:
            if row[0] != now:
                yield (now := row[0])
            yield from actions[row[2]](*row[3:])
            if stand_in.awaited:
                yield from stand_in.catch_up()

    def halt(self, reason: str = "news") -> Commands:
        self._halted = True
        yield Halt(self._port.now, self._symbol, reason, await_resume=True)

    def suspend(self) -> Commands:
        """The recorded venue alone stops trading. Every symbol is in that state before the venue's day begins."""
        if self._port.phase not in ("closed", "queueing") and not self._halted:
            yield from self.halt("suspension")

    def quote_only(self) -> Commands:
        """Straight from trading, this is a LULD pause. In a halt of a BZX listing, it is the call to its auction."""
        if not self._halted:
            yield from self.halt("luld")
        elif self._listing == "BZX":
            yield Resume(self._port.now, self._symbol)

    def resume(self) -> Commands:
        if self._halted:
            self._halted = False
            yield Resume(self._port.now, self._symbol)

    def restrict(self, active: bool) -> Commands:
        yield Restrict(self._port.now, self._symbol, active)

    def indicate(self, price: Price) -> Commands:
        """The recorded venue's halt or IPO auction would trade at this price."""
        self._book.unplayed_price = price
        yield from ()

    def cross(self, qty: int, price: Price) -> Commands:
        """The recorded venue's auction is the listing market's. BZX runs its own."""
        if self._listing != "BZX" and qty and price and self._port.status(self._symbol).state != "halted":
            yield Print(self._port.now, self._symbol, self._listing, price, qty, auction=True)
        else:
            self._file_log.note("crosses were left out", f"{self._symbol} at {format_time(self._port.now)}")
