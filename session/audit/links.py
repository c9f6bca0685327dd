"""Checks on outages and broken trades: what a command brings about without its owner's asking."""

from ...engine import (
    Accepted,
    Bust,
    Cancelled,
    Command,
    Event,
    OrderEvent,
    Outage,
    Replaced,
    Review,
    TradeBroken,
)
from ...engine.commands import SCRIPT
from .findings import Faults


class Links:
    """Follows outages from their commands. The records do not say who is scenery, so `feed=None` may spare anyone."""

    def __init__(self) -> None:
        self._outages: list[Outage] = []

    def check(self, command: Command, events: list[Event]) -> Faults:
        """One record."""
        if type(command) is Outage:
            self._outages.append(command)
        for event in events:
            if type(event) is TradeBroken:
                yield from _check_break(event, command)
            elif isinstance(event, OrderEvent):
                yield from self._check_order_event(event, command)

    def _check_order_event(self, event: OrderEvent, command: Command) -> Faults:
        reason = getattr(event, "reason", None)
        if reason == "disconnected":
            if not (type(command) is Outage and command.cancel_on_disconnect and _may_reach(command, event.owner)):
                yield "sequence", f"{event.id!r} was cancelled on a disconnect that no command gave"
        elif reason == "link_down":
            if not any(_may_reach(outage, event.owner) for outage in self._under_way(event)):
                yield "sequence", f"{event.id!r} was refused as if its owner's link were down"
        elif self._outages and _grants(event) and any(outage.feed == event.owner for outage in self._under_way(event)):
            yield "sequence", f"a request about {event.id!r} was granted while its owner's link was down"

    def _under_way(self, event: Event) -> list[Outage]:
        self._outages = [outage for outage in self._outages if event.time < outage.time + outage.lasts]
        return self._outages


def _grants(event: OrderEvent) -> bool:
    return type(event) in (Accepted, Replaced) or (type(event) is Cancelled and event.reason == "user")


def _may_reach(outage: Outage, owner: str) -> bool:
    return outage.feed == owner or (outage.feed is None and owner != SCRIPT)


def _check_break(broken: TradeBroken, command: Command) -> Faults:
    parties = (broken.buy_id, broken.buy_owner), (broken.sell_id, broken.sell_owner)
    if type(command) is Bust:
        asked = any(command.id in (None, id) and command.feed in (None, owner) for id, owner in parties)
    else:
        asked = type(command) is Review and (command.id, command.owner) in parties
    if not asked:
        yield "sequence", f"trade {broken.match:,} in {broken.symbol!r} was broken, but no command asked for that"
