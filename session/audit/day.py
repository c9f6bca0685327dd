"""The audit of a day: it reads each record, keeps the ledger, and collects what the checks find."""

from collections import Counter
from collections.abc import Iterable

from ...engine import (
    Accepted,
    AuctionBook,
    AuctionResult,
    Cancelled,
    Command,
    Event,
    Halt,
    MarketHalt,
    Nbbo,
    NewOrder,
    Phase,
    Quote,
    Rejected,
    Replaced,
    Repriced,
    Restrict,
    Routed,
    RouteFilled,
    RouteReturned,
    Rulebook,
    Security,
    SetBands,
    Status,
    Trade,
    Triggered,
)
from ...engine.units import NEVER, Time
from .auctions import AnnouncedCross
from .continuous import ContinuousTrade, check_trade
from .findings import Check, Faults, Finding
from .ledger import LedgerOrder, LedgerSymbol
from .links import Links
from .orders import LiveOrders
from .symbol_rules import opening_bands, round_lot

MAX_FINDINGS = 100
_CHANGES_AN_ORDER = Cancelled, Replaced, Repriced, Triggered, Routed, RouteFilled, RouteReturned
_GIVES_BANDS = "open", "halt", "ipo", "midpoint_reopen"
_PHASE_BEGINS = {"regular": "open_at", "after_hours": "close_at", "closed": "end_at"}


