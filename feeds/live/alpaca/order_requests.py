"""Reads Alpaca's requests to place and to replace an order into the broker's terms."""

import re
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from msgspec import Meta, Struct, structs

from ....engine import Instructions, format_price
from ....engine.commands import Route, Tif
from ....engine.units import DOLLAR, HOUR, MINUTE, PERCENT, Percent, Price
from ...broker import Terms
from ...port import Port
from ..client import MAX_ID
from .assets import find_asset
from .errors import AlpacaError, not_served
from .values import number

R = TypeVar("R")
Amount = float | str | None
OrderType = Literal["market", "limit", "stop", "stop_limit", "trailing_stop"]
TimeInForce = Literal["day", "gtc", "opg", "cls", "ioc", "fok"]
ClientOrderId = Annotated[str, Meta(max_length=MAX_ID)] | None

_TIFS: dict[str, Tif] = {"day": "rho", "gtc": "rho", "opg": "open", "cls": "close", "ioc": "ioc", "fok": "fok"}
_CLOSE_CUTOFF = 10 * MINUTE
_FOR_TOMORROW_FROM = 19 * HOUR  # From then, an order for an auction is held for the next day's.
_OPTION = re.compile(r"[A-Z]{1,6}\d{6}[CP]\d{8}")


class _TakeProfit(Struct):
    limit_price: Amount = None


class _StopLoss(Struct):
    stop_price: Amount = None
    limit_price: Amount = None


class OrderRequest(Struct):
    """The body of `POST /v2/orders`."""

    type: OrderType
    time_in_force: TimeInForce
    symbol: str | None = None
    side: Literal["buy", "sell"] | None = None
    qty: Amount = None
    notional: Amount = None
    limit_price: Amount = None
    stop_price: Amount = None
    trail_price: Amount = None
    trail_percent: Amount = None
    extended_hours: bool | None = None
    client_order_id: ClientOrderId = None
    order_class: Literal["", "simple", "bracket", "oco", "oto", "mleg"] | None = None
    take_profit: _TakeProfit | None = None
    stop_loss: _StopLoss | None = None
    position_intent: Literal["buy_to_open", "buy_to_close", "sell_to_open", "sell_to_close"] | None = None


class ReplaceRequest(Struct):
    """The body of `PATCH /v2/orders/ID`."""

    qty: Amount = None
    limit_price: Amount = None
    stop_price: Amount = None
    trail: Amount = None
    time_in_force: TimeInForce | None = None
    client_order_id: ClientOrderId = None


def decode(body: bytes, kind: type[R]) -> R:
    """A request's JSON body. Fields that it does not know are ignored, as Alpaca ignores them."""
    try:
        return msgspec.json.decode(body, type=kind)
    except msgspec.ValidationError as error:
        raise AlpacaError("malformed", f"invalid request: {str(error)[:200]}") from None
    except (ValueError, RecursionError):
        raise AlpacaError("bad_request", "request body format is invalid") from None


def read_order(request: OrderRequest, port: Port) -> tuple[Terms | None, Terms | None, Terms | None]:
    """A request's entry, take-profit and stop."""
    first = _first_terms(request, port)
    _check_moment(request, port)
    kind = request.order_class or "simple"
    if kind == "simple":
        _check_prices(request)
        return (None, None, first) if first.trails else (with_stop_collar(first, port), None, None)
    if request.time_in_force not in ("day", "gtc") or request.extended_hours:
        raise AlpacaError("unprocessable", f"{kind} orders must be day or gtc, and cannot have extended_hours")
    if request.type == "trailing_stop" or (kind == "oco" and request.type != "limit"):
        raise AlpacaError("unprocessable", f"invalid order type {request.type} for {kind} orders")
    wanted = 1 if kind == "oto" else 2
    if (request.take_profit is not None) + (request.stop_loss is not None) != wanted:
        needs = "either take_profit or stop_loss" if kind == "oto" else "take_profit and stop_loss"
        raise AlpacaError("malformed", f"{kind} orders require {needs}")
    exits = Terms(first.symbol, first.side if kind == "oco" else "sell" if first.side == "buy" else "buy", first.qty)
    take_profit = stop = None
    if request.take_profit:
        price = _needed_price("take_profit.limit_price", request.take_profit.limit_price, port)
        take_profit = structs.replace(exits, price=price)
    if loss := request.stop_loss:
        stop_price = _needed_price("stop_loss.stop_price", loss.stop_price, port)
        stop = structs.replace(
            exits, stop_price=stop_price, price=_price("stop_loss.limit_price", loss.limit_price, port)
        )
    if kind == "oco":
        _check_exit_prices(None, take_profit, stop, port)
        return None, take_profit, stop
    _check_prices(request)
    _check_exit_prices(first, take_profit, stop, port)
    return with_stop_collar(first, port), take_profit, stop


def read_replace(request: ReplaceRequest, terms: Terms, kind: OrderType, port: Port) -> Terms:
    """An order's terms as a request would change them."""
    changes: dict[str, Any] = {}
    if request.qty is not None:
        changes["qty"] = shares(request.qty)
    for name, field, kinds in (
        ("limit_price", "price", ("limit", "stop_limit")),
        ("stop_price", "stop_price", ("stop", "stop_limit")),
        ("trail", "trail", ("trailing_stop",)),
    ):
        if (value := getattr(request, name)) is not None:
            if kind not in kinds:
                raise AlpacaError("unprocessable", f"{kind} orders have no {name}")
            if name == "trail" and terms.trail_percent:
                changes["trail_percent"] = _percent(name, value)
            else:
                changes[field] = _price(name, value, port)
    if kind == "stop" and terms.price is not None:
        return with_stop_collar(structs.replace(terms, price=None, **changes), port)
    return structs.replace(terms, **changes)


