"""A day's timeline as lines of text. On a busy day, events are counted instead of listed one by one."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from ...engine import (
    AuctionExtended,
    AuctionResult,
    Event,
    LimitState,
    LinkStatus,
    Phase,
    ShortSaleRestriction,
    Status,
    TradeBroken,
    format_price,
    format_time,
)
from ...engine.units import MINUTE, SECOND, Time

MAX_LINES = 60
_NAMED = 4  # Symbols that share a line of the timeline before they are only counted.

_SPANS = {0: "Timeline", MINUTE: "Timeline, by the minute", 30 * MINUTE: "Timeline, by the half hour"}
_PHASES = {
    "queueing": "Orders are accepted",
    "early": "Early trading",
    "pre_open": "Pre-opening",
    "open_lock": "Opening book locks",
    "regular": "Regular hours",
    "close_lock": "Closing book locks",
    "after_hours": "After hours",
    "closed": "Closed",
}
_AUCTIONS = {
    "open": "opening auction",
    "close": "closing auction",
    "halt": "halt auction",
    "ipo": "IPO auction",
    "volatility_close": "volatility closing auction",
    "midpoint_open": "midpoint opening",
    "midpoint_reopen": "midpoint re-opening",
}
_HALTS = {"luld": "LULD pause", "mwcb": "market-wide", "ipo": "IPO"}


def timeline(events: list[Event]) -> list[str]:
    """A heading and the lines under it."""
    events = [event for event in events if _headline(event)]
    for span, heading in _SPANS.items():
        lines = [heading, *_lines(events, span)]
        if len(lines) <= MAX_LINES:
            break
        events = [event for event in events if _headline(event) not in ("waiting", "resumed")]
    return lines


def _lines(events: list[Event], span: Time) -> Iterator[str]:
    """The timeline's lines. Events within one `span` are grouped, so a longer span gives fewer lines."""
    for phase, some in groupby(events, lambda event: event if isinstance(event, Phase) else None):
        if isinstance(phase, Phase):
            yield f"{_clock(phase.time)}  {_PHASES[phase.phase]}"
            continue
        for _, together in groupby(some, lambda event: event.time // span if span else event.time):
            group = list(together)
            counts = Counter(map(_headline, group))
            if len(group) > 1 and (span or max(counts.values()) > _NAMED):
                yield f"{_clock(group[0].time)}    {_counted(group, counts)}"
            else:
                yield from (f"{_clock(event.time)}    {_sentence(event)}" for event in group)


def _counted(events: list[Event], counts: Counter[str]) -> str:
    symbol, *others = {getattr(event, "symbol", "") for event in events}
    if not others:
        told = ", ".join(what if count == 1 else f"{what} x{count}" for what, count in counts.items())
        return f"{symbol} {told}".lstrip()
    told = ", ".join(f"{count:,} {what}" for what, count in counts.most_common(4))
    rest = sum(count for _, count in counts.most_common()[4:])
    return f"{told}, {rest:,} more" if rest else told


def _headline(event: Event) -> str:
    """The label under which an event is counted. It has none if the next line implies it."""
    match event:
        case Phase():
            return event.phase
        case Status(state="trading" | "waiting", reason=None) | LimitState(band=None):
            return ""
        case Status():
            return {"trading": "resumed", "quote_only": "quote-only"}.get(event.state, event.state)
        case AuctionResult(auction="midpoint_open" | "open" | "ipo"):
            return "opened"
        case AuctionResult():
            return "closed" if "close" in event.auction else "re-opened"
        case AuctionExtended():
            return "extended"
        case LimitState():
            return "at a band"
        case ShortSaleRestriction():
            return "restricted" if event.active else "unrestricted"
        case LinkStatus():
            return "link back" if event.up else "link down"
    return "broken"


def _sentence(event: Event) -> str:
    match event:
        case Status(state="trading"):
            text = "trading"
        case Status(state="waiting"):
            text = "waits for its listing market"
        case Status():
            text = f"{_headline(event)} ({_HALTS.get(event.reason or '', event.reason)})"
        case AuctionResult():
            shares = f"{event.qty:,} at {format_price(event.price)}" if event.qty else "no shares"
            text = f"{_AUCTIONS[event.auction]}: {shares}"
        case AuctionExtended():
            edges = ("-" if edge is None else format_price(edge) for edge in (event.lower, event.upper))
            collar = f", collar {' to '.join(edges)}" if event.lower or event.upper else ""
            text = f"{_AUCTIONS[event.auction]} extended ({event.reason.replace('_', ' ')}){collar}"
        case LimitState():
            text = f"limit state at the {event.band} band"
        case ShortSaleRestriction():
            text = f"short sale restriction {'begins' if event.active else 'ends'}"
        case LinkStatus():
            return f"{_headline(event)} for {event.feed or 'every strategy and client'}"
        case TradeBroken():
            text = f"trade broken: {event.qty:,} at {format_price(event.price)}"
    return f"{getattr(event, 'symbol', '')} {text}"


def _clock(time: Time) -> str:
    return format_time(time)[: 12 if time % SECOND else 8].ljust(12)
