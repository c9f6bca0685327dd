"""Cboe's tags for an order, read as the engine's commands."""

import datetime
import re
from collections.abc import Mapping
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from msgspec import structs

from ....engine import Instructions, NewOrder, Replace
from ....engine.commands import Peg, Side, Stp, Tif
from ....engine.security import AWAY_VENUES
from ....engine.units import DOLLAR, MICROSECOND, Price, Time
from ...port import Port
from .message import Message, utc_timestamp
from .tags import Tag

T = TypeVar("T")

SIDES: dict[str, Side] = {"1": "buy", "2": "sell", "5": "short", "6": "short_exempt"}
VENUES = {"N": "NYSE", "P": "ARCA", "A": "AMERICAN", "Q": "NASDAQ", "B": "BX", "Y": "BYX", "J": "EDGA", "K": "EDGX"}
_MARKET, _LIMIT, _STOP, _STOP_LIMIT, _PEGGED, _MARKET_ON_CLOSE, _LIMIT_ON_CLOSE = _TYPES = "1234P5B"
_TIFS: dict[str, Tif] = {
    "0": "day", "1": "day", "2": "open", "3": "ioc", "4": "fok", "5": "gtx", "6": "gtd", "7": "close", "R": "rho",
    "E": "day", "X": "gtx", "T": "gtd",
}  # fmt: skip
_PEGS: dict[str, Peg] = {"R": "primary", "P": "market", "M": "midpoint"}
_ROOC = {"route": "rooc"}
_EXEC_INSTS: dict[str, Mapping[str, object]] = {
    **{letter: {"peg": peg} for letter, peg in _PEGS.items()},
    "r": {"late": True}, "f": {"iso": True}, "6": {"post_only": True}, "o": _ROOC, "c": _ROOC, "a": _ROOC,
}  # fmt: skip
_DISPLAYS: dict[str, Mapping[str, object]] = {
    "V": {}, "S": {}, "M": {}, "R": {"slide": False}, "I": {"hidden": True}, "r": {"hidden": True, "slide": False},
}  # fmt: skip
_ROUTINGS: dict[str, Mapping[str, object]] = {
    "B": {}, "R": {"route": "sweep"}, "A": {"route": "post_away"}, "P": {"post_only": True}, "Q": {"max_remove_pct": 0},
}  # fmt: skip
_STRATEGIES: dict[str, Mapping[str, object]] = {
    **{sweep: {} for sweep in ("ROUT", "ROUX", "ROUZ", "ALLB", "RDOT", "SWPA", "TRIM", "SLIM")},
    "ROOC": _ROOC,
}
_STPS: dict[str, Stp] = {"N": "newest", "O": "oldest", "B": "both", "S": "smallest", "D": "decrement", "d": "decrement"}
_PREVENT_MATCH = re.compile(r"[NOBSDd][FM][0-9A-Za-z]?")
_NOT_OFFERED = Tag.CashOrderQty, Tag.EffectiveTime, Tag.MaxShow, Tag.DiscretionInst, Tag.DiscretionOffset
_REPLACEABLE = {Tag.Price, Tag.Side, Tag.OrderQty, Tag.StopPx, Tag.MaxFloor, Tag.OrdType}
_EASTERN = ZoneInfo("America/New_York")


class Refused(Exception):
    """A request that does not reach the exchange. `reason` is one of the exchange's codes, or one of the gateway's."""

    def __init__(self, reason: str, detail: str = "") -> None:
        super().__init__(detail)
        self.reason = reason


