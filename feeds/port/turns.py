"""Requests that are worked out when their turn comes, as a gateway's are, and that cross a port's link."""

from collections import deque
from collections.abc import Iterable, Iterator

from ...engine import Command
from ...engine.units import Duration, Time
from .port import Port


class Turns:
    """Takes work in order. Work is a generator of commands, which goes on only once it has heard each one's answer.

    Over a slow link, later work therefore waits for the answers that are on their way.
    """

    def __init__(self, port: Port) -> None:
        self._port, self._link, self._inbox = port, port._outbox.link, port._inbox
        self._arrived: deque[Iterable[Command]] = deque()
        # A retry comes from outside, so it cannot stop the clock, and a wait would hold up the work behind it.
        self._link.refusal_wait = 0

    @property
    def data_delay(self) -> Duration:
        """How late market data reaches the other end of the link, jitter apart."""
        return self._link.latency_in + self._link.data_lag

    @property
    def is_slow(self) -> bool:
        """Whether time must pass before work that is taken now can have its answer."""
        link, line, now = self._link, self._inbox.line, self._port.now
        on_the_way = link.last_arrival > now or (line is not None and line.last_report_due > now)
        return bool(link.latency_out or link.latency_in or link.jitter or on_the_way)

    def take(self, work: Iterable[Command], at: Time) -> None:
        """Send some work over the link now, or `at` a time."""
        self._port.stream(self._turn(work, at))

    def take_off_the_link(self, work: Iterable[Command], at: Time) -> None:
        """Do some work now, or `at` a time, however slow the link is and whatever is on its way."""
        self._port.stream(self._own_turn(work, at))

    def _own_turn(self, work: Iterable[Command], at: Time) -> Iterator[Command | Time]:
        yield (time := max(at, self._port.now))
        for command in work:
            command.time = time
            yield command

    def _turn(self, work: Iterable[Command], at: Time) -> Iterator[Command | Time]:
        yield (time := max(at, self._port.now))
        if (arrival := self._link.arrival(time)) > time:
            yield (time := arrival)
        self._arrived.append(work)
        if len(self._arrived) > 1:
            return  # The turn that is waiting for an answer will go on to this work.
        while self._arrived:
            for command in self._arrived[0]:
                command.time = time
                yield command
                if (line := self._inbox.line) is not None:
                    yield (time := line.last_report_due)
                    line.arrive()
            self._arrived.popleft()
