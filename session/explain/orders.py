"""An order's life, event by event."""

from collections.abc import Iterator
from fractions import Fraction

from ...engine import (
    Accepted,
    AuctionBook,
    AuctionResult,
    Bust,
    Cancelled,
    Command,
    Event,
    OrderEvent,
    Print,
    Rejected,
    Repriced,
    Trade,
    TradeBroken,
    format_price,
)
from ...engine.units import Time
from ...feeds import BadInput
from ...feeds.tracking import Orders, OrderState
from ..audit import Audit
from ..audit.findings import Faults
from ..audit.ledger import LedgerOrder
from ..journal import Journal
from . import sentences
from .unfilled import UnfilledReasons
from .words import first_few, joined, moment, paragraph, shares, timeline

_MOST_ENTRIES = 60


def explain_order(journal: Journal, id: str, *, at: Time = 0) -> str:
    """The life of each order with this id from `at` on, and why it was rejected, repriced, cancelled or unfilled."""
    symbols = {event.symbol for event in journal.events() if isinstance(event, OrderEvent) and event.id == id}
    follower = _OrderFollower(journal, id, symbols)
    for command, events in journal.records() if symbols else ():
        ours = [event for event in events if getattr(event, "symbol", None) in follower.symbols_followed]
        if ours or getattr(command, "symbol", "") in symbols:
            follower(command, ours)
    stories = [story for story in follower.stories if story.is_open() or story.entries[-1][0] >= at]
    if not stories:
        raise BadInput(f"{journal.path} has no order {id!r}{f' from {moment(at)} on' if at else ''}")
    told, rest = first_few(stories, "name a time")
    return joined([*(list(story.lines()) for story in told), *rest])


class _OrderStory:
    """One order. `order` is its entry in the ledger, which a rejected order never had."""

    def __init__(self, title: str, owner: str) -> None:
        self.title, self.owner = title, owner
        self.entries: list[tuple[Time, str]] = []
        self.order: LedgerOrder | None = None
        self.evidence: UnfilledReasons | None = None
        self.tracked: OrderState | None = None

    def is_open(self) -> bool:
        return self.order is not None and self.order.leaves > 0

    def lines(self) -> Iterator[str]:
        yield from paragraph(self.title)
        yield ""
        entries, half = self.entries, _MOST_ENTRIES // 2
        if len(entries) > _MOST_ENTRIES:
            skipped = entries[half][0], f"({len(entries) - 2 * half:,} more events, to {moment(entries[-half - 1][0])})"
            entries = [*entries[:half], skipped, *entries[-half:]]
        yield from timeline(entries)
        if (order := self.tracked) is None or self.evidence is None:
            return
        average = (
            f" at an average of {format_price(round(Fraction(order.value, order.filled)))}" if order.filled else ""
        )
        still_open = f" {order.leaves:,} are still open where the journal ends." if order.leaves else ""
        yield ""
        voided = f" Its broken trades were for {shares(order.broken)}." if order.broken else ""
        filled = shares(order.filled) if order.filled else "nothing"
        yield from paragraph(f"It filled {filled}{average}.{voided}{still_open}")
        unfilled = order.cancelled + order.decremented + order.leaves
        if unfilled and (reasons := list(self.evidence.reasons(order.filled))):
            yield f"Why {shares(unfilled)} did not fill:"
            for reason in reasons:
                yield from paragraph(reason, "  - ")


class _OrderFollower(Audit):
    """Keeps the audit's ledger for an order's symbols, and looks at it before each event changes it."""

    def __init__(self, journal: Journal, id: str, symbols: set[str | None]) -> None:
        header = journal.header
        super().__init__([security for security in header.securities if security.symbol in symbols], header.rules)
        self.symbols_followed = symbols | {None}
        self.stories: list[_OrderStory] = []
        self._id = id
        self._tracked = Orders()
        self._story: _OrderStory | None = None  # The latest order with this id that was accepted.
        self._auction_book: AuctionBook | None = None

    def __call__(self, command: Command, events: list[Event]) -> None:
        if type(command) is Print and (evidence := self._evidence(command.symbol)):
            evidence.note_print(command)
        if self._story and self._story.evidence and any(self._cancels_the_order(event) for event in events):
            self._story.evidence.note_place()
        super().__call__(command, events)
        if self._story and self._story.evidence and self._story.is_open():
            self._story.evidence.note_record(command.time)

    def _cancels_the_order(self, event: Event) -> bool:
        return type(event) is Cancelled and event.id == self._id

    def _evidence(self, symbol: str | None) -> UnfilledReasons | None:
        story = self._story
        return story.evidence if story and story.order and story.is_open() and story.order.symbol == symbol else None

    def _event(self, event: Event, command: Command) -> Faults:
        if isinstance(event, OrderEvent):
            if event.id == self._id:
                self._own_event(event, command)
        elif isinstance(event, Trade | TradeBroken) and self._id in (event.buy_id, event.sell_id):
            self._own_trade(event, command)
        elif isinstance(event, AuctionBook):
            self._auction_book = event
        elif isinstance(event, Trade | AuctionResult) and (evidence := self._evidence(event.symbol)):
            if isinstance(event, AuctionResult):
                evidence.note_auction(event, None if event.auction.startswith("midpoint") else self._auction_book)
            elif event.kind == "continuous":
                evidence.note_trade(event)
        yield from super()._event(event, command)
        if type(event) is Accepted and event.id == self._id and (order := self._orders.live.get(event.id)):
            story, symbol = _OrderStory(sentences.title(event, command), event.owner), self._symbols[order.symbol]
            self.stories.append(story)
            self._story, story.order, story.evidence = story, order, UnfilledReasons(order, symbol, self._rules)
            [story.tracked] = self._tracked.apply(event)
            story.entries.append((event.time, sentences.acceptance(order, symbol)))

    def _own_event(self, event: OrderEvent, command: Command) -> None:
        if isinstance(event, Accepted):
            return
        if isinstance(event, Rejected):
            self.stories.append(story := _OrderStory(sentences.title(event, command), event.owner))
        elif self._story and self._story.is_open() and self._story.owner == event.owner:
            story = self._story
        elif earlier := next((story for story in reversed(self.stories) if story.owner == event.owner), None):
            story = earlier
        else:
            story = _OrderStory(f"Order {event.id} of {event.owner!r}, which the exchange never had", event.owner)
            self.stories.append(story)
        story.entries.append((event.time, sentences.change(event, self._symbols.get(event.symbol or ""))))
        self._tracked.apply(event)
        if isinstance(event, Cancelled) and story.evidence:
            story.evidence.note_cancel(event.reason, event.time)
        elif isinstance(event, Repriced) and story.evidence:
            story.evidence.note_repricing(event.reason)

    def _own_trade(self, trade: Trade | TradeBroken, command: Command) -> None:
        for order in self._tracked.apply(trade):
            story = next(story for story in reversed(self.stories) if story.tracked is order)
            story.entries.append((trade.time, sentences.trade(trade, self._id, busted=type(command) is Bust)))
