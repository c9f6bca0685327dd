"""An account's money: what its positions are worth, what its open orders hold, and what it may still buy."""

from array import array
from collections import defaultdict
from typing import Literal

from msgspec import Struct

from ....engine import TradeBroken
from ....engine.units import Price
from ...broker import OrderGroup, Terms
from ...port import Port
from ...port.readings import Averages
from ...tracking import Fill
from .assets import exchange_name
from .errors import AlpacaError, Json
from .values import money, named_id, ratio

_MAINTENANCE_PERCENT = 30


class Configuration(Struct):
    """`/v2/account/configurations`. The first three have an effect, and the others are only kept."""

    max_margin_multiplier: Literal["1", "2", "4"] = "2"
    no_shorting: bool = False
    suspend_trade: bool = False
    dtbp_check: Literal["both", "entry", "exit"] | None = "entry"
    pdt_check: Literal["both", "entry", "exit"] | None = "entry"
    trade_confirm_email: Literal["all", "none"] = "all"
    fractional_trading: bool = False
    ptp_no_exception_entry: bool = False


class _Hold(Struct):
    """The shares of some open orders, and their value."""

    shares: int = 0
    value: Price = 0


class EntryPrice:
    """The average price of a position. It keeps the fills, packed, in case one is broken."""

    def __init__(self) -> None:
        self.averages = Averages()
        self._fills = array("q")  # Three numbers each: signed shares, price and match.

    def add(self, fill: Fill) -> None:
        """Count a fill."""
        shares = fill.qty if fill.side == "buy" else -fill.qty
        self._fills.extend((shares, fill.price, fill.match or 0))
        self.averages.add(shares, fill.price)

    def take_back(self, match: int) -> None:
        """Work the price out as if a trade had not happened."""
        self.averages, fills = Averages(), self._fills
        for at in range(0, len(fills), 3):
            if fills[at + 2] == match:
                fills[at] = 0
            elif fills[at]:
                self.averages.add(fills[at], fills[at + 1])


