"""Messages on their way to a port whose link is slow, or has been down."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from operator import itemgetter
from typing import Any

from ...engine import BookChange, Command, Event, LinkStatus, Nbbo, OrderEvent, Quote, Trade, TradeBroken
from ...engine.units import Time
from .delayed_view import DelayedView
from .listeners import Listener, Listeners
from .outbox import Outbox

_Entry = tuple[Time, int, Any, Any]
"""When a message is due, its place in the order of sending, the message, and its cause or its facts for the view."""

_LONGEST_QUEUE = 256  # Market data that nobody wanted is taken off in batches of about this many.


class DelayLine:
    """Holds each message until it is due, and then gives it to whoever listens by then.

    The port's own reports and the market's data travel apart: data can lag, and an outage holds only reports. All
    data is held, wanted or not: a subscription must get what is already on its way, or a task could wait for news
    that its view of the market does not show yet. Away quotes are not in the view, and are most of a day, so they
    are held here only once something has asked for them. Only a wanted message sets a timer.
    """

    def __init__(
        self, outbox: Outbox, public: Iterable[type], receive_own: Callable[[Event, Command | None], None]
    ) -> None:
        host = self._host = outbox.host
        self._outbox, self._link, self._name, self._receive_own = outbox, outbox.link, outbox.sender.name, receive_own
        self._reports: deque[_Entry] = deque()
        self._missed: list[tuple[Event, Command | None]] | None = None  # A list while the link is down.
        self._data: deque[_Entry] = deque()
        self._in_view: list[_Entry] = []  # Data of this instant that the view has, and the listeners have not.
        self._timers: set[Time] = set()
        self._places = count()
        self._heard = host.now - 1
        self._in_hand = host.handling  # The view starts with this command's changes to the book already made.
        self.view = DelayedView(host, self._catch_up)
        self._listeners = {kind: Listeners() for kind in public}
        self._hears_quotes = False
        self._need_facts = frozenset(self.view.questions)
        for kind in self._listeners.keys() - {Quote}:
            host.listen(kind, self._send_data)

    @property
    def last_report_due(self) -> Time:
        """When the reports that are on their way will all have arrived."""
        return self._reports[-1][0] if self._reports else self._host.now

    def heard_until(self) -> Time:
        """The time up to which the market's data has all arrived."""
        self._catch_up()
        heard = self._host.now - self._link.latency_in - self._link.data_lag
        if self._data:
            heard = min(heard, self._data[0][2].time - 1)
        self._heard = max(self._heard, heard)
        return self._heard

    def data_on_the_way(self) -> Iterator[Any]:
        """The market's data that has been sent, and has not arrived."""
        self._catch_up()
        return (entry[2] for entry in self._data)

    def listen(self, kind: type, listener: Listener, symbol: str | None, feed: str) -> Callable[[], None]:
        """Call a listener with the public messages of one type that arrive from now on."""
        if kind is Quote and not self._hears_quotes:
            self._hears_quotes = True
            self._host.listen(Quote, self._send_data)
        self._catch_up()
        for due, _, message, _ in self._data:
            if type(message) is kind:
                self._set_timer(due)
        return self._listeners[kind].add(listener, symbol, feed)

    def send_own(self, event: Event) -> None:
        """Send one of the port's own events on its way. In an outage, only the refusal of a request gets through."""
        if self._missed is None:
            self._send_report(event, self._host.handling)
        elif getattr(event, "reason", None) == "link_down":
            self._send_report(event, self._host.handling, not_before=event.time + self._link.refusal_wait)
        else:
            self._missed.append((event, self._host.handling))

    def send_status(self, status: LinkStatus) -> None:
        """Start to hold reports, or release them. They go ahead of the news, so that it finds the account current."""
        missed, self._missed = self._missed or [], None if status.up else []
        for event, cause in [*missed, (status, None)]:
            self._send_report(event, cause)

    def arrive(self) -> None:
        """Deliver what is due. What happened at one instant arrives together, in the order in which it happened."""
        now, reports = self._host.now, self._reports
        self._catch_up()
        self._timers.discard(now)
        arrived, self._in_view = self._in_view, []
        own = set()
        if reports and reports[0][0] <= now:
            while reports and reports[0][0] <= now:
                arrived.append(entry := reports.popleft())
                own.add(entry[1])
            arrived.sort(key=itemgetter(1))
        for _, place, message, cause in arrived:
            listeners = self._listeners.get(type(message))
            if place in own:
                self._receive_own(message, cause)
            elif type(message) is not Nbbo and self._came_as_a_report(message):
                continue
            if listeners is not None:
                listeners.deliver(message)

    def _came_as_a_report(self, message: object) -> bool:
        """The port's own trades and orders are heard once, with its reports, or an outage would not hide them."""
        if type(message) is Trade or type(message) is TradeBroken:
            return self._name in (message.buy_owner, message.sell_owner)
        return isinstance(message, OrderEvent) and message.owner == self._name

    def _send_report(self, event: Event, cause: Command | None, not_before: Time = 0) -> None:
        link, reports, now = self._link, self._reports, self._host.now
        due = now + link.latency_in if link.is_steady else link.dues(now)[0]
        due = max(due, not_before, reports[-1][0] if reports else 0)
        reports.append((due, next(self._places), event, cause))
        if due not in self._timers:
            self._set_timer(due)

    def _send_data(self, message: Any) -> None:
        """Fast path: on a steady link nothing can overtake, so the draw and the look at the queue's end are skipped.

        `test_a_steady_link_delivers_as_an_unsteady_one_would` holds the two equal.
        """
        link, data, kind = self._link, self._data, type(message)
        if kind is BookChange and self._host.handling is self._in_hand:
            return
        if link.is_steady:
            due = message.time + link.latency_in + link.data_lag
        else:
            due = max(link.dues(message.time)[1], data[-1][0] if data else 0)
        facts = self.view.facts_after(message) if kind in self._need_facts else None
        data.append((due, next(self._places), message, facts))
        if self._listeners[kind].count:
            if due not in self._timers:
                self._set_timer(due)
        elif len(data) > _LONGEST_QUEUE:
            self._catch_up()

    def _set_timer(self, due: Time) -> None:
        if due not in self._timers:
            self._timers.add(due)
            self._outbox.call_at(due, self.arrive)

    def _catch_up(self) -> None:
        data, now = self._data, self._host.now
        if data and data[0][0] <= now:
            arrived = []
            while data and data[0][0] <= now:
                arrived.append(entry := data.popleft())
                if entry[0] in self._timers:
                    self._in_view.append(entry)
            self.view.apply(arrived)
