"""The Limit Up-Limit Down Plan, for one symbol: its reference price, bands, limit states and pauses."""

from collections import deque
from functools import partial
from typing import Literal

from ...engine import AuctionResult, Halt, Security, SetBands, SetLimitState
from ...engine.commands import Band
from ...engine.events import State
from ...engine.units import WHOLE, Price, Time
from ..port import Port

Mean = tuple[int, int]
"""An exact mean price: a sum, and how many prices are in it."""


def symbols_with_outside_bands(port: Port) -> set[str]:
    """The symbols whose bands a live stream brings. The SIP publishes none of its own for them."""
    symbols: set[str] = port.shared.setdefault(symbols_with_outside_bands, set())
    return symbols


class SymbolBands:
    """One symbol under the Plan. `lower` and `upper` are the bands that the exchange has, whoever sent them."""

    __slots__ = (
        "awaited", "check_missed", "limit_state", "limit_states", "lower", "port", "published", "reference",
        "reference_at", "regular", "round_lot", "rules", "sales", "sales_total", "security", "state", "upper",
    )  # fmt: skip

    def __init__(self, port: Port, security: Security) -> None:
        self.port, self.rules, self.security = port, port.rules, security
        self.round_lot = port.rules.round_lot_of(security)
        self.regular = False
        self.state: State = port.status(security.symbol).state
        # The kind of print that will count as the listing market's opening, until one has come.
        self.awaited: Literal["any_print", "marked_print"] | None = "any_print"
        self.sales: deque[tuple[Time, Price]] = deque()
        self.sales_total = 0
        self.reference: Mean | None = None
        self.reference_at: Time = 0
        self.published: tuple[Price, Price] | None = None
        self.lower: Price | None = None
        self.upper: Price | None = None
        self.limit_state: Band | None = None
        self.limit_states = 0
        self.check_missed = False

    # Hours, halts and openings

    def on_hours(self, regular: bool) -> None:
        """Regular hours begin or end."""
        self.regular = regular
        self.check_limit_state()

    def on_state(self, state: State) -> None:
        """A halt ends the bands and all that they were worked out from, so that they do not touch the re-opening."""
        self.state = state
        if state != "trading":
            if self.published or self.lower or self.upper:
                self.withdraw()
            self.awaited, self.reference, self.published = "any_print", None, None
            self._forget_sales()
        self.check_limit_state()

    def on_listing_print(self, price: Price, marked: bool) -> None:
        """Another listing market's opening price is its print marked as such, or else its first print."""
        if self.state != "halted" and (self.awaited == "any_print" or (marked and self.awaited)):
            self.awaited = None if marked else "marked_print"
            self._open(price)

    def on_auction(self, result: AuctionResult) -> None:
        """BZX's own openings set the reference. Its midpoint re-opening stands in until the listing market prints."""
        auction, price = result.auction, result.price
        if auction == "open" and not result.qty and self.rules.reference_from_opening_quote:
            self._set_reference(self._own_midpoint() or (price, 1))
        elif auction in ("open", "halt", "ipo") or (auction == "midpoint_reopen" and self.reference is None):
            self._open(price)

    def _own_midpoint(self) -> Mean | None:
        """The midpoint of BZX's own quote, if it has a round lot on both sides."""
        book = self.port.book(self.security.symbol)
        bid, ask = (
            next((level.price for level in side if level.qty >= self.round_lot), None)
            for side in (book.bids, book.asks)
        )
        return (bid + ask, 2) if bid and ask else None

    def _open(self, price: Price) -> None:
        self._forget_sales()
        self._set_reference((price, 1))

    def _forget_sales(self) -> None:
        self.sales.clear()
        self.sales_total = 0

    # The reference price

    def on_sale(self, time: Time, price: Price, qty: int) -> None:
        """A regular-way trade. A round lot is eligible, unless the symbol has yet to re-open."""
        if qty >= self.round_lot and (self.reference or self.state == "trading"):
            self.sales.append((time, price))
            self.sales_total += price
            self._check_reference_at(time)

    def check_reference(self) -> None:
        """Move a reference that is old enough to the mean of the last five minutes, if that is far enough away."""
        self._check_reference_at(self.port.now)

    def _check_reference_at(self, now: Time) -> None:
        rules, sales = self.rules, self.sales
        oldest = now - rules.reference_window
        while sales and sales[0][0] < oldest:
            self.sales_total -= sales.popleft()[1]
        if not (sales and self.regular):
            return
        if self.reference is None:
            if now < rules.reference_fallback_at:
                return
        elif now < self.reference_at + rules.reference_min_age:
            return
        elif self.limit_state:
            self.check_missed = True
            return
        else:
            total, count = self.reference
            distance = abs(self.sales_total * count - total * len(sales))
            if distance * WHOLE < rules.reference_move * total * len(sales):
                return
        if self.awaited:
            self.awaited = "marked_print"
        self._set_reference((self.sales_total, len(sales)))

    def _set_reference(self, reference: Mean) -> None:
        self.reference, self.reference_at, self.check_missed = reference, self.port.now, False
        self.port.call_at(self.reference_at + self.rules.reference_min_age, partial(self._come_of_age, reference))
        self.publish()

    def _come_of_age(self, reference: Mean) -> None:
        if self.reference is reference:
            self.check_reference()

    # Bands and limit states

    def publish(self) -> None:
        """Send the bands that the reference and the time of day give, unless they are frozen."""
        if self.reference and self.regular and not self.limit_state:
            total, count = self.reference
            bands = self.rules.bands(self.security, total, self.port.now, count)
            if bands != self.published and self.security.symbol not in symbols_with_outside_bands(self.port):
                self.published = bands
                self.port.send(SetBands(0, self.security.symbol, *bands))

    def withdraw(self) -> None:
        """Tell the exchange that there are no bands until the next opening price gives them."""
        self.port.send(SetBands(0, self.security.symbol, None, None))

    def on_bands(self, lower: Price | None, upper: Price | None) -> None:
        """The exchange has new bands."""
        self.lower, self.upper = lower, upper
        self.check_limit_state()

    def check_limit_state(self) -> None:
        """Begin or end a limit state. When one ends, the bands catch up with what they missed."""
        band = self._band_reached()
        if band == self.limit_state:
            return
        self.limit_state = band
        self.limit_states += 1
        self.port.send(SetLimitState(0, self.security.symbol, band))
        if band:
            self.port.call_at(self.port.now + self.rules.limit_state_period, partial(self._pause, self.limit_states))
            return
        if self.check_missed:
            self.check_missed = False
            self.check_reference()
        self.publish()

    def _band_reached(self) -> Band | None:
        nbbo = self.port.nbbo(self.security.symbol)
        bid, ask = nbbo.bid, nbbo.ask
        if not self.regular or self.state != "trading" or (bid and ask and bid > ask):
            return None
        return "upper" if bid and bid == self.upper else "lower" if ask and ask == self.lower else None

    def _pause(self, limit_state: int) -> None:
        if limit_state == self.limit_states:
            self.port.send(Halt(0, self.security.symbol, "luld", self.limit_state))
