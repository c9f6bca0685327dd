"""What caused a halt, each extension, and what its re-opening waited for."""

from ...engine import (
    AuctionExtended,
    AuctionResult,
    AuctionUpdate,
    Bands,
    Command,
    Event,
    Halt,
    Index,
    LimitState,
    MarketHalt,
    Print,
    Quote,
    Resume,
    Rulebook,
    Security,
    Status,
    format_price,
)
from ...engine.units import PERCENT, Time
from ...feeds import BadInput
from ..journal import Journal
from .words import (
    AUCTIONS,
    TRIGGERS,
    first_few,
    joined,
    known_symbol,
    moment,
    paragraph,
    priced,
    shares,
    span,
    timeline,
)

_COLLARS = "Rule 11.23(d), SR-BatsBZX-2016-61"
_NAMES = {"luld": "LULD pause", "mwcb": "market-wide halt", "ipo": "quote-only period for its IPO"}


class Stoppage:
    """One symbol's time out of trading, from the first halt to the re-opening."""

    def __init__(self, first: Status) -> None:
        self.first = first
        self.ended: Time | None = None
        self.entries: list[tuple[Time, str]] = []

    def headline(self) -> str:
        """`ABC LULD pause at 10:01:00: trading again at 10:06:00, after 5 min`."""
        first = self.first
        name = _NAMES.get(first.reason or "", f"halt ({first.reason})")
        end = "no re-opening is recorded"
        if self.ended is not None:
            end = f"trading {'' if first.reason == 'ipo' else 'again '}at {moment(self.ended)}"
            end += f", after {span(self.ended - first.time)}"
        return f"{first.symbol} {name} at {moment(first.time)}: {end}"


def explain_halt(journal: Journal, symbol: str | None = None, *, at: Time = 0) -> str:
    """A symbol's halts that were not over before `at`."""
    symbol = known_symbol(journal, symbol)
    halts = StoppageFinder(journal, symbol)
    for command, events in journal.records():
        halts(command, events)
    found = [stoppage for stoppage in halts.found if stoppage.ended is None or stoppage.ended >= at]
    if not found:
        where = f"{f' in {symbol!r}' if symbol else ''}{f' from {moment(at)} on' if at else ''}"
        raise BadInput(f"{journal.path} has no halt{where}")
    told, rest = first_few(found, "name a symbol or a time")
    return joined([*([*paragraph(each.headline()), "", *timeline(each.entries)] for each in told), *rest])


class StoppageFinder:
    """A recorder that finds the stoppages of one symbol, or of all."""

    def __init__(self, journal: Journal, symbol: str | None = None) -> None:
        self.found: list[Stoppage] = []
        self._index: Index | None = None
        self._watches = {
            security.symbol: _SymbolFollower(security, journal.header.rules, self.found)
            for security in journal.header.securities
            if symbol in (None, security.symbol)
        }

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) is Index:
            self._index = command
        elif isinstance(command, Quote | Print | Resume) and command.symbol in self._watches:
            self._watches[command.symbol].hear(command)
        for event in events:
            if isinstance(event, _TELLING) and event.symbol in self._watches:
                self._watches[event.symbol].see(event, command, self._index)


_TELLING = Status, Bands, LimitState, AuctionUpdate, AuctionExtended, AuctionResult


