"""Lets a REST request wait until the exchange has answered for its orders."""

import asyncio
from collections.abc import Callable, Collection
from contextlib import suppress

from ...broker import OrderGroup
from .errors import AlpacaError

Refusals = dict[OrderGroup, AlpacaError]

_PATIENCE_SECONDS = 5.0
"""Only a slow link on a clock that stands still takes as long. The request is then answered as pending."""


class Answers:
    """One account's waiting requests."""

    def __init__(self) -> None:
        self._waiting: dict[OrderGroup, list[Callable[[OrderGroup, AlpacaError | None], None]]] = {}

    def changed(self, group: OrderGroup, refusal: AlpacaError | None) -> None:
        """Note that something has happened to a group."""
        for note in self._waiting.get(group, ()):
            note(group, refusal)

    async def wait(self, groups: Collection[OrderGroup], answered: Callable[[OrderGroup], bool]) -> Refusals:
        """Wait until each group is `answered`, and return the refusals that came meanwhile."""
        refusals: Refusals = {}
        left = {group for group in groups if not answered(group)}
        finished = asyncio.Event()

        def note(group: OrderGroup, refusal: AlpacaError | None) -> None:
            if refusal:
                refusals[group] = refusal
            if answered(group):
                left.discard(group)
            if not left:
                finished.set()

        if left:
            for group in groups:
                self._waiting.setdefault(group, []).append(note)
            try:
                with suppress(TimeoutError):
                    async with asyncio.timeout(_PATIENCE_SECONDS):
                        await finished.wait()
            finally:
                for group in groups:
                    self._waiting[group].remove(note)
                    if not self._waiting[group]:
                        del self._waiting[group]
        return refusals