class Audit:
    """A recorder that checks a day against the rules, from its records alone.

    `findings` holds the first hundred, and `counts` how many each check made in all. Memory follows the live orders.
    """

    def __init__(self, securities: Iterable[Security], rules: Rulebook) -> None:
        self.findings: list[Finding] = []
        self.counts: Counter[Check] = Counter()
        self.records = self.orders = self.trades = self.auctions = 0
        self._rules = rules
        self._symbols = {each.symbol: LedgerSymbol(each, round_lot(each, rules)) for each in securities}
        self._orders = LiveOrders(self._symbols)
        self._links = Links()
        self._now: Time = 0
        self._phase = "closed"
        self._contingent_open_at = rules.contingent_open_at
        self._crossed: set[LedgerSymbol] = set()
        self._book: AuctionBook | None = None
        self._cross: AnnouncedCross | None = None
        # Within one record:
        self._met: set[tuple[LedgerOrder, LedgerOrder]] = set()
        self._auctioned: set[str] = set()
        self._nbbo_stands = False

    def __call__(self, command: Command, events: list[Event]) -> None:
        self.records += 1
        for check, problem in self._record(command, events):
            self.counts[check] += 1
            if len(self.findings) < MAX_FINDINGS:
                self.findings.append(Finding(check, self.records, self._now, problem))

    def _record(self, command: Command, events: list[Event]) -> Faults:
        orders = self._orders
        orders.begin_record(len(events))
        self._nbbo_stands = type(command) is NewOrder and bool(events) and type(events[0]) is Accepted
        heard = False
        for event in events:
            if event.time != self._now:
                yield from self._advance(event.time)
            if not heard and event.time >= command.time:
                self._hear(command)
                heard = True
            if self._cross is not None and type(event) is not Trade:
                yield from self._end_cross(self._cross)
            orders.next_event()
            yield from self._event(event, command)
        if self._cross is not None:
            yield from self._end_cross(self._cross)
        if command.time != self._now:
            yield from self._advance(command.time)
        if not heard:
            self._hear(command)
        yield from orders.end_record()
        yield from self._answered(command, events)
        yield from self._links.check(command, events)
        self._end_record(command)

    def _advance(self, time: Time) -> Faults:
        if time < self._now:
            yield "sequence", "time went back"
        self._now = time
        if time >= self._contingent_open_at:
            self._contingent_open_at = NEVER
            for symbol in self._symbols.values():
                if not symbol.opened and symbol.state == "trading":
                    self._open(symbol)

    def _hear(self, command: Command) -> None:
        """Market data is taken from the commands, and not from what the exchange made of it."""
        if isinstance(command, Quote | SetBands | Restrict) and (symbol := self._symbols.get(command.symbol)):
            if type(command) is Quote:
                symbol.quote(command.venue, 1, command.bid, command.bid_size)
                symbol.quote(command.venue, -1, command.ask, command.ask_size)
                self._note_if_crossed(symbol)
            elif type(command) is SetBands:
                symbol.bands = command.lower, command.upper
                before_an_opening = symbol.state != "trading" or command.time < self._rules.open_at
                symbol.bands_from_opening = before_an_opening and symbol.bands == (None, None)
                self._note_if_crossed(symbol)
            elif type(command) is Restrict:
                symbol.restricted = command.active

    def _note_if_crossed(self, symbol: LedgerSymbol) -> None:
        if symbol.is_crossed():
            symbol.crossed = True
            self._crossed.add(symbol)

    def _end_record(self, command: Command) -> None:
        self._met.clear()
        self._auctioned.clear()
        name = getattr(command, "symbol", None)
        if name in self._symbols and _is_iso(command):
            self._note_if_crossed(self._symbols[name])
        for symbol in list(self._crossed):
            if name in (None, symbol.security.symbol) and not symbol.is_crossed():
                symbol.crossed = False
                self._crossed.remove(symbol)

    def _answered(self, command: Command, events: list[Event]) -> Faults:
        """What a command, or the end of the day, must have brought about."""
        if type(command) is NewOrder:
            if not any(isinstance(event, Accepted | Rejected) and event.id == command.id for event in events):
                yield "sequence", f"{command.id!r} was neither accepted nor rejected"
        elif isinstance(command, Halt | MarketHalt):
            for name in [command.symbol] if isinstance(command, Halt) else self._symbols:
                if name in self._symbols and self._symbols[name].state == "trading":
                    yield "halt", f"{name!r} went on trading after a halt"
        if self._now >= self._rules.end_at and events:
            for order in self._orders.live.values():
                yield "shares", f"{order.leaves:,} shares of {order.id!r} are unaccounted for at the day's end"

    def _event(self, event: Event, command: Command) -> Faults:
        if type(event) is Accepted:
            self.orders += 1
            yield from self._orders.accept(event, command)
        elif isinstance(event, _CHANGES_AN_ORDER):
            self._nbbo_stands = False
            yield from self._orders.follow(event, command)
        elif type(event) is Phase:
            yield from self._begin_phase(event)
        elif isinstance(event, Nbbo | Trade | Status | AuctionBook | AuctionResult):
            symbol = self._symbols.get(event.symbol)
            if symbol is None:
                yield "sequence", f"{event.symbol!r} is not one of the day's symbols"
            elif isinstance(event, Nbbo):
                symbol.nbbo = event.bid, event.ask
            elif isinstance(event, Trade):
                yield from self._trade(symbol, event, command)
            elif isinstance(event, Status):
                yield from self._change_state(symbol, event, command)
            elif isinstance(event, AuctionBook):
                self._book = event
            else:
                yield from self._begin_cross(symbol, event)

    def _begin_phase(self, event: Phase) -> Faults:
        if event.time != getattr(self._rules, _PHASE_BEGINS.get(event.phase, f"{event.phase}_at")):
            yield "sequence", f"the {event.phase} phase began at the wrong time"
        self._phase = event.phase
        for symbol in self._symbols.values():
            symbol.bands_hold = event.phase in ("regular", "close_lock")
        self._orders.in_session = event.phase not in ("closed", "queueing")
        if event.phase in ("early", "pre_open"):
            for symbol in self._symbols.values():
                self._orders.release(symbol)

    def _change_state(self, symbol: LedgerSymbol, event: Status, command: Command) -> Faults:
        before, symbol.state = symbol.state, event.state
        if event.state == "trading":
            if before == "halted" or (self._orders.in_session and event.symbol not in self._auctioned):
                yield "halt", f"{event.symbol!r} went back to trading without a re-opening"
            symbol.opened = event.time >= self._rules.open_at
            self._orders.release(symbol, resting_too=True)
        elif isinstance(command, Halt | MarketHalt) and event.time == command.time:
            symbol.away = {1: {}, -1: {}}

    def _open(self, symbol: LedgerSymbol) -> None:
        symbol.opened = True
        self._orders.release(symbol)

    def _begin_cross(self, symbol: LedgerSymbol, result: AuctionResult) -> Faults:
        self.auctions += 1
        self._auctioned.add(result.symbol)
        self._cross, self._nbbo_stands = AnnouncedCross(symbol, result, self._rules), False
        yield from self._cross.check_result(self._book)
        self._book = None
        opened_on_quote = result.auction == "open" and not result.qty and self._rules.reference_from_opening_quote
        gives_bands = result.auction in _GIVES_BANDS and not opened_on_quote
        if symbol.bands_from_opening and gives_bands and self._is_regular(result.time):
            symbol.bands = opening_bands(symbol.security, result.price, result.time, self._rules)

    def _is_regular(self, time: Time) -> bool:
        return self._rules.open_at <= time < self._rules.close_at

    def _end_cross(self, cross: AnnouncedCross) -> Faults:
        self._cross = None
        yield from cross.check_allocation()
        if cross.result.auction in ("open", "midpoint_open"):
            self._open(cross.symbol)

    def _trade(self, symbol: LedgerSymbol, trade: Trade, command: Command) -> Faults:
        self.trades += 1
        if trade.match != symbol.matches + 1:
            yield "sequence", f"trade {trade.match:,} in {trade.symbol!r} follows trade {symbol.matches:,}"
        symbol.matches = trade.match
        continuous = trade.kind == "continuous"
        if continuous and self._cross is not None:
            yield from self._end_cross(self._cross)
        buy, sell = symbol.orders.get(trade.buy_id), symbol.orders.get(trade.sell_id)
        parties = 1, trade.buy_owner, -1, trade.sell_owner
        if not (buy and sell) or (buy.sign, buy.owner, sell.sign, sell.owner) != parties:
            yield "shares", f"{trade.buy_id!r} and {trade.sell_id!r} traded, but are not a live buy and a live sell"
            return
        if continuous:
            yield from self._continuous(symbol, trade, buy, sell, command)
        elif self._cross is None:
            yield "auction", f"{trade.buy_id!r} and {trade.sell_id!r} traded in an auction that has no result"
        else:
            yield from self._cross.check_trade(trade, buy, sell)
        for order in (buy, sell):
            yield from self._orders.fill(order, trade.qty, trade.price, order.how.discretion if continuous else 0)

    def _continuous(
        self, symbol: LedgerSymbol, trade: Trade, buy: LedgerOrder, sell: LedgerOrder, command: Command
    ) -> Faults:
        if symbol.state != "trading" or not self._orders.in_session:
            state = symbol.state if self._orders.in_session else self._phase
            yield "halt", f"{trade.buy_id!r} and {trade.sell_id!r} traded while {trade.symbol!r} was {state}"
        pair = (buy, sell) if trade.buy_liquidity == "removed" else (sell, buy)
        floats = pair[0].how.peg or pair[0].how.discretion  # It may take again after the NBBO has moved.
        self._nbbo_stands &= type(command) is NewOrder and command.id == pair[0].id and not floats
        regular = self._is_regular(trade.time)
        meeting = ContinuousTrade(trade, *pair, regular, _is_iso(command), self._nbbo_stands, pair in self._met)
        self._met.add(pair)
        yield from check_trade(symbol, meeting, self._rules)


def _is_iso(command: Command) -> bool:
    return type(command) is NewOrder and command.instructions is not None and command.instructions.iso