def read_order(message: Message, id: str, port: Port) -> NewOrder:
    """A NewOrderSingle, whose Side is known to be one of `SIDES`, as a command. Raises `Malformed` or `Refused`."""
    message.need(Tag.Symbol, Tag.OrderQty, Tag.OrdType)
    side, qty = SIDES[message[Tag.Side]], _shares(message, Tag.OrderQty, "bad_qty")
    kind = _choice(Tag.OrdType, message[Tag.OrdType], {kind: kind for kind in _TYPES})
    tif = _time_in_force(message, kind, port)
    terms = _instructions(message, side, port)
    price = _price(message, Tag.Price) if Tag.Price in message else None
    if (price is None) != (kind in (_MARKET, _STOP, _MARKET_ON_CLOSE)) and kind != _PEGGED:
        raise Refused("bad_price", f"this OrdType {'needs a' if price is None else 'takes no'} {Tag.Price.label}")
    if ("stop_price" in terms) != (kind in (_STOP, _STOP_LIMIT)):
        raise Refused("bad_price", f"{Tag.StopPx.label} goes with OrdType 3 or 4, and those need it")
    if ("peg" in terms) != (kind == _PEGGED) and kind != _LIMIT:
        raise Refused("unsupported", "OrdType P goes with an ExecInst of R, P or M")
    if Tag.RoutingInst not in message and "route" not in terms and tif != "fok":
        cannot_route = terms.keys() & {"peg", "iso", "post_only", "max_remove_pct"} or terms.get("min_qty")
        terms["route"] = "book_only" if cannot_route else "sweep"
    return NewOrder(0, symbol_of(message, port), id, side, qty, price, tif, Instructions(**terms))


def amended(original: Message, request: Message, unlimited: bool) -> Message:
    """An order's tags after a replace. Those that the request omits stay, unless its OrdType has no use for them.

    Cboe ignores the tags that a replace cannot change, and a MaxFloor of 0. An `unlimited` replace may change any.
    """
    message = Message(original)
    changes = {tag: value for tag, value in request.items() if unlimited or tag in _REPLACEABLE}
    if Tag.MaxFloor in changes and not request.number(Tag.MaxFloor):
        del changes[Tag.MaxFloor]
    if request.get(Tag.OrdType) in (_MARKET, _STOP, _MARKET_ON_CLOSE):
        message.pop(Tag.Price, None)
    if request.get(Tag.OrdType) in (_MARKET, _LIMIT):
        message.pop(Tag.StopPx, None)
    message.update(changes)
    return message


def difference(old: NewOrder, new: NewOrder, qty: int) -> Replace:
    """The replace that asks for all that differs. The exchange says whether it may."""
    if new.symbol != old.symbol:
        raise Refused("not_replaceable")
    assert old.instructions is not None
    assert new.instructions is not None
    before = structs.asdict(old.instructions)
    changes = {name: value for name, value in structs.asdict(new.instructions).items() if value != before[name]}
    own_fields = {name: changes.pop(name) for name in ("stop_price", "max_floor") if changes.get(name) is not None}
    return Replace(
        0, old.id, qty, new.price, side=new.side, market=new.price is None and old.price is not None, tif=new.tif,
        instructions=changes or None, symbol=old.symbol, **own_fields,
    )  # fmt: skip


def symbol_of(message: Message, port: Port) -> str:
    """Symbol and SymbolSfx, joined the way that the scenario spells them."""
    root, suffix = message[Tag.Symbol], message.get(Tag.SymbolSfx)
    if suffix is None:
        return root
    spellings = [root + joint + suffix for joint in (".", " ", "/", "-", "")]
    return next((symbol for symbol in spellings if symbol in port.securities), spellings[0])


def simulated_time(message: Message, tag: Tag, date: datetime.date) -> Time | None:
    """A UTC timestamp as a time of the simulated day, or None if it is on another date."""
    moment = message.timestamp(tag)
    if abs((moment.date() - date).days) > 1 or (local := moment.astimezone(_EASTERN)).date() != date:
        return None
    return ((local.hour * 3600 + local.minute * 60 + local.second) * 10**6 + local.microsecond) * MICROSECOND


