"""A recorder whose memory grows with the fills, on a live day whose memory must not."""

from collections.abc import Collection
from typing import get_args

import msgspec

from ...engine import Command, Event, RouteFilled, Trade
from ...engine.commands import AnyCommand
from ...engine.events import AnyEvent
from ...feeds.live.disk_pages import DiskPages
from .actor import Recorder

_FILLS_AT_ONCE = 2_000  # Most days have fewer, and so never touch the disk.
_RECORDS_A_PAGE = 512


class Postponed:
    """Passes records on until there have been many fills of others than `background`. The rest wait for `catch_up`."""

    def __init__(self, record: Recorder, store: DiskPages, background: Collection[str]) -> None:
        self._record, self._store, self._background = record, store, frozenset(background)
        self.eventless_commands = getattr(record, "eventless_commands", get_args(AnyCommand))
        self._fills = 0
        self._newest: list[msgspec.Raw] = []
        self._pages: list[int] = []

    def __call__(self, command: Command, events: list[Event]) -> None:
        if self._fills < _FILLS_AT_ONCE:
            self._fills += sum(map(self._is_a_fill, events))
            self._record(command, events)
            return
        self._newest.append(msgspec.Raw(msgspec.msgpack.encode((command, events))))
        if len(self._newest) == _RECORDS_A_PAGE:
            self._store_page()

    def catch_up(self) -> None:
        """Give the recorder all that has waited."""
        if self._newest:
            self._store_page()
        for number in self._pages:
            page = msgspec.msgpack.decode(self._store.get(number), type=list[tuple[AnyCommand, list[AnyEvent]]])
            for command, events in page:
                self._record(command, list(events))

    def _is_a_fill(self, event: Event) -> bool:
        if type(event) is Trade:
            return event.buy_owner not in self._background or event.sell_owner not in self._background
        return type(event) is RouteFilled and event.owner not in self._background

    def _store_page(self) -> None:
        self._pages.append(self._store.put(msgspec.msgpack.encode(self._newest)))
        self._newest = []