def with_stop_collar(terms: Terms, port: Port) -> Terms:
    """Alpaca makes a buy stop a stop limit: 4% above a stop under $50, and otherwise 2.5%."""
    if terms.side == "sell" or terms.stop_price is None or terms.price is not None:
        return terms
    price = terms.stop_price * (1040 if terms.stop_price < 50 * DOLLAR else 1025) // 1000
    return structs.replace(terms, price=price - price % port.rules.tick_at(price))


def shares(value: float | str) -> int:
    """A whole number of shares."""
    qty = number("qty", value)
    if qty % 1:
        raise not_served("fractional orders are")
    return int(qty)


def _first_terms(request: OrderRequest, port: Port) -> Terms:
    if request.order_class == "mleg" or _OPTION.fullmatch(request.symbol or ""):
        raise not_served("options are")
    if not request.symbol or request.side is None:
        raise AlpacaError("malformed", "symbol and side are required")
    security = find_asset(port, request.symbol, missing="unprocessable")
    if request.notional is not None:
        raise not_served("notional (fractional) orders are")
    if request.qty is None:
        raise AlpacaError("malformed", "qty is required")
    tif, kind = _TIFS[request.time_in_force], request.type
    if request.extended_hours:
        if kind != "limit" or tif != "rho":
            raise AlpacaError("unprocessable", "extended hours order must be DAY or GTC limit orders")
        tif = "gtx"
    elif tif != "rho" and kind not in ("market", "limit"):
        raise AlpacaError("unprocessable", f"{kind} orders must be day or gtc")
    route: Route = "book_only" if tif == "fok" else "sweep"
    if tif in ("open", "close"):
        route = "book_only" if security.listing == "BZX" else "rooc"
    return Terms(
        security.symbol, request.side, shares(request.qty), _price("limit_price", request.limit_price, port),
        _price("stop_price", request.stop_price, port), _price("trail_price", request.trail_price, port),
        _percent("trail_percent", request.trail_percent), tif, Instructions(route=route),
    )  # fmt: skip


def _check_prices(request: OrderRequest) -> None:
    kind = request.type
    for name, needed in (("limit_price", kind.endswith("limit")), ("stop_price", kind.startswith("stop"))):
        if (getattr(request, name) is not None) != needed:
            raise AlpacaError("malformed", f"{kind} orders require {'a' if needed else 'no'} {name}")
    trails = (request.trail_price is not None) + (request.trail_percent is not None)
    if trails != (kind == "trailing_stop"):
        raise AlpacaError("malformed", "trailing_stop orders, and no others, require trail_price or trail_percent")


def _check_moment(request: OrderRequest, port: Port) -> None:
    tif, rules, now = request.time_in_force, port.rules, port.now
    if tif == "opg" and rules.open_lock_at <= now < _FOR_TOMORROW_FROM:
        raise AlpacaError("unprocessable", "opg orders must be submitted before 9:28am")
    if tif == "cls" and rules.close_at - _CLOSE_CUTOFF <= now < _FOR_TOMORROW_FROM:
        raise AlpacaError("unprocessable", "cls orders must be submitted more than 10 minutes before the close")
    if tif in ("ioc", "fok") and not rules.open_at <= now < rules.close_at:
        raise AlpacaError("unprocessable", f"{tif} orders are only accepted during market hours")


def _check_exit_prices(entry: Terms | None, take_profit: Terms | None, stop: Terms | None, port: Port) -> None:
    """The stop must be beyond the entry's limit and the market, and the take-profit beyond the entry's limit."""
    if stop and stop.stop_price:
        sign = 1 if stop.side == "sell" else -1
        nbbo = port.nbbo(stop.symbol)
        market = (nbbo.bid + nbbo.ask) // 2 if nbbo.bid and nbbo.ask else port.last_sale(stop.symbol)
        market = entry.stop_price if entry and entry.stop_price else market
        for base in filter(None, (entry.price if entry else None, market)):
            if sign * (base - stop.stop_price) < (tick := port.rules.tick_at(stop.stop_price)):
                bound = f"{'<=' if sign > 0 else '>='} base_price {'-' if sign > 0 else '+'} {format_price(tick)}"
                raise AlpacaError(
                    "unprocessable", f"stop_loss.stop_price must be {bound}", base_price=format_price(base)
                )
    if take_profit and take_profit.price and entry and entry.price:
        sign = 1 if entry.side == "buy" else -1
        if sign * (take_profit.price - entry.price) <= 0:
            raise AlpacaError(
                "unprocessable", f"take_profit.limit_price must be {'>' if sign > 0 else '<'} limit_price"
            )


def _needed_price(name: str, value: Amount, port: Port) -> Price | None:
    if value is None:
        raise AlpacaError("malformed", f"{name} is required")
    return _price(name, value, port)


def _price(name: str, value: Amount, port: Port) -> Price | None:
    if value is None:
        return None
    exact = number(name, value) * DOLLAR
    if exact % port.rules.tick_at(max(int(exact), 1)):
        problem = "sub-penny increment does not fulfill minimum pricing criteria"
        raise AlpacaError("unprocessable", f"invalid {name} {str(value)[:40]}. {problem}")
    return int(exact)


def _percent(name: str, value: Amount) -> Percent | None:
    if value is None:
        return None
    if (exact := number(name, value) * PERCENT) % 1:
        raise AlpacaError("unprocessable", f"invalid {name}: it can have two decimal places")
    return int(exact)
