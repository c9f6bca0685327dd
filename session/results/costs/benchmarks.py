"""One symbol's market as the cost figures need it: its midpoint, its volume, and the fills that wait for a markout."""

from msgspec import Struct

from ....engine import AuctionBook, Nbbo, Security, Status
from ....engine.units import NEVER, SECOND, Price, Time
from .figures import HORIZONS

WIDEST_QUOTE = 1.25
"""An offer above this multiple of the bid is a stub, and its midpoint is no price."""


class Traded(Struct, frozen=True, gc=False):
    """The day's shares and their value on all venues, up to a moment."""

    time: Time
    volume: int
    value: Price


class SymbolBenchmarks:
    """Its memory grows with the fills that it marks out, and not with the market."""

    __slots__ = (
        "_due",
        "_halted",
        "_marked",
        "_marks",
        "_quoted",
        "_resumed",
        "auction_book",
        "broken",
        "last",
        "nbbo",
        "value",
        "volume",
    )  # fmt: skip

    def __init__(self, security: Security) -> None:
        self.nbbo = Nbbo(0, security.symbol, None, None)
        self.last: float = security.base_price  # The later of the last trade and the last midpoint.
        self.volume = self.value = 0
        self.auction_book: AuctionBook | None = None
        self.broken: dict[int, tuple[int, int, Price]] = {}  # By match: the volume before it, its shares, its price.
        self._quoted: float | None = None
        self._halted = False
        self._resumed: Time = 0
        self._marks: list[tuple[Time, dict[int, float]]] = []
        self._marked = dict.fromkeys(HORIZONS, 0)  # How many of the marks each horizon has dealt with.
        self._due = NEVER

    @property
    def midpoint(self) -> float | None:
        """The NBBO's midpoint, unless the symbol is halted or has no real quote on both sides."""
        return None if self._halted else self._quoted

    @property
    def price(self) -> float:
        """The midpoint, or else the latest price that is known."""
        return (not self._halted and self._quoted) or self.last

    def traded(self, time: Time) -> Traded:
        """The volume so far, broken trades included."""
        return Traded(time, self.volume, self.value)

    def unbroken(self, traded: Traded) -> Traded:
        """An earlier answer of `traded`, less the trades in it that have been broken."""
        broken = [(qty, price) for before, qty, price in self.broken.values() if before < traded.volume]
        shares, value = sum(qty for qty, _ in broken), sum(qty * price for qty, price in broken)
        return Traded(traded.time, traded.volume - shares, traded.value - value)

    def on_nbbo(self, nbbo: Nbbo) -> None:
        if nbbo.time > self._due:
            self.mark_out(nbbo.time)
        self.nbbo, bid, ask = nbbo, nbbo.bid, nbbo.ask
        if bid and ask and ask <= bid * WIDEST_QUOTE:
            self._quoted = (bid + ask) / 2
        else:
            self.last, self._quoted = self.price, None

    def on_status(self, status: Status) -> None:
        self.mark_out(status.time)
        if status.state in ("halted", "quote_only"):
            self.last, self._halted = self.price, True
        elif status.state == "trading" and self._halted:
            self._halted, self._resumed = False, status.time

    def later_midpoints(self, time: Time) -> dict[int, float]:
        """A table, filled in as time passes, of the midpoint at each horizon after a fill."""
        if not self._marks or self._marks[-1][0] != time:
            self._marks.append((time, {}))
            self._due = min(self._due, time + HORIZONS[0] * SECOND)
        return self._marks[-1][1]

    def mark_out(self, now: Time) -> None:
        """Give the standing midpoint to each horizon before `now`. One in a halt waits for the first one after it."""
        if self._halted or now <= self._resumed:
            return
        marks, midpoint, self._due = self._marks, self._quoted, NEVER
        for horizon, index in self._marked.items():
            while index < len(marks):
                due = marks[index][0] + horizon * SECOND
                if due >= now or (midpoint is None and due <= self._resumed):
                    self._due = min(self._due, due)
                    break
                if midpoint is not None:
                    marks[index][1][horizon] = midpoint
                index += 1
            self._marked[horizon] = index
