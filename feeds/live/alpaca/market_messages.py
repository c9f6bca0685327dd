"""Quotes, trades, bars, statuses and bands in the fields and codes of Alpaca's market data."""

from typing import NamedTuple

from ....engine.units import DOLLAR, Price, Time
from ...vendors import tape_codes
from .errors import Json

VENUE_LETTERS = {tape_codes.venue(letter): letter for letter in "ABCDFGHIJKLMNPQUVWXYZ"}

# By the engine's reason for a halt: the code on tapes A and B, the code on tape C, and the text.
_REASONS = {
    "luld": ("M", "LUDP", "Limit Up-Limit Down (LULD) Trading Pause"),
    "news": ("P", "T1", "News Pending"),
    "ipo": ("", "IPO1", "IPO Issue not yet Trading"),
    "imbalance": ("I", "T12", "Order Imbalance"),
    "operational": ("X", "T12", "Operational"),
}
_OTHER_REASON = ("P", "T12", "Regulatory Halt")


class QuoteRow(NamedTuple):
    """The NBBO. A side with no quote has the price 0."""

    time: Time
    bid_venue: str
    bid: Price
    bid_size: int
    ask_venue: str
    ask: Price
    ask_size: int


class TradeRow(NamedTuple):
    """A trade on the tape. `match` is BZX's number for it, or 0. `conditions` has a letter each."""

    time: Time
    id: int
    venue: str
    price: Price
    qty: int
    conditions: str
    match: int

    @property
    def sets_prices(self) -> bool:
        """Odd lots and trades out of sequence count in a bar's volume only."""
        return "I" not in self.conditions and "Z" not in self.conditions


class Bar(NamedTuple):
    """The trades of an interval. `value` is of the `priced` shares. With none of those its prices are 0."""

    time: Time
    open: Price = 0
    high: Price = 0
    low: Price = 0
    close: Price = 0
    volume: int = 0
    trades: int = 0
    priced: int = 0
    value: float = 0

    def then(self, later: "Bar") -> "Bar":
        """This bar, extended by a later one."""
        time, open, high, low, close, volume, trades, priced, value = self
        if later.priced:
            open, high, low, close = (
                open or later.open,
                max(high, later.high),
                min(low or later.low, later.low),
                later.close,
            )
        volume, trades = volume + later.volume, trades + later.trades
        return Bar(time, open, high, low, close, volume, trades, priced + later.priced, value + later.value)

    def with_trade(self, trade: TradeRow, *, daily: bool = False) -> "Bar":
        """This bar, extended by a trade. One outside regular hours does not set the day's prices."""
        price, qty = trade.price, trade.qty
        priced = qty if trade.sets_prices and not (daily and "T" in trade.conditions) else 0
        return self.then(Bar(trade.time, price, price, price, price, qty, 1, priced, float(price * priced)))


def quote_fields(quote: QuoteRow, tape: str) -> Json:
    """A quote, less its time."""
    return {
        "bx": quote.bid_venue, "bp": quote.bid / DOLLAR, "bs": quote.bid_size,
        "ax": quote.ask_venue, "ap": quote.ask / DOLLAR, "as": quote.ask_size, "c": ["R"], "z": tape,
    }  # fmt: skip


def trade_fields(trade: TradeRow, tape: str) -> Json:
    """A trade, less its time."""
    conditions = ["@" if tape == "C" else " ", *trade.conditions]
    return {"i": trade.id, "x": trade.venue, "p": trade.price / DOLLAR, "s": trade.qty, "c": conditions, "z": tape}


def bar_fields(bar: Bar, tape: str) -> Json:
    """A bar, less its time."""
    average = bar.value / bar.priced if bar.priced else bar.close
    prices = {"o": bar.open, "h": bar.high, "l": bar.low, "c": bar.close, "vw": average}
    return {key: round(price / DOLLAR, 6) for key, price in prices.items()} | {"v": bar.volume, "n": bar.trades}


def status_fields(state: str, reason: str | None, level: int, tape: str) -> Json:
    """A status, less its time. `state` is `halted`, `quoting`, `resumed` or `restricted`."""
    codes = (str(level), f"MWC{level}", f"Market-Wide Circuit Breaker Level {level}") if reason == "mwcb" else None
    listed, nasdaq, text = codes or (_REASONS.get(reason, _OTHER_REASON) if reason else ("", "", ""))
    if state == "restricted":
        status = "E", "Short Sale Restriction"
    elif tape != "C":
        status = ("3", "Resume") if state == "resumed" else ("2", "Trading Halt")
    elif state == "halted":
        status = ("P", "Volatility Trading Pause") if reason == "luld" else ("H", "Trading Halt")
    else:
        status = ("Q", "Quotation Resumption") if state == "quoting" else ("T", "Trading Resumption")
    return {"sc": status[0], "sm": status[1], "rc": nasdaq if tape == "C" else listed, "rm": text, "z": tape}
