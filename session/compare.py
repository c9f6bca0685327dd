"""One day under two rulebooks, and what changed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from msgspec import Struct

from ..engine import Accepted, AuctionExtended, AuctionResult, Command, Event, Rejected, Status, format_price
from ..engine.units import Price, Time
from ..feeds import Feed
from ..feeds.port.feed import FeedFunction
from ..feeds.tracking import Orders, OrderState
from .explain.words import moment, priced, span
from .results.summary import Day
from .runtime.day import run
from .runtime.lineup import lineup
from .scenario import Scenario

__all__ = ["Change", "Comparison", "compare"]

Topic = Literal["auction", "reopening", "order", "symbol", "owner"]
_Facts = dict[tuple[Topic, str], str]
_PRICES_LISTED = 3


class Change(Struct, frozen=True):
    """Something that came out differently, in words. A side is None where that day had no such thing."""

    topic: Topic
    subject: str
    first: str | None
    second: str | None


class Comparison(Struct, frozen=True):
    """Two days, and what changed between them. `compared` counts the subjects of each topic, changed or not."""

    first: Day
    second: Day
    changes: list[Change]
    compared: dict[Topic, int]


async def compare(first: Scenario, second: Scenario, feeds: Sequence[Feed | FeedFunction] = ()) -> Comparison:
    """Run two scenarios, usually one file with different overrides, each with any more `feeds`."""
    outcomes = Outcome(first, feeds), Outcome(second, feeds)
    first_day = await run(first, feeds, recorders=[outcomes[0]], keep_events=False)
    second_day = await run(second.without_warning(), feeds, recorders=[outcomes[1]], keep_events=False)
    return contrast(outcomes[0], first_day, outcomes[1], second_day)


def contrast(first: "Outcome", first_day: Day, second: "Outcome", second_day: Day) -> Comparison:
    """The comparison of two days that have run."""
    before, after = first.facts(first_day), second.facts(second_day)
    keys = list(before | after)
    changes = [Change(*key, before.get(key), after.get(key)) for key in keys if before.get(key) != after.get(key)]
    return Comparison(first_day, second_day, changes, dict(Counter(topic for topic, _ in keys)))


class _Fate:
    """What became of one order id."""

    def __init__(self) -> None:
        self.orders: list[OrderState] = []
        self.rejections: dict[str, None] = {}

    def __str__(self) -> str:
        filled: Counter[tuple[Price, str]] = Counter()
        lost: Counter[str | None] = Counter()
        for order in self.orders:
            for fill in order.fills:
                filled[fill.price, "" if fill.venue == "BZX" else fill.venue] += fill.qty
            lost += Counter({"self_trade": order.decremented}) + Counter({order.reason: order.cancelled})
        fills = dict(sorted(filled.items()))
        parts = [f"{qty:,} at {format_price(price)}{venue and ' on '}{venue}" for (price, venue), qty in fills.items()]
        if len(parts) > _PRICES_LISTED:
            value = format_price(sum(price * qty for (price, _), qty in fills.items()))
            parts = [f"{sum(fills.values()):,} at {len(parts)} prices, for ${value}"]
        parts += [f"{qty:,} cancelled ({reason})" for reason, qty in lost.items()]
        return ", ".join(parts + [f"rejected ({reason})" for reason in self.rejections]) or "open"


class Outcome:
    """A recorder that keeps the fate of each order that is not background flow."""

    def __init__(self, scenario: Scenario, feeds: Sequence[Feed | FeedFunction] = ()) -> None:
        self._background = {feed.name for feed in lineup(scenario, feeds) if feed.background}
        self._fates: defaultdict[tuple[str, str], _Fate] = defaultdict(_Fate)
        self._orders = Orders()

    def __call__(self, command: Command, events: list[Event]) -> None:
        for event in events:
            if type(event) is Accepted:
                if event.owner not in self._background:
                    self._fates[event.owner, event.id].orders += self._orders.apply(event)
            elif type(event) is Rejected:
                if event.owner not in self._background:
                    self._fates[event.owner, event.id].rejections[event.reason] = None
            else:
                self._orders.apply(event)

    def facts(self, day: Day) -> _Facts:
        """Everything that is compared, by topic and subject."""
        facts = dict(_auctions_and_reopenings(day))
        for (owner, id), fate in self._fates.items():
            facts["order", f"{owner} {id}"] = str(fate)
        for name, symbol in day.symbols.items():
            facts["symbol", name] = f"close {priced(symbol.close)}, BZX volume {symbol.volume:,}"
        for owner in day.positions:
            facts["owner", owner] = f"P&L {format_price(day.pnl(owner))}"
        return facts


def _auctions_and_reopenings(day: Day) -> Iterator[tuple[tuple[Topic, str], str]]:
    """A re-opening is known by when its halt began, so that it is the same subject on both days whenever it ends."""
    halted: dict[str, Time] = {}
    extensions: Counter[str] = Counter()
    for event in day.timeline:
        if isinstance(event, AuctionExtended):
            extensions[event.symbol] += 1
        elif isinstance(event, AuctionResult):
            name: str = event.auction.removeprefix("midpoint_")
            if name in ("halt", "reopen"):
                name = f"after the halt at {moment(halted[event.symbol])}"
            outcome = f"{event.qty:,} at {format_price(event.price)}" if event.qty else "no shares"
            yield ("auction", f"{event.symbol} {name.removeprefix('volatility_')}"), outcome
        elif isinstance(event, Status):
            began = halted.setdefault(event.symbol, event.time)
            text = "not re-opened"
            if event.state == "trading":
                count = extensions.pop(event.symbol, 0)
                text = f"{moment(event.time)}, after {span(event.time - halted.pop(event.symbol))}"
                text += f" and {count} extension{'s' * (count > 1)}" if count else ""
            yield ("reopening", f"{event.symbol} halted at {moment(began)}"), text
