"""One symbol's day as a consolidated tape shows it, whether it was read from files or simulated."""

from bisect import bisect_right
from typing import NamedTuple

from ...engine import AuctionResult, Command, Event, Nbbo, Print, Rulebook, Status, Trade
from ...engine.units import Price, Time


class Sale(NamedTuple):
    """A trade on any venue."""

    time: Time
    price: Price
    qty: int
    venue: str


class DayTape:
    """The NBBO while it is two-sided and not crossed, the sales, and apart from those the auctions."""

    def __init__(self, rules: Rulebook) -> None:
        self.rules = rules
        self.times: list[Time] = []
        self.quotes: list[tuple[Price, Price]] = []
        self.sales: list[Sale] = []
        self.auctions: list[Sale] = []
        self.statuses: list[Status] = []

    def add_quote(self, time: Time, bid: Price | None, ask: Price | None) -> None:
        """A new NBBO."""
        if bid and ask and bid <= ask:
            self.times.append(time)
            self.quotes.append((bid, ask))

    def quote_at(self, time: Time) -> tuple[Price, Price]:
        """The latest bid and offer, or before the first, that one."""
        return self.quotes[max(bisect_right(self.times, time) - 1, 0)]

    def midpoint(self, time: Time) -> float:
        """The middle of `quote_at`."""
        return sum(self.quote_at(time)) / 2

    def volume(self) -> int:
        """All the day's shares."""
        return sum(sale.qty for sale in (*self.sales, *self.auctions))


class TapeRecorder:
    """A recorder that keeps each symbol's `DayTape`."""

    eventless_commands = (Print,)

    def __init__(self, symbols: list[str], rules: Rulebook) -> None:
        self.tapes = {symbol: DayTape(rules) for symbol in symbols}

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) is Print:
            tape = self.tapes[command.symbol]
            sale = Sale(command.time, command.price, command.qty, command.venue)
            (tape.auctions if command.auction else tape.sales).append(sale)
        for event in events:
            if type(event) is Nbbo:
                self.tapes[event.symbol].add_quote(event.time, event.bid, event.ask)
            elif type(event) is Trade and event.kind == "continuous":
                self.tapes[event.symbol].sales.append(Sale(event.time, event.price, event.qty, "BZX"))
            elif type(event) is AuctionResult:
                self.tapes[event.symbol].auctions.append(Sale(event.time, event.price, event.qty, "BZX"))
            elif type(event) is Status:
                self.tapes[event.symbol].statuses.append(event)
