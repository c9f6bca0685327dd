"""One outside party at the exchange: its own port, its own order ids, and its requests taken in turn."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeGuard, TypeVar

from msgspec import structs

from ...engine import (
    Cancel,
    Command,
    NewOrder,
    OrderEvent,
    Replace,
    Review,
    Trade,
    TradeBroken,
)
from ...engine.units import Duration, Time
from ..port import Port
from ..port.checks import checked
from ..port.turns import Turns

T = TypeVar("T", bound=Trade | TradeBroken)
Work = Iterable[Command]
"""A generator of commands that sees the events of each before it goes on."""

MAX_ID = 128
"""The longest order id or firm, in characters."""


def is_about_an_order(command: Command) -> TypeGuard[NewOrder | Cancel | Replace | Review]:
    """Whether a command is a trader's request, and not a step that plays the market."""
    return isinstance(command, NewOrder | Cancel | Replace | Review)


class Client:
    """The exchange knows this client's order `B1` as `name/B1`, and its `firm` likewise.

    Nothing that a client sends can therefore name another's order, and it hears of its own alone. `hear` is called with
    its order events, fills and broken trades. An error in `hear` or in a request's work goes to `fail`, not to the day.
    """

    def __init__(
        self, port: Port, name: str, hear: Callable[[OrderEvent | TradeBroken], None], fail: Callable[[str], None]
    ) -> None:
        self.port = port.branch(name)
        self.waiting = 0
        """Requests whose turn has not come."""
        self._turns = Turns(self.port)
        self._prefix = f"{name}/"
        self._hear, self._fail = hear, fail
        self.port.on(OrderEvent, self._receive)
        self.port.on(TradeBroken, self._receive)

    @property
    def data_delay(self) -> Duration:
        """By how much to delay market data that does not come through this client's port."""
        return self._turns.data_delay

    @property
    def has_slow_link(self) -> bool:
        """Whether time must pass before a request is answered."""
        return self._turns.is_slow

    def own(self, command: Command) -> Command:
        """A checked copy of a command, in the exchange's ids. Raises ValueError if it is malformed."""
        command = checked(command, self.port.securities)
        if is_about_an_order(command):
            command.id = self.own_name(command.id)
        if isinstance(command, NewOrder) and command.instructions and command.instructions.firm:
            command.instructions = structs.replace(command.instructions, firm=self.own_name(command.instructions.firm))
        if isinstance(command, Replace) and command.instructions and command.instructions.get("firm"):
            command.instructions["firm"] = self.own_name(str(command.instructions["firm"]))
        return command

    def in_own_terms(self, trade: T) -> T:
        """A trade heard on this client's port, with the ids that the client gave."""
        buy_id, sell_id = trade.buy_id.removeprefix(self._prefix), trade.sell_id.removeprefix(self._prefix)
        return structs.replace(trade, buy_id=buy_id, sell_id=sell_id)

    def request(self, work: Work, at: Time = 0, *, over_link: bool = True) -> None:
        """Do some work, whose commands come from `own`, after this client's earlier requests: now, or `at` a time.

        Work that is not `over_link` is the market's own doing, so a slow link does not hold it up.
        """
        self.note_stamp(at)
        self.waiting += 1
        (self._turns.take if over_link else self._turns.take_off_the_link)(self._guarded(work), at)

    def note_stamp(self, stamp: Time) -> None:
        """Count a message that is stamped in the past. The day's log ends with the total."""
        if 0 < stamp < self.port.now:
            self.port.sender.late += 1
            if self.port.sender.late == 1:
                self.port.log.warning("a message stamped in the past is applied now")

    def _guarded(self, work: Work) -> Iterator[Command]:
        try:
            yield from work
        except Exception as error:
            self._report(error)
        self.waiting -= 1

    def own_name(self, name: str) -> str:
        """One of this client's ids or firms, as the exchange knows it."""
        if not 0 < len(name) <= MAX_ID:
            raise ValueError(f"an id or a firm has 1 to {MAX_ID} characters")
        return self._prefix + name

    def _receive(self, event: OrderEvent | TradeBroken) -> None:
        try:
            if isinstance(event, OrderEvent):
                self._hear(structs.replace(event, id=event.id.removeprefix(self._prefix)))
            elif event.buy_owner or event.sell_owner:
                self._hear(self.in_own_terms(event))
        except Exception as error:
            self._report(error)

    def _report(self, error: Exception) -> None:
        self.port.log.warning("a client's message could not be handled", error=repr(error))
        self._fail("internal error")
