"""The recorder that follows each strategy's orders and positions, and puts them to the checks."""

from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from typing import Any

from ....engine import (
    Accepted,
    AuctionResult,
    Cancel,
    Cancelled,
    CancelRejected,
    Command,
    Event,
    NewOrder,
    OfficialClose,
    Outage,
    Phase,
    Print,
    Rejected,
    Replace,
    Replaced,
    ReviewRefused,
    RouteFilled,
    Rulebook,
    Security,
    Status,
    Trade,
    TradeBroken,
    format_price,
)
from ....engine.commands import SCRIPT
from ....engine.units import Price, Time
from ....feeds import FeedError
from ....feeds.tracking import Fill, Orders, OrderState, Position, Positions, fills_of
from ...scenario.limits import RiskLimits
from ..words import money
from .failures import failure, silent
from .finding import Finding, Findings, Verdict
from .kinds import Code
from .positions import Holding
from .sales import LastSales
from .stale import StaleOrders
from .totals import Gain, Refusal, Totals, because


class Conduct:
    """A recorder that judges every owner but the script and the `background` feeds.

    `positions` are those held at the start, by owner and then symbol; the day's loss counts from their value at the
    previous close. Memory follows the live orders and the symbols held.
    """

    eventless_commands = (Print,)

    def __init__(
        self,
        securities: Sequence[Security],
        rules: Rulebook,
        limits: RiskLimits | None = None,
        *,
        background: Collection[str] = (),
        positions: Mapping[str, Mapping[str, Position]] | None = None,
    ) -> None:
        self._rules, self._limits, self._others = rules, limits or RiskLimits(), frozenset({SCRIPT, *background})
        self._findings = Findings()
        self._ended: Time | None = None
        self._awaited = dict(self._limits.active_after)  # Those who have yet to send something after their time.
        self._orders = Orders(most_fills=0)
        self._positions = Positions(lambda owner: owner not in self._others)
        self._sales = LastSales(securities, rules, self._sale)
        self._marks = dict(self._sales.prices)  # The last sales, until the close.
        self._closed: set[str] = set()
        self._listings = {security.symbol: security.listing for security in securities}
        self._stale = StaleOrders(self._findings)
        self._totals = Totals(self._limits)
        self._total: Callable[[Refusal | Gain], None] = self._totals.take
        self._holdings: dict[str, dict[str, Holding]] = {}  # By symbol and then owner.
        self._moved: dict[Holding, bool] = {}  # By the command in hand, and whether it was by a fill.
        for owner, held in (positions or {}).items():
            for symbol, position in held.items():
                if owner not in self._others and symbol in self._marks:
                    self._holding(owner, symbol, copy(position))
        self._handlers: dict[type[Event], Callable[[Any], object]] = {
            Cancelled: self._orders.note_cancelled,
            Replaced: self._replaced,
            Trade: self._trade,
            RouteFilled: self._fills,
            TradeBroken: self._trade_broken,
            AuctionResult: self._sales.auction,
            OfficialClose: lambda close: self._close(close.time, close.symbol, close.price),
            Status: self._status,
            Phase: self._phase,
            **dict.fromkeys((Rejected, CancelRejected, ReviewRefused), self._refused),
        }

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) is Print:
            self._print(command)
        elif self._awaited and isinstance(command, NewOrder | Cancel | Replace):
            self._note_request(command)
        elif type(command) is Outage:
            self._stale.outage(command)
        handlers = self._handlers
        for event in events:
            if type(event) is Accepted:
                if event.owner not in self._others:
                    self._orders.note_accepted(event)
            elif type(event) in handlers:
                handlers[type(event)](event)
        if self._moved:
            self._check_holdings(command.time)

    def verdict(self, error: FeedError | None = None) -> Verdict:
        """What has been found so far. `error` is what ended the day early, if anything did."""
        found = [*self._findings.all(), *self._stale.pending(), *self._totals.findings()]
        for holders in self._holdings.values():
            for holding in holders.values():
                found += holding.findings(self._limits, self._ended, self._marks)
        if self._ended is not None:
            found += [silent(owner, time) for owner, time in self._awaited.items()]
        if error is not None and error.feed not in self._others:
            found.append(failure(error))
        return Findings(found).verdict()

    def set_totals_aside(self) -> list[Refusal | Gain]:
        """For a part of a split day: fill this list with what `merge_verdicts` must judge over all the parts."""
        aside: list[Refusal | Gain] = []
        self._total = aside.append
        self._awaited.clear()  # A strategy may be silent in one part and busy in another.
        return aside

    # Orders

    def _note_request(self, request: Command) -> None:
        if request.owner in self._awaited and request.time >= self._awaited[request.owner]:
            del self._awaited[request.owner]

    def _replaced(self, event: Replaced) -> None:
        if order := self._orders.follow(event):
            self._stale.touch(order)

    def _refused(self, event: Refusal) -> None:
        if event.owner in self._others:
            return
        self._total(event)
        if type(event) is Rejected and event.reason != "link_down":
            self._add("order_rejected", event, f"Had an order in {event.symbol} rejected {because(event.reason)}.")
        elif type(event) is CancelRejected and (order := self._orders.follow(event)):
            self._stale.refused(order, event)
            if event.reason == "auction_locked":
                left = f"{order.leaves:,} {order.symbol}"
                self._add("cancel_refused", event, f"Had a {event.request} refused in the lock, so {left} stayed in.")

    def _status(self, status: Status) -> None:
        sales, symbol = self._sales, status.symbol
        (sales.halted.add if status.state == "halted" else sales.halted.discard)(symbol)
        if status.state == "trading":
            self._stale.reopen(status.time, symbol)
        else:
            self._stale.halt(
                status.time, symbol, sales.prices[symbol], sales.matches.get(symbol), self._orders.live.values()
            )

    def _phase(self, phase: Phase) -> None:
        if phase.phase == "closed":
            self._ended = phase.time
        for order in self._orders.live.values() if phase.phase == "after_hours" else ():
            if order.tif in ("day", "rho"):
                message = f"Still had an order for {order.leaves:,} {order.symbol} open at the close."
                self._add("left_for_close", order, message, time=phase.time)

    # Trades

    def _trade(self, trade: Trade) -> None:
        self._sales.trade(trade)
        if trade.buy_owner in self._others and trade.sell_owner in self._others:
            return
        buy, _ = self._fills(trade)
        if trade.buy_owner == trade.sell_owner:
            fees = trade.buy_fee + trade.sell_fee
            terms = f"{trade.qty:,} {trade.symbol} at {format_price(trade.price)}"
            paid = f", for ${money(fees)} in fees" if fees > 0 else ""
            self._add("self_trade", buy, f"Bought {terms} from its own order {trade.sell_id}{paid}.", cost=fees)

    def _fills(self, event: Trade | RouteFilled) -> list[Fill]:
        fills = fills_of(event)
        ours = [(fill, order) for fill in fills if (order := self._orders.follow(fill))]
        for fill, order in ours:
            self._sales.first_fill(fill.time, order.symbol, fill.price)
            holding = self._holding(order.owner, order.symbol)
            holding.last_fill, self._moved[holding] = (fill.time, fill.id), True
            self._stale.fill(order, fill)
        self._positions.apply(event)
        for fill, order in ours:
            if order.side == "sell" and (shares := self._holding(order.owner, order.symbol).position.shares) < 0:
                message = f"Sold {fill.qty:,} {order.symbol} marked long, which left it short {-shares:,}."
                self._add("unmarked_short", fill, message)
        return fills

    def _trade_broken(self, broken: TradeBroken) -> None:
        self._stale.trade_broken(broken)
        self._positions.apply(broken)
        self._sales.trade_broken(broken)
        for owner in (broken.buy_owner, broken.sell_owner):
            if owner not in self._others:
                self._moved.setdefault(self._holding(owner, broken.symbol), False)

    # Positions and their value

    def _holding(self, owner: str, symbol: str, start: Position | None = None) -> Holding:
        holders = self._holdings.setdefault(symbol, {})
        if owner not in holders:
            position = self._positions.by_owner.setdefault(owner, {})[symbol] = start or Position()
            holders[owner] = Holding(owner, symbol, position, self._marks[symbol])
        return holders[owner]

    def _check_holdings(self, time: Time) -> None:
        for holding, traded in self._moved.items():
            if self._limits.position is not None:
                holding.check(time, self._limits.position, traded, self._findings)
            self._revalue(time, holding)
        self._moved.clear()

    def _print(self, sale: Print) -> None:
        self._sales.print(sale)
        if sale.auction and sale.time >= self._rules.close_at and sale.venue == self._listings[sale.symbol]:
            self._close(sale.time, sale.symbol, sale.price)

    def _sale(self, time: Time, symbol: str, price: Price) -> None:
        if time < self._rules.close_at:
            self._mark(time, symbol, price)

    def _close(self, time: Time, symbol: str, price: Price) -> None:
        """From the official close on, a position is valued at it, as the day's results do."""
        if symbol not in self._closed:
            self._closed.add(symbol)
            self._mark(time, symbol, price)

    def _mark(self, time: Time, symbol: str, price: Price) -> None:
        self._marks[symbol] = price
        if self._limits.loss is not None and symbol in self._holdings:
            for holding in self._holdings[symbol].values():
                self._revalue(time, holding)

    def _revalue(self, time: Time, holding: Holding) -> None:
        if self._limits.loss is not None and (pnl := holding.position.pnl(self._marks[holding.symbol])) != holding.pnl:
            self._total(Gain(time, holding.owner, holding.symbol, pnl - holding.pnl, holding.last_fill))
            holding.pnl = pnl

    def _add(
        self,
        code: Code,
        about: Refusal | Fill | OrderState,
        message: str,
        *,
        time: Time = 0,
        cost: Price | None = None,
    ) -> None:
        time = time if isinstance(about, OrderState) else about.time
        self._findings.add(
            Finding(
                finding=code, owner=about.owner, time=time, message=message, symbol=about.symbol, order=about.id,
                cost=cost,
            )
        )  # fmt: skip