class _SymbolFollower:
    """Follows one symbol, and writes the entries of its stoppages."""

    def __init__(self, security: Security, rules: Rulebook, found: list[Stoppage]) -> None:
        self._security, self._rules, self._found = security, rules, found
        self._stoppage: Stoppage | None = None
        self._status: Status | None = None
        self._bands: Bands | None = None
        self._limit_state: LimitState | None = None
        self._limit_state_ended: Time | None = None
        self._update: AuctionUpdate | None = None
        self._extension: AuctionExtended | None = None
        self._halted_for_the_day = False
        self._awaited: set[type[Command]] = set()

    def hear(self, command: Quote | Print | Resume) -> None:
        if self._status is None or self._stoppage is None:
            return
        if isinstance(command, Resume):
            if self._status.state == "halted":
                self._say(command.time, f"{command.owner!r} sent the resumption.")
        elif type(command) in self._awaited and command.venue == self._security.listing:
            if isinstance(command, Print):
                text = f"reported its first trade, {command.qty:,} at {format_price(command.price)}"
            elif command.bid and command.ask and command.bid_size and command.ask_size:
                text = f"published its first two-sided quote, {format_price(command.bid)} x {format_price(command.ask)}"
            else:
                return
            self._awaited.remove(type(command))
            self._say(command.time, f"{command.venue} {text}.")

    def see(self, event: Event, command: Command, index: Index | None) -> None:
        match event:
            case Bands():
                self._bands = event
            case LimitState(band=None):
                self._limit_state_ended = event.time
            case LimitState():
                self._limit_state, self._limit_state_ended = event, None
            case Status():
                self._change_state(event, command, index)
            case AuctionUpdate() if self._stoppage:
                self._note_update(event)
            case AuctionExtended():
                self._say(event.time, self._why_extended(event))
                self._extension = event
            case AuctionResult():
                self._say(event.time, self._how_it_ran(event))

    def _say(self, time: Time, text: str) -> None:
        if self._stoppage is not None:
            self._stoppage.entries.append((time, text))

    def _change_state(self, status: Status, command: Command, index: Index | None) -> None:
        self._status, self._update, self._extension = status, None, None
        self._awaited = {Quote, Print} if status.state == "waiting" else set()
        if status.state == "trading":
            self._say(status.time, "Trading began." if status.reason == "ipo" else "Trading resumed.")
            if self._stoppage is not None:
                self._stoppage.ended, self._stoppage = status.time, None
            return
        if self._stoppage is None:
            self._stoppage = Stoppage(status)
            self._found.append(self._stoppage)
        if isinstance(command, MarketHalt):
            self._halted_for_the_day |= command.level == 3
            self._say(status.time, self._market_halt(command, index))
        elif isinstance(command, Halt):
            self._halt(command)
        self._say(status.time, self._what_it_waits_for(status))

    def _market_halt(self, command: MarketHalt, index: Index | None) -> str:
        fall = f" The index stood at {index.change / PERCENT:+g}% on the day." if index else ""
        length = "the rest of the day" if command.level == 3 else span(self._rules.market_halt_period)
        threshold = self._rules.market_halt_levels[command.level - 1] / PERCENT
        return (
            f"A level {command.level} market-wide circuit breaker, for a fall of {threshold:g}%, halted every symbol "
            f"for {length}.{fall} [Rule 11.18]"
        )

    def _halt(self, command: Halt) -> None:
        state, bands = self._limit_state, self._bands
        if command.reason != "luld":
            self._say(command.time, f"{command.owner!r} halted it, giving the reason {command.reason!r}.")
            return
        if self._limit_state_ended not in (None, command.time):
            state = None
        band = command.band or (state.band if state else None)
        level = f" of {priced(getattr(bands, band))}" if band and bands else ""
        if state is not None:
            side = "best bid" if state.band == "upper" else "best offer"
            self._say(state.time, f"A limit state began: the national {side} reached the {band} band{level}.")
            cause = f"The limit state had lasted {span(command.time - state.time)}, so trading was paused."
        else:
            cause = f"{command.owner!r} sent a LULD pause{f', caused by the {band} band{level}' if band else ''}."
        self._limit_state = None
        self._say(command.time, f"{cause} [LULD Plan]")

    def _what_it_waits_for(self, status: Status) -> str:
        rules, ipo = self._rules, self._security.ipo
        if status.state == "halted":
            if self._halted_for_the_day:
                return "Nothing trades or re-opens again today."
            until = "the market-wide halt nears its end" if status.reason == "mwcb" else "a resumption is sent"
            return f"Orders queue, and nothing trades or starts to re-open until {until}."
        if status.state == "waiting":
            wanted = "report a trade and publish a two-sided quote" if rules.await_listing_quote else "report a trade"
            return (
                f"BZX now waits for the listing market, {self._security.listing}, to {wanted}, or for "
                f"{span(rules.listing_trade_wait)} to pass after such a quote with no trade. "
                f"[{AUCTIONS['midpoint_reopen'][1]}]"
            )
        if ipo is not None and status.reason == "ipo":
            due = moment(max(ipo.at, rules.open_at))
            return f"It is quote-only until its IPO auction, due at {due}; the issue price is {priced(ipo.price)}."
        return f"A quote-only period of {span(rules.quote_only_period)} began, to end in an auction. [Rule 11.23(d)]"

    def _note_update(self, update: AuctionUpdate) -> None:
        before, self._update = self._update, update
        if update.auction == "volatility_close" and (before is None or before.auction != update.auction):
            self._say(
                update.time,
                f"No halt auction runs from {moment(self._rules.last_halt_auction_at)}, so it waits for the "
                f"Volatility Closing Auction at {moment(self._rules.close_at)}. [Rule 11.23(e)]",
            )
        elif before is None and update.lower is not None:
            rule = _COLLARS if self._has_halt_collars() else "Rule 11.23(a)(6)"
            self._say(update.time, f"The collars were {priced(update.lower)} and {priced(update.upper)}. [{rule}]")
        elif self._extension is not None and self._extension.time == update.time:
            state = f"The Indicative Price was {priced(update.indicative_price)}, with {shares(update.paired)} paired"
            if update.imbalance:
                state += f" and {abs(update.imbalance):,} more to {'buy' if update.imbalance > 0 else 'sell'}"
            self._say(update.time, f"{state}.")

    def _has_halt_collars(self) -> bool:
        return self._rules.halt_collars and self._status is not None and self._status.reason == "luld"

    def _why_extended(self, event: AuctionExtended) -> str:
        rules = self._rules
        why = {
            "market_orders_unfilled": "market orders would have gone unfilled",
            "outside_collar": "the Indicative Price was outside the collars",
            "price_moved": f"the Indicative Price had moved by more than both {rules.price_move / PERCENT:g}% "
            f"and ${format_price(rules.price_move_min)} in {span(rules.price_move_window)}",
        }[event.reason]
        text = f"The auction was put off until {moment(event.due)}, because {why}."
        if not self._has_halt_collars():
            return f"{text} [Rule 11.23(d)]"
        text += f" The collars widened to {priced(event.lower)} and {priced(event.upper)}."
        if self._extension is not None:
            text += f" From now on it was checked every {span(rules.extension_check_interval)}, and could run early."
        return f"{text} [{_COLLARS}]"

    def _how_it_ran(self, result: AuctionResult) -> str:
        name, rule = AUCTIONS[result.auction]
        outcome = f"{shares(result.qty)} at {format_price(result.price)}" if result.qty else "nothing to pair"
        waited = ""
        if result.trigger:
            waited = f" {TRIGGERS[result.trigger].format(listing=self._security.listing)}."
        elif self._extension is not None and result.time < self._extension.due and result.auction == "halt":
            waited = " This was the first check with the price inside the collars and no market order left over."
        return f"The {name} ran: {outcome}.{waited} [{rule}]"