def transact_time(time: Time, date: datetime.date) -> str:
    """A time of the simulated day as a UTC timestamp."""
    midnight = datetime.datetime.combine(date, datetime.time(), _EASTERN)
    return utc_timestamp((midnight + datetime.timedelta(microseconds=time // MICROSECOND)).astimezone(datetime.UTC))


def _time_in_force(message: Message, kind: str, port: Port) -> Tif:
    code = message.get(Tag.TimeInForce, "0")
    tif = _choice(Tag.TimeInForce, code, _TIFS)
    if code in ("E", "X", "T") and port.phase in ("queueing", "early"):
        raise Refused("unsupported", "an order that skips early trading is taken once that is over")
    return "close" if kind in (_MARKET_ON_CLOSE, _LIMIT_ON_CLOSE) else tif


def _instructions(message: Message, side: Side, port: Port) -> dict[str, Any]:
    for tag in _NOT_OFFERED:
        if tag in message:
            raise Refused("unsupported", f"{tag.label} is not offered")
    if Tag.DisplayRange in message and message.number(Tag.DisplayRange):
        raise Refused("unsupported", f"{Tag.DisplayRange.label} is not offered")
    if message.flag(Tag.LocateReqd) and side in ("short", "short_exempt"):
        raise Refused("unsupported", "the exchange does not locate shares for a short sale")
    terms = _routing(message)
    terms |= _choice(Tag.DisplayIndicator, message.get(Tag.DisplayIndicator, "V"), _DISPLAYS)
    for tag, name in ((Tag.MaxFloor, "max_floor"), (Tag.MinQty, "min_qty"), (Tag.MaxRemovePct, "max_remove_pct")):
        if tag in message:
            terms[name] = _shares(message, tag, f"bad_{name}")
    if Tag.MaxRemovePct in message and not message.get(Tag.RoutingInst, "").startswith("Q"):
        raise Refused("unsupported", f"{Tag.MaxRemovePct.label} goes with RoutingInst Q")
    for tag, name in ((Tag.StopPx, "stop_price"), (Tag.DiscretionAmount, "discretion")):
        if tag in message:
            terms[name] = _price(message, tag)
    if Tag.PegDifference in message:  # FIX adds it to the price; the engine's offset steps back from the market.
        terms["peg_offset"] = _price(message, Tag.PegDifference) * (-1 if side == "buy" else 1)
    if message.flag(Tag.MinQtyEach):
        terms["min_qty_each"] = True
    if Tag.ExpireTime in message:
        terms["expire"] = simulated_time(message, Tag.ExpireTime, port.date)
        if terms["expire"] is None:
            raise Refused("bad_expire", f"{Tag.ExpireTime.label} is in UTC, on the simulated day, {port.date}")
    if (prevention := message.get(Tag.PreventMatch)) is not None:
        if not _PREVENT_MATCH.fullmatch(prevention):
            raise Refused("unsupported", f"{Tag.PreventMatch.label} is one of N O B S D d, F or M, and any group")
        terms["stp"], terms["firm"] = _STPS[prevention[0]], prevention[1:]
    return terms


def _routing(message: Message) -> dict[str, Any]:
    """RoutingInst, RoutStrategy and ExecInst, which overlap and so may disagree."""
    parts = [_choice(Tag.ExecInst, letter, _EXEC_INSTS) for letter in message.get(Tag.ExecInst, "").replace(" ", "")]
    if len({part["peg"] for part in parts if "peg" in part}) > 1:
        raise Refused("unsupported", f"{Tag.ExecInst.label} names two pegs")
    if Tag.RoutStrategy in message:
        parts.append(_choice(Tag.RoutStrategy, message[Tag.RoutStrategy], _STRATEGIES))
    if Tag.RoutingInst in message:
        letter = message[Tag.RoutingInst][0]
        if _ROOC in parts and letter != "R":
            raise Refused("unsupported", "a ROOC order has RoutingInst R, or none")
        parts.insert(0, _choice(Tag.RoutingInst, letter, _ROUTINGS))
    terms = {name: value for part in parts for name, value in part.items()}
    if terms.get("route") == "post_away" and (venue := message.get(Tag.ExDestination)) is not None:
        terms["venue"] = venue if venue in AWAY_VENUES else _choice(Tag.ExDestination, venue, VENUES)
    return terms


def _choice(tag: Tag, value: str, meanings: Mapping[str, T]) -> T:
    if value not in meanings:
        raise Refused("unsupported", f"{tag.label} {value[:20]!a} is not one of {' '.join(meanings)}")
    return meanings[value]


def _shares(message: Message, tag: Tag, reason: str) -> int:
    if (number := message.number(tag)) != int(number):
        raise Refused(reason, f"{tag.label} is not a whole number")
    return int(number)


def _price(message: Message, tag: Tag) -> Price:
    if abs(number := message.number(tag)) >= 10**10:
        raise Refused("bad_price")
    if (exact := number * DOLLAR) != int(exact):
        raise Refused("off_tick")
    return int(exact)
