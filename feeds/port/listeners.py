"""The listeners to one type of message."""

from collections.abc import Callable
from typing import Any

from ..errors import FEED_FAULTS, blame

Listener = Callable[[Any], object]


class Line:
    """A listener, and the feed to blame for what it raises."""

    __slots__ = ("feed", "listener")

    def __init__(self, listener: Listener, feed: str) -> None:
        self.listener, self.feed = listener, feed


class Listeners:
    """Listeners are held in tuples, so that one can come or go while the others are being called.

    Fast path: after each change, `on_change` is given lines to call in place of `deliver`, which skips a call unless
    some listeners have a symbol. `test_calling_the_lines_is_the_same_as_delivering` holds the two equal.
    """

    __slots__ = ("_by_symbol", "_everyone", "_first", "_on_change", "count")

    def __init__(self, on_change: Callable[[tuple[Line, ...]], object] = lambda lines: None) -> None:
        self._on_change = on_change
        self._first: Listener | None = None
        self.count = 0
        self._everyone: tuple[Line, ...] = ()
        self._by_symbol: dict[str, tuple[Line, ...]] = {}

    def put_first(self, listener: Listener) -> None:
        """Add the one listener that hears each message before the others."""
        self._first = listener
        self._on_change(self._lines())

    def add(self, listener: Listener, symbol: str | None, feed: str) -> Callable[[], None]:
        """Add a feed's listener to one symbol or to all, and return the way to stop it."""
        line = Line(listener, feed)
        self._change(symbol, lambda lines: (*lines, line))

        def stop() -> None:
            line.listener = _ignore  # The message that is being delivered may not have reached it yet.
            self._change(symbol, lambda lines: tuple(other for other in lines if other is not line))

        return stop

    def deliver(self, message: Any) -> None:
        """Call everyone who listens. A message with no symbol concerns them all."""
        if self._first is not None:
            self._first(message)
        lines = self._everyone
        if self._by_symbol:
            if (symbol := getattr(message, "symbol", None)) is None:
                lines += tuple(line for some in self._by_symbol.values() for line in some)
            else:
                lines += self._by_symbol.get(symbol, ())
        for line in lines:
            try:
                line.listener(message)
            except FEED_FAULTS as error:
                raise blame(line.feed, message.time, error)  # noqa: B904

    def _change(self, symbol: str | None, edit: Callable[[tuple[Line, ...]], tuple[Line, ...]]) -> None:
        before = self._everyone if symbol is None else self._by_symbol.get(symbol, ())
        after = edit(before)
        self.count += len(after) - len(before)
        if symbol is None:
            self._everyone = after
        else:
            self._by_symbol[symbol] = after
        self._on_change(self._lines())

    def _lines(self) -> tuple[Line, ...]:
        if self._by_symbol or (self._first and self._everyone):
            return (Line(self.deliver, ""),)
        return (Line(self._first, ""),) if self._first else self._everyone


def _ignore(message: object) -> None:
    pass
