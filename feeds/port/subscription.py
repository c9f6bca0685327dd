"""Messages that wait for a task to read them."""

from collections import deque
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar

from ..errors import DayOver, NoMoreEvents
from .host import Host, Waiter

M = TypeVar("M")

_LOOPS_AFTER_THE_DAY = 5
"""How many `async for` loops may begin and end empty after the day. A strategy can so reach its last lines, and one
that starts loops for ever is stopped by `DayOver`."""


class Mailbox:
    """A subscription's messages. Listeners hold this and not the subscription, which can so be dropped."""

    __slots__ = ("closed", "messages", "stop", "waiters")

    def __init__(self) -> None:
        self.messages: deque[Any] = deque()
        self.waiters: list[Waiter] = []
        self.closed = False
        self.stop: Callable[[], None] = lambda: None

    def put(self, message: object) -> None:
        """Keep a message, and wake whoever waits for one."""
        self.messages.append(message)
        for waiter in self.waiters:
            waiter.wake()

    def close(self) -> None:
        """Take no more messages."""
        self.closed = True
        self.stop()
        for waiter in self.waiters:
            waiter.wake()


class Endings:
    """Ends one port's loops over events."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._after_the_day = 0

    def without_a_wait(self) -> Exception:
        """What to raise for a read that finds its subscription, or the day, already ended."""
        if not self._host.over:
            return NoMoreEvents()
        self._after_the_day += 1
        return NoMoreEvents() if self._after_the_day <= _LOOPS_AFTER_THE_DAY else DayOver()


class Subscription(Generic[M]):
    """An async iterator of messages. None is missed between reads. It stops listening when closed or dropped.

    If several tasks read it, each message goes to one of them.
    """

    def __init__(self, host: Host, mailbox: Mailbox, endings: Endings) -> None:
        self._host, self._mailbox, self._endings = host, mailbox, endings

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> M:
        mailbox = self._mailbox
        if not mailbox.messages and (mailbox.closed or self._host.over):
            raise self._endings.without_a_wait()
        while not mailbox.messages:
            if mailbox.closed:
                raise NoMoreEvents
            mailbox.waiters.append(waiter := self._host.waiter())
            try:
                await waiter.park()
            except DayOver:
                raise NoMoreEvents from None
            finally:
                mailbox.waiters.remove(waiter)
        message: M = mailbox.messages.popleft()
        return message

    def close(self) -> None:
        """Stop listening. What has already arrived can still be read."""
        self._mailbox.close()

    def __del__(self) -> None:
        self._mailbox.stop()
