"""What leaves a port: commands, each after the port's latency, and its timers."""

from collections.abc import Callable
from functools import partial

from ...engine import Command
from ...engine.units import Time
from .host import Host, Sender, Stream
from .link import Link


class Outbox:
    """Puts one port's commands and timers on the day's agenda."""

    __slots__ = ("host", "link", "sender", "sent")

    def __init__(self, host: Host, sender: Sender, link: Link) -> None:
        self.host, self.sender, self.link = host, sender, link
        self.sent = 0

    def now(self) -> Time:
        """The simulated time, which for a live feed follows the wall clock."""
        return self.host.live_now() if self.sender.live else self.host.now

    def send(self, command: Command) -> None:
        """Stamp a checked command with its owner and its time of arrival, and send it."""
        host, sender, link, time = self.host, self.sender, self.link, command.time
        now = host.live_now() if sender.live else host.now
        if time < now:
            if time > 0:
                sender.late += 1
            time = now
        command.owner = sender.name
        self.sent += 1
        if link.is_steady:
            command.time = time + link.latency_out
            link.last_arrival = now + link.latency_out
            host.submit(sender, command)
            return
        command.time = time
        if time > now:  # It takes its place in the link's order when it leaves.
            self.call_at(time, partial(self._leave, command))
        else:
            self._leave(command)

    def _leave(self, command: Command) -> None:
        command.time = self.link.arrival(command.time)
        self.host.submit(self.sender, command)

    def call_at(self, time: Time, function: Callable[[], object]) -> None:
        """Call a plain function at a time, or as soon as possible if that has passed."""
        self.host.schedule(self.sender, max(time, self.host.now), calling(function))


def calling(function: Callable[[], object]) -> Stream:
    """A stream that calls a function when it is drawn from, and has no commands."""
    function()
    yield from ()
