"""Play a consolidated tape: other venues' quotes and prints as they were, and BZX's as orders."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from ....engine import Command, Phase, Print, Quote, SetBands, Status
from ....engine.security import AWAY_VENUES, Venue
from ....engine.units import NEVER, NO_LIMIT, Price, Time, format_time
from ...port import Port
from ..files.file_log import FileLog
from ..files.ordering import Row
from .book import Commands, RecordedBook
from .moving_tape import MovingTape, answer_users
from .pauses import end_pauses

Streams = Mapping[str, Iterator[Row]]

_END: Row = (NEVER, "", "", None, None, 0, 0)


async def play_tape(
    port: Port, quotes: Streams, trades: Streams, file_log: FileLog, *, bzx_orders: bool, impact: float
) -> None:
    """Play each symbol's rows. Within an instant, trades come before the quotes that they led to.

    A row is a time, a symbol, and the arguments of `TapePlayer.venue_quote` or `TapePlayer.venue_trade`. Only with
    some `impact` do the users' trades move its prices.
    """
    streams = []
    moving = {}
    for symbol in port.securities:
        if symbol in quotes or symbol in trades:
            book = RecordedBook(port, symbol, file_log, leaves_in_halts=True) if bzx_orders else None
            player = TapePlayer(port, symbol, file_log, book)
            if impact:
                played = player.venue_quote, player.venue_trade
                moving[symbol] = MovingTape(port, symbol, *played, trades.get(symbol, ()), impact)
                streams.append(moving[symbol].play(quotes.get(symbol, ())))
            else:
                streams.append(player.play(quotes.get(symbol, ()), iter(trades.get(symbol, ()))))
    answer_users(port, moving)
    await port.play(*streams)


class TapePlayer:
    """One symbol's tape. The market that it recorded went on trading, so it is withheld while this one is halted.

    `venue_quote` and `venue_trade` yield the commands for one row, to be streamed at once.
    """

    def __init__(self, port: Port, symbol: str, file_log: FileLog, book: RecordedBook | None) -> None:
        self._port, self._symbol, self._file_log, self._book = port, symbol, file_log, book
        self._listing = port.securities[symbol].listing
        self._round_lot = port.rules.round_lot_of(port.securities[symbol])
        self._latest: dict[str, Quote] = {}
        self._state = port.status(symbol).state
        self._quoting, self._quoting_since = self._state == "trading", 0
        self._lower, self._upper = 0, NO_LIMIT
        self._listing_quote_due = self._standing_in = self._listing_traded = False
        port.on(Status, self._on_status, symbol)
        port.on(SetBands, self._on_bands, symbol)
        port.on(Phase, self._on_phase)
        end_pauses(port, symbol)

    def play(self, quotes: Iterable[Row], trades: Iterator[Row]) -> Iterator[Command | Time]:
        """Fast path: one loop merges quotes and trades, which skips the actor's heap between them, and it sends the
        usual row itself, which skips a call.

        Held equal to `venue_quote` and `venue_trade` in the order of a plain sort by
        `test_a_tape_is_played_as_its_rows_are_one_by_one`.
        """
        book, latest, now, away = self._book, self._latest, -1, AWAY_VENUES
        traded_at, _, market, price, qty, auction, regular_way = next(trades, _END)
        for time, symbol, venue, bid, ask, bid_size, ask_size in chain(quotes, [_END]):
            if time != now:
                while traded_at <= time and traded_at is not NEVER:
                    if traded_at != now:
                        yield (now := traded_at)
                    if regular_way and market != "BZX" and self._state == "trading":
                        yield Print(now, self._symbol, market, price, qty, auction)
                    else:
                        yield from self.venue_trade(market, price, qty, auction, regular_way)
                    traded_at, _, market, price, qty, auction, regular_way = next(trades, _END)
                if time is NEVER:
                    return
                yield (now := time)
            if self._quoting and venue in away and (bid or 0) <= self._upper and (ask or NO_LIMIT) >= self._lower:
                latest[venue] = quote = Quote(time, symbol, venue, bid, ask, bid_size, ask_size)
                yield quote
            elif book is not None and venue == "BZX":
                yield from book.quote(bid, ask, bid_size, ask_size)
            elif venue is not None or self._listing_quote_due:
                yield from self.venue_quote(venue, bid, ask, bid_size, ask_size)

    def venue_quote(
        self, venue: Venue | None, bid: Price | None, ask: Price | None, bid_size: int, ask_size: int
    ) -> Commands:
        """A venue's quote. With no venue it is the NBBO, on a tape that may never show the listing market's quote."""
        if venue == "BZX":
            return self._book.quote(bid, ask, bid_size, ask_size) if self._book else ()
        quote = Quote(self._port.now, self._symbol, venue or self._listing, bid, ask, bid_size, ask_size)
        if venue is None:
            due = self._listing_quote_due and (self._standing_in or (bid and ask and bid_size and ask_size))
            return self._stand_in(quote) if due else ()
        self._latest[venue] = quote
        if self._quoting:
            return (self._within_bands(quote),)
        self._file_log.note("quotes were withheld while the symbol was halted", self._place())
        return ()

    def venue_trade(self, venue: Venue, price: Price, qty: int, auction: bool, regular_way: bool | None) -> Commands:
        """A venue's trade, with the flags of a `Sale`."""
        port, rules = self._port, self._port.rules
        if venue != "BZX":
            # The other venues trade again from the listing market's first trade, whatever BZX still waits for.
            self._listing_traded |= self._state == "waiting" and venue == self._listing
            if self._state == "trading" or self._listing_traded:
                return (Print(port.now, self._symbol, venue, price, qty, auction, bool(regular_way)),)
            self._file_log.note("trades were withheld while the symbol was halted", self._place())
        elif self._book is not None:
            if regular_way is None:  # It can be played wherever BZX will not make a last sale of it.
                regular_way = qty < self._round_lot or not rules.open_at <= port.now < rules.close_at
            if regular_way and not auction:
                return self._book.trade_at_quote(None, qty, price)
            self._file_log.note("BZX's auction prints, and those that are no last sale, were left out", self._place())
        return ()

    def _stand_in(self, nbbo: Quote) -> Commands:
        """From the first two-sided one, the NBBO is the listing market's quote, until the symbol has re-opened.

        An opening needs it only for an instant.
        """
        self._standing_in = True
        yield self._within_bands(nbbo)
        if self._state == "trading":
            yield from self._stand_down()

    def _stand_down(self) -> Iterator[Command]:
        if self._standing_in and self._state == "trading":
            self._standing_in = self._listing_quote_due = False
            yield self._within_bands(self._latest.get(self._listing) or Quote(0, self._symbol, self._listing))

    def _within_bands(self, quote: Quote) -> Quote:
        """A quote as of now. One through a band counts as at it: the real band may have stood a cent from ours."""
        bid, ask = quote.bid and min(quote.bid, self._upper), quote.ask and max(quote.ask, self._lower)
        if (bid, ask) != (quote.bid, quote.ask):
            self._file_log.warn("quotes through a LULD band were played at the band", self._place())
        return Quote(self._port.now, self._symbol, quote.venue, bid, ask, quote.bid_size, quote.ask_size)

    def _on_bands(self, bands: SetBands) -> None:
        lower, upper = bands.lower or 0, bands.upper or NO_LIMIT
        floor, ceiling = max(lower, self._lower), min(upper, self._upper)
        self._lower, self._upper = lower, upper
        moved = [
            venue
            for venue, quote in self._latest.items()
            if (quote.bid or 0) > ceiling or (quote.ask or NO_LIMIT) < floor
        ]
        if moved:
            self._port.stream(self._quote_again(moved))

    def _on_phase(self, phase: Phase) -> None:
        if phase.phase == "regular" and self._state == "trading":
            self._listing_quote_due = self._listing != "BZX"

    def _on_status(self, status: Status) -> None:
        was_quoting = self._quoting
        self._state, self._quoting = status.state, status.state in ("trading", "waiting")
        self._listing_quote_due, self._listing_traded = status.state == "waiting", False
        self._standing_in &= self._quoting
        if self._standing_in:
            self._port.stream(self._stand_down())
        if self._quoting and not was_quoting:  # A halt voids the quotes before it.
            self._quoting_since = status.time
            self._port.stream(self._quote_again([venue for venue, old in self._latest.items() if old.bid or old.ask]))

    def _quote_again(self, venues: list[str]) -> Iterator[Command]:
        """The listing market's quote from before a resumption is left to the tape: it would trigger the re-opening."""
        for venue in venues:
            quote = self._latest[venue]
            if self._quoting and (venue != self._listing or quote.time > self._quoting_since):
                yield self._within_bands(quote)

    def _place(self) -> str:
        return f"{self._symbol} at {format_time(self._port.now)}"