class Funds:
    """A margin account. Buying power is a multiple of equity, less positions and the open orders that add to them."""

    def __init__(self, port: Port, cash: Price) -> None:
        self.configuration = Configuration()
        self._port, self._opening_cash = port, cash
        self._entry_prices: dict[str, EntryPrice] = defaultdict(EntryPrice)
        self._holds: dict[tuple[str, str], _Hold] = defaultdict(_Hold)  # By symbol and side.
        self._held_by: dict[OrderGroup, tuple[str, _Hold]] = {}

    def follow(self, event: Fill | TradeBroken) -> None:
        """Count one of the account's fills, or take one back."""
        entry_price = self._entry_prices[event.symbol or ""]
        if isinstance(event, Fill):
            entry_price.add(event)
        else:
            entry_price.take_back(event.match)

    def hold_for(self, group: OrderGroup) -> None:
        """Hold what a group needs now. Only one of its orders can trade, so its first open one stands for it."""
        if group in self._held_by:
            self._add(group.symbol, *self._held_by.pop(group), sign=-1)
        if order := next((order for order in group.orders if not order.is_done), None):
            terms, shares = group.replacing[1] if group.replacing else order.terms, order.leaves
            shares += max(terms.qty - order.terms.qty, 0)
            held = self._held_by[group] = order.terms.side, _Hold(shares, shares * self._price(terms))
            self._add(group.symbol, *held)

    def check(self, terms: Terms, shares: int, instead_of: OrderGroup | None = None) -> None:
        """Refuse an order for shares that other orders hold, a short sale that is not allowed, or one too dear."""
        released = self._held_by.get(instead_of) if instead_of else None
        before = self._reserved(terms.symbol)
        power = self.buying_power()
        if released:
            self._add(terms.symbol, *released, sign=-1)
        wanted = _Hold(shares, shares * self._price(terms))
        held, closable = self._holds[terms.symbol, terms.side].shares, self.closable(terms.symbol, terms.side)
        self._add(terms.symbol, terms.side, wanted)
        cost = self._reserved(terms.symbol) - before
        self._add(terms.symbol, terms.side, wanted, sign=-1)
        if released:
            self._add(terms.symbol, *released)
        if closable and held and held + shares > closable and not (released and shares <= released[1].shares):
            raise self.too_few_shares(terms.symbol, terms.side, shares)
        if terms.side == "sell" and held + shares > closable and self.configuration.no_shorting:
            raise AlpacaError("forbidden", "account is not allowed to short")
        if cost > power:
            raise AlpacaError(
                "forbidden", "insufficient buying power", buying_power=money(power), cost_basis=money(cost)
            )

    def closable(self, symbol: str, side: str) -> int:
        """The shares that an order on one side could close."""
        shares = self._port.position(symbol).shares
        return max(shares if side == "sell" else -shares, 0)

    def too_few_shares(self, symbol: str, side: str, requested: int) -> AlpacaError:
        """The refusal of an order to close more than is free."""
        existing, available = self.closable(symbol, side), self._available(symbol, side)
        return AlpacaError(
            "forbidden", f"insufficient qty available for order (requested: {requested}, available: {available})",
            available=str(available), existing_qty=str(existing), held_for_orders=str(existing - available),
            symbol=symbol,
        )  # fmt: skip

    def buying_power(self) -> Price:
        """What further orders may be worth."""
        cash, long, short = self._totals()
        reserved = sum(map(self._reserved, {symbol for (symbol, _), hold in self._holds.items() if hold.shares}))
        return max(int(self.configuration.max_margin_multiplier) * (cash + long + short) - long + short - reserved, 0)

    def symbols(self) -> list[str]:
        """Those with a position."""
        return sorted(symbol for symbol in self._entry_prices if self._port.position(symbol).shares)

    def view(self) -> Json:
        """The account's figures."""
        cash, long, short = self._totals()
        equity, gross, power = cash + long + short, long - short, self.buying_power()
        multiplier = self.configuration.max_margin_multiplier
        amounts = {
            "cash": cash, "equity": equity, "portfolio_value": equity, "last_equity": self._opening_cash,
            "buying_power": power, "regt_buying_power": power, "daytrading_buying_power": 0,
            "non_marginable_buying_power": power // int(multiplier), "long_market_value": long,
            "short_market_value": short, "position_market_value": gross, "initial_margin": gross // 2,
            "maintenance_margin": gross * _MAINTENANCE_PERCENT // 100, "last_maintenance_margin": 0, "sma": 0,
            "accrued_fees": sum(self._port.position(symbol).fees for symbol in self._entry_prices),
        }  # fmt: skip
        return {name: money(amount) for name, amount in amounts.items()} | {
            "multiplier": multiplier,
            "shorting_enabled": not self.configuration.no_shorting,
            "trade_suspended_by_user": self.configuration.suspend_trade,
        }

    def position_view(self, symbol: str) -> Json:
        """An open position. A short one's size and values are negative."""
        port = self._port
        shares, security, price = port.position(symbol).shares, port.securities[symbol], port.last_sale(symbol)
        if not shares:
            raise AlpacaError("not_found", "position does not exist")
        entry = self._entry_prices[symbol].averages.of(None) or 0
        gain = (price - entry) * shares
        available = self._available(symbol, "sell") - self._available(symbol, "buy")
        return {
            "asset_id": named_id("asset", symbol), "symbol": symbol, "exchange": exchange_name(security),
            "asset_class": "us_equity", "asset_marginable": True, "side": "long" if shares > 0 else "short",
            "qty": str(shares), "qty_available": str(available), "avg_entry_price": money(entry),
            "cost_basis": money(entry * shares), "market_value": money(price * shares), "current_price": money(price),
            "lastday_price": money(security.base_price),
            "change_today": ratio(price - security.base_price, security.base_price),
            **dict.fromkeys(("unrealized_pl", "unrealized_intraday_pl"), money(gain)),
            **dict.fromkeys(("unrealized_plpc", "unrealized_intraday_plpc"), ratio(gain, entry * abs(shares))),
        }  # fmt: skip

    def _available(self, symbol: str, side: str) -> int:
        return max(self.closable(symbol, side) - self._holds[symbol, side].shares, 0)

    def _totals(self) -> tuple[Price, Price, Price]:
        """Cash, and the values of the long and of the short positions."""
        cash, long, short = self._opening_cash, 0, 0
        for symbol in self._entry_prices:
            position = self._port.position(symbol)
            value = position.shares * self._port.last_sale(symbol)
            cash, long, short = cash + position.cash, long + max(value, 0), short + min(value, 0)
        return cash, long, short

    def _reserved(self, symbol: str) -> Price:
        """The value of a symbol's open orders, less the part that would close its position."""
        holds = ((self._holds[symbol, side], self.closable(symbol, side)) for side in ("buy", "sell"))
        return sum(hold.value * (hold.shares - free) // hold.shares for hold, free in holds if hold.shares > free)

    def _price(self, terms: Terms) -> Price:
        """What a share of an order is taken to cost. A sale trades at the bid, however low its limit."""
        nbbo, last = self._port.nbbo(terms.symbol), self._port.last_sale(terms.symbol)
        if terms.side == "buy":
            return terms.price or nbbo.ask or last
        return max(terms.price or 0, nbbo.bid or last)

    def _add(self, symbol: str, side: str, hold: _Hold, sign: int = 1) -> None:
        total = self._holds[symbol, side]
        total.shares += sign * hold.shares
        total.value += sign * hold.value
