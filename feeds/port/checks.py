"""Checks on what a feed sends, so that a mistake is reported where it was made."""

from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from operator import index
from typing import Any, TypeVar, get_args

import msgspec
from msgspec.structs import astuple

from ...engine import (
    Cancel,
    Command,
    NewOrder,
    Outage,
    ParentOrder,
    Print,
    Quote,
    Replace,
    Review,
    Security,
    SetBands,
    SetLink,
    Shock,
    clock,
    dollars,
)
from ...engine.commands import Side, Tif
from ...engine.units import WHOLE, Price, Time
from .feed import DELAYS

PriceLike = Price | str | Decimal
C = TypeVar("C", bound=Command)

MAX_TEXT = 256
"""The longest id, symbol, reason or firm, in characters."""
_LARGEST = 10**15
_FOR_THE_EXCHANGE_TO_JUDGE = {NewOrder, Cancel, Replace, Review}
_SIDES, _TIFS = frozenset(get_args(Side)), frozenset(get_args(Tif))


def _as_built_in(value: Any) -> object:
    """Python's own integer, text or flag for another library's, such as numpy's."""
    if hasattr(value, "__index__"):
        return index(value)
    if isinstance(value, str):
        return str.__str__(value)
    if getattr(value, "shape", None) == ():
        return value.item()
    raise TypeError(f"a field cannot be a {type(value).__name__}")


_encode = msgspec.msgpack.Encoder(enc_hook=_as_built_in).encode


def as_time(time: Time | str) -> Time:
    """Nanoseconds since midnight, from any library's integer or from text such as "09:30"."""
    if type(time) is int:
        return time
    return index(time) if hasattr(time, "__index__") else clock(time)


def as_price(price: PriceLike | None) -> Price | None:
    """An integer is already in $0.0001; a string or a Decimal is dollars. A float could be either, so it is refused."""
    if type(price) is int:
        return price
    if isinstance(price, float):
        raise TypeError(f"a price is an integer of $0.0001 or dollars as text: write '{price}' or dollars({price})")
    return dollars(price) if isinstance(price, str | Decimal) else price


def with_prices(terms: dict[str, Any]) -> dict[str, Any]:
    """An order's terms with their prices and expiry in the engine's units."""
    prices: dict[str, Any] = {
        name: as_price(terms[name]) for name in ("peg_offset", "discretion", "stop_price") if name in terms
    }
    if isinstance(terms.get("expire"), str):
        prices["expire"] = clock(terms["expire"])
    return terms | prices


def checked(command: C, securities: Mapping[str, Security]) -> C:
    """A copy of a command. Raises ValueError if it is malformed; the exchange says whether it breaks a rule."""
    if not isinstance(command, Command) or type(command) is Command:
        raise TypeError(f"a port sends commands, such as NewOrder or Quote, not {type(command).__name__}")
    try:
        copy: C = _decoder(type(command)).decode(_encode(command))
    except (msgspec.ValidationError, OverflowError, TypeError, UnicodeError) as error:
        hint = "; prices and times are integers, as from dollars() and clock()" if "got `float`" in str(error) else ""
        raise ValueError(f"{type(command).__name__}: {error}{hint}") from None
    if problem := _problem(copy, securities):
        raise ValueError(f"{type(command).__name__}: {problem}")
    return copy


def checked_cancel(cancel: Cancel, securities: Mapping[str, Security]) -> Cancel:
    """Fast path: `checked`, but a cancel for now that is plainly sound skips the encoding.

    `test_a_plain_command_is_checked_as_any_other` holds the two equal.
    """
    id, time = cancel.id, cancel.time
    if type(id) is str and len(id) <= MAX_TEXT and id.isascii() and type(time) is int and not time:  # noqa: SIM102
        if cancel.symbol is None and cancel.owner == "":
            return Cancel(0, id)
    return checked(cancel, securities)


def checked_order(
    symbol: str, id: str, side: Side, qty: int, price: PriceLike | None, tif: Tif, securities: Mapping[str, Security]
) -> NewOrder:
    """Fast path: a `checked` order for now with no instructions. One that is plainly sound skips the encoding.

    `test_a_plain_command_is_checked_as_any_other` holds the two equal.
    """
    if (
        type(price) is int
        and type(qty) is int
        and type(symbol) is type(id) is type(side) is str
        and type(tif) is str
        and 0 < price <= _LARGEST
        and 0 < qty <= _LARGEST
        and len(id) <= MAX_TEXT
        and id.isascii()
        and side in _SIDES
        and tif in _TIFS
        and symbol in securities
    ):
        return NewOrder(0, symbol, id, side, qty, price, tif)
    return checked(NewOrder(0, symbol, id, side, qty, as_price(price), tif), securities)


@cache
def _decoder(kind: type[Command]) -> "msgspec.msgpack.Decoder[Any]":
    return msgspec.msgpack.Decoder(kind)


def _problem(command: Command, securities: Mapping[str, Security]) -> str | None:
    for value in astuple(command):
        if type(value) is str:
            if len(value) > MAX_TEXT:
                return f"a text is longer than {MAX_TEXT} characters"
        elif type(value) is int and not -_LARGEST <= value <= _LARGEST:
            return f"{value} is too large"
    if type(command) in _FOR_THE_EXCHANGE_TO_JUDGE:
        return None
    if (symbol := getattr(command, "symbol", None)) is not None and symbol not in securities:
        return f"{symbol!r} is not one of the day's symbols"
    match command:
        case Quote(venue="BZX") | Print(venue="BZX"):
            return "BZX's own quotes and trades come from its orders; name another venue"
        case Quote() if any(price is not None and price <= 0 for price in (command.bid, command.ask)):
            return "a price must be above zero; leave out a side that has none"
        case Quote() if min(command.bid_size, command.ask_size) < 0:
            return "a size cannot be negative"
        case Print() if min(command.price, command.qty) <= 0:
            return "the price and the size must be above zero"
        case SetBands() if any(band is not None and band <= 0 for band in (command.lower, command.upper)):
            return "a band must be above zero"
        case SetBands(lower=int(lower), upper=int(upper)) if lower > upper:
            return "the lower band is above the upper"
        case Outage() if command.lasts <= 0:
            return "it must last for more than zero seconds"
        case SetLink():
            delays = [delay for name in DELAYS if (delay := getattr(command, name)) is not None]
            if not delays:
                return f"it changes nothing: give one of {', '.join(DELAYS)}"
            if min(delays) < 0:
                return "a delay cannot be negative"
        case ParentOrder() if command.qty <= 0:
            return "the size must be above zero"
        case Shock() if command.change <= -WHOLE or command.over < 0:
            return "the change must be above -100%, and take zero seconds or more"
    return None
