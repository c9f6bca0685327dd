"""The listeners to one type of message."""

from collections.abc import Callable
from typing import Any

from ..errors import FEED_FAULTS, blame

Listener = Callable[[Any], object]


class _Entry:
    __slots__ = ("feed", "listener")

    def __init__(self, listener: Listener, feed: str) -> None:
        self.listener, self.feed = listener, feed


class Listeners:
    """Listeners are held in tuples, so that one can come or go while the others are being called."""

    __slots__ = ("_by_symbol", "_everyone", "count", "first")

    def __init__(self) -> None:
        self.first: Listener | None = None
        """Hears each message before the others."""
        self.count = 0
        self._everyone: tuple[_Entry, ...] = ()
        self._by_symbol: dict[str, tuple[_Entry, ...]] = {}

    def add(self, listener: Listener, symbol: str | None, feed: str) -> Callable[[], None]:
        """Add a feed's listener to one symbol or to all, and return the way to stop it."""
        entry = _Entry(listener, feed)
        self._change(symbol, lambda entries: (*entries, entry))

        def stop() -> None:
            entry.listener = _ignore  # The message that is being delivered may not have reached it yet.
            self._change(symbol, lambda entries: tuple(other for other in entries if other is not entry))

        return stop

    def deliver(self, message: Any) -> None:
        """Call everyone who listens. A message with no symbol concerns them all."""
        if self.first is not None:
            self.first(message)
        entries = self._everyone
        if self._by_symbol:
            if (symbol := getattr(message, "symbol", None)) is None:
                entries += tuple(entry for some in self._by_symbol.values() for entry in some)
            else:
                entries += self._by_symbol.get(symbol, ())
        for entry in entries:
            try:
                entry.listener(message)
            except FEED_FAULTS as error:
                raise blame(entry.feed, message.time, error)  # noqa: B904

    def _change(self, symbol: str | None, edit: Callable[[tuple[_Entry, ...]], tuple[_Entry, ...]]) -> None:
        before = self._everyone if symbol is None else self._by_symbol.get(symbol, ())
        after = edit(before)
        self.count += len(after) - len(before)
        if symbol is None:
            self._everyone = after
        else:
            self._by_symbol[symbol] = after


def _ignore(message: object) -> None:
    pass
