"""The broker: takes brackets, OCO, OTO and trailing stops, and shows them the market."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import Any
from weakref import WeakKeyDictionary, ref

from ...engine import (
    AuctionResult,
    Command,
    Instructions,
    LinkStatus,
    NewOrder,
    OrderEvent,
    Phase,
    Print,
    Status,
    Trade,
    TradeBroken,
    percent,
)
from ...engine.commands import Tif
from ...engine.units import Number
from ..port import Port
from ..port.checks import PriceLike, as_price, checked, with_prices
from ..tracking import Fill, FillSide, OrderState
from .group import OrderGroup, Tell
from .line import Line
from .order import BrokerOrder, Change, Role, Terms, check_exits

_NUMBERS: WeakKeyDictionary[Port, Iterator[int]] = WeakKeyDictionary()
"""Brokers that share a port share its numbering, so that their ids differ."""


class Broker:
    """Works orders that the exchange does not have, through one port and with that port's latency.

    `on_change(group, order, change, cause)` is called as they change, with the fill or the broken trade if it is one.
    A gateway that has its own way to the exchange gives it as `send`, and passes the answers to `hear`.
    """

    def __init__(
        self, port: Port, on_change: Tell | None = None, *, send: Callable[[Command], None] | None = None
    ) -> None:
        self._port, self._on_change = port, on_change
        self._line = Line(port, send or port.send)
        self._ids = _NUMBERS.setdefault(port, count(1))
        self._open: dict[str, dict[OrderGroup, None]] = {}  # By symbol, in the order placed.
        self._with_stops: dict[str, dict[OrderGroup, None]] = {}
        self._by_id: dict[str, OrderGroup] = {}
        self._by_part: WeakKeyDictionary[OrderState, Callable[[], OrderGroup | None]] = WeakKeyDictionary()
        port.on(Phase, self._advance_all)
        port.on(LinkStatus, self._advance_all)
        port.on(Status, self._on_status)
        if send is None:
            port.on(OrderEvent, self.hear)
            port.on(TradeBroken, self.hear)

    def bracket(
        self,
        symbol: str,
        side: FillSide,
        qty: int,
        price: PriceLike | None = None,
        *,
        take_profit: PriceLike,
        stop_loss: PriceLike,
        stop_limit: PriceLike | None = None,
        **terms: Any,
    ) -> OrderGroup:
        """An entry, and two exits that start once it is done. Terms are the entry's `tif` and instructions."""
        exits = {"take_profit": take_profit, "stop_loss": stop_loss, "stop_limit": stop_limit}
        return self.oto(symbol, side, qty, price, **exits, **terms)  # type: ignore[arg-type]

    def oto(
        self,
        symbol: str,
        side: FillSide,
        qty: int,
        price: PriceLike | None = None,
        *,
        take_profit: PriceLike | None = None,
        stop_loss: PriceLike | None = None,
        stop_limit: PriceLike | None = None,
        tif: Tif = "rho",
        **instructions: Any,
    ) -> OrderGroup:
        """One triggers the other: an entry, and a take-profit or a stop that starts once it is done."""
        if take_profit is None and stop_loss is None:
            raise ValueError("give a take_profit or a stop_loss")
        how = with_prices({"route": "sweep"} | instructions)
        entry = Terms(
            symbol, side, qty, as_price(price), how.get("stop_price"), tif=tif, instructions=Instructions(**how)
        )
        exit_side: FillSide = "sell" if side == "buy" else "buy"
        return self.place(entry, *_exits(symbol, exit_side, qty, take_profit, stop_loss, stop_limit))

    def oco(
        self,
        symbol: str,
        side: FillSide,
        qty: int,
        *,
        take_profit: PriceLike,
        stop_loss: PriceLike,
        stop_limit: PriceLike | None = None,
    ) -> OrderGroup:
        """One cancels the other: two exits from a position that is already held. `side` is the exits'."""
        return self.place(None, *_exits(symbol, side, qty, take_profit, stop_loss, stop_limit))

    def trailing_stop(
        self,
        symbol: str,
        side: FillSide,
        qty: int,
        *,
        trail: PriceLike | None = None,
        trail_percent: Number | None = None,
    ) -> OrderGroup:
        """A stop that stays `trail` dollars, or `trail_percent`, from the best last sale since it was placed."""
        if trail is None and trail_percent is None:
            raise ValueError("give a trail or a trail_percent")
        share = None if trail_percent is None else percent(trail_percent)
        return self.place(stop=Terms(symbol, side, qty, trail=as_price(trail), trail_percent=share))

    def groups(self, symbol: str | None = None) -> list[OrderGroup]:
        """Those that are not done."""
        if symbol is None:
            return [group for groups in self._open.values() for group in groups]
        self._port.status(symbol)  # An unknown symbol is an error, as in every question to a port.
        return list(self._open.get(symbol, ()))

    def cancel_all(self, symbol: str | None = None) -> None:
        """Ask to cancel every group in `groups`."""
        for group in self.groups(symbol):
            group.ask_to_cancel()

    def place(
        self, entry: Terms | None = None, take_profit: Terms | None = None, stop: Terms | None = None
    ) -> OrderGroup:
        """Start any group, such as an entry with a trailing stop. Raises ValueError for terms that cannot work."""
        group = self.prepare(entry, take_profit, stop)
        self.start(group)
        return group

    def prepare(
        self, entry: Terms | None, take_profit: Terms | None, stop: Terms | None, ids: Sequence[str] = ()
    ) -> OrderGroup:
        """The first half of `place`: a checked group that has sent and told nothing. `ids` are its orders'."""
        roles: dict[Role, Terms | None] = {"entry": entry, "take_profit": take_profit, "stop": stop}
        given = {role: terms for role, terms in roles.items() if terms}
        for terms in given.values():
            self._port.status(terms.symbol)
            command = NewOrder(0, terms.symbol, "", "buy", terms.qty, terms.price, terms.tif, terms.instructions)
            checked(command, self._port.securities)
            terms.check(self._port.rules)
        check_exits(take_profit, stop)
        if not ids:
            number = next(self._ids)
            ids = [f"{self._port.name}-{number}-{role}" for role in given]
        orders = [BrokerOrder(id, role, terms) for id, (role, terms) in zip(ids, given.items(), strict=True)]
        return OrderGroup(self._line, orders, self._changed)

    def start(self, group: OrderGroup) -> None:
        """The second half of `place`."""
        symbol = group.symbol
        self._open.setdefault(symbol, {})[group] = None
        self._by_id |= dict.fromkeys((order.id for order in group.orders), group)
        if group.stop:
            if symbol not in self._with_stops:
                self._with_stops[symbol] = {}
                self._port.on(Trade, self._on_sale, symbol)
                self._port.on(Print, self._on_sale, symbol)
                self._port.on(AuctionResult, self._on_sale, symbol)
            self._with_stops[symbol][group] = None
        group.advance()

    def hear(self, event: OrderEvent | TradeBroken) -> None:
        """Follow one of the port's order events, fills or broken trades."""
        if isinstance(event, TradeBroken):
            for part in self._line.orders.take_back(event):
                if group := self._by_part[part]():
                    group.take_back(part, event)
        elif group := self._by_id.get(event.id) or self._by_id.get(event.id.rpartition("~")[0]):
            group.hear(event)

    def _changed(self, group: OrderGroup, order: BrokerOrder, change: Change, cause: Fill | TradeBroken | None) -> None:
        if change == "fill":
            # Weak both ways: a finished group follows broken trades for as long as its owner keeps it.
            self._by_part[order.parts[-1]] = ref(group)
        if group.is_done:
            self._open[group.symbol].pop(group, None)
            self._with_stops.get(group.symbol, {}).pop(group, None)
            for one in group.orders:
                self._by_id.pop(one.id, None)
        if self._on_change:
            self._on_change(group, order, change, cause)

    def _advance_all(self, event: Phase | LinkStatus) -> None:
        for group in self.groups():
            group.advance()

    def _on_status(self, event: Status) -> None:
        for group in self.groups(event.symbol):
            group.see_status()

    def _on_sale(self, sale: Trade | Print | AuctionResult) -> None:
        """Stops follow what the exchange's own do: regular-way round lots in regular hours, outside a halt."""
        groups, rules = self._with_stops[sale.symbol], self._port.rules
        if not groups or not rules.open_at <= sale.time < rules.close_at:
            return
        if sale.qty < rules.round_lot_of(self._port.securities[sale.symbol]):
            return
        if isinstance(sale, Print) and not sale.regular_way:
            return
        if not self._line.is_halted(sale.symbol):
            for group in list(groups):
                group.see_sale(sale.price)


def _exits(
    symbol: str,
    side: FillSide,
    qty: int,
    take_profit: PriceLike | None,
    stop: PriceLike | None,
    limit: PriceLike | None,
) -> tuple[Terms | None, Terms | None]:
    if stop is None and limit is not None:
        raise ValueError("a stop_limit needs a stop_loss")
    return (
        None if take_profit is None else Terms(symbol, side, qty, as_price(take_profit)),
        None if stop is None else Terms(symbol, side, qty, as_price(limit), as_price(stop)),
    )
