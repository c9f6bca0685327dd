"""One side of the continuous book: who is where, in priority order. It knows no trading rules."""

from bisect import bisect_left, insort
from collections.abc import Iterator
from itertools import islice
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

from ..events import BookChange, Depth
from ..units import NO_LIMIT, NO_PRICE
from .census import Census
from .day import DayState
from .ladder import Ladder
from .level import Level
from .line import Line
from .order import LiveOrder
from .pegs import Pegs

_Group = TypeVar("_Group", Ladder, Line)


class Watcher(Protocol):
    """What a side of the book knows of its symbol: where to note a change."""

    changed: bool
    census: Census


class Hold(NamedTuple):
    """Which bounds apply to an order that is held from its limit."""

    slid: bool  # It ranks at an away quote, and displays behind it.
    short: bool
    has_minimum: bool


class BookSide:
    """The bids or the offers. A change that could matter beyond its own level marks the symbol as changed."""

    __slots__ = (
        "away", "band", "buy", "clear", "day", "discretionary", "held", "keys", "levels", "lot", "pegs", "published",
        "quote", "quoted", "reach", "symbol", "tested_shorts",
    )  # fmt: skip

    def __init__(self, symbol: Watcher, day: DayState, buy: bool, round_lot: int) -> None:
        self.symbol, self.day, self.buy, self.lot = symbol, day, buy, round_lot
        self.levels: dict[int, Level] = {}
        self.keys: list[int] = []  # Ascending, so the best level comes and goes at the cheap end.
        self.quoted = [NO_PRICE]  # Likewise, and after this first entry, the levels that display a round lot.
        self.pegs = Pegs()
        # These three find the orders in the levels that a move in the market could concern.
        self.held: dict[Hold, Ladder] = {}  # By rank, those that rank or display away from their limits.
        self.discretionary: dict[bool, Line] = {}  # Those with discretion, by whether they are short sales.
        self.tested_shorts = Ladder()  # By rank, the short sales that a rising NBB would move.
        self.published = False  # Whether each change of the display is an event.
        # These five are keys of this side, and hold still from one `update_nbbo` to the next.
        self.quote = NO_PRICE  # The best price that displays a round lot.
        self.reach = NO_PRICE  # Nothing here, peg or discretion included, can trade at a better price.
        self.away = NO_LIMIT  # The away quote that this side would lock.
        self.band = NO_LIMIT  # The LULD band that holds this side back.
        self.clear = NO_LIMIT  # The best price that neither locks the away quote nor passes the band.

    def add(self, order: LiveOrder) -> None:
        """Put an order last in line at its price. Its rank, display price and shown shares are already set."""
        level = self.levels.get(order.rank) or self._open(order.rank)
        if shares := order.shown:
            if level.gaps > level.most_gaps:
                level.close_gaps()
            order.slot = len(level.shown)
            level.shown.append(order)
        if not order.plain:
            self._add_special(order, level)
        elif level.size >= self.lot:
            level.size += shares
        else:
            self._resize(order.rank, shares)
        if self.published:
            self._publish(order, shares)

    def remove(self, order: LiveOrder, match: int | None = None) -> None:
        """Take an order out. `match` is the trade that took its last displayed shares, if one did."""
        level = self.levels[order.rank]
        if order.display is not None:
            level.shown[order.slot] = None
            level.gaps += 1
        if not order.plain:
            self._remove_special(order, level)
        elif (size := level.size - order.shown) >= self.lot:
            level.size = size
        else:
            self._resize(order.rank, -order.shown)
        if self.published:
            self._publish(order, -order.shown, match)

    def shrink(self, order: LiveOrder, shown: int, match: int | None = None) -> None:
        """Note that an order stays in its place with fewer shares, and displays `shown` fewer."""
        if not order.plain:
            level = self.levels[order.rank]
            for line in (level.hidden, level.reserve, *self.discretionary.values()):
                if line and order in line:
                    line.update(order)
            self._note_change(order)
        if shown and order.display is not None:
            order.shown -= shown
            self._resize(order.display, -shown)
            if self.published:
                self._publish(order, -shown, match)

    def reclassify(self, order: LiveOrder) -> None:
        """Take note of a resting order's new max floor or kind of sale. It is no longer plain."""
        order.plain = False
        level = self.levels[order.rank]
        if order.leaves > order.shown and order.display is not None:
            level.reserve = level.reserve or Line()
            if order not in level.reserve:
                level.reserve.add(order)
        self._unindex(order)
        self._index(order)

    def levels_from(self, worst: int) -> Iterator[Level]:
        """The levels from the best down to `worst`."""
        for key in reversed(self.keys):
            if key < worst:
                return
            yield self.levels[key]

    def ranked_from(self, worst: int) -> Iterator[LiveOrder]:
        """The orders in the levels from the best down to `worst`. Pegs are not in levels."""
        for level in self.levels_from(worst):
            yield from level.displayed()
            yield from level.hidden or ()

    def slid(self, above: int = NO_PRICE) -> list[LiveOrder]:
        """The orders that display behind where they rank, of those that rank above a key."""
        return [order for hold, ladder in self.held.items() if hold.slid for order in ladder.above(above)]

    def orders(self) -> list[LiveOrder]:
        """Every order, pegs included."""
        return [*self.ranked_from(NO_PRICE), *self.pegs]

    def depth(self, most: int | None) -> list[Depth]:
        """Displayed shares by price, best first."""
        sizes = (Depth(abs(key), size) for key in reversed(self.keys) if (size := self.levels[key].size))
        return list(islice(sizes, most))

    def _resize(self, key: int, change: int) -> None:
        """Change the shares displayed at a price. It matters to the symbol if it could move the side's best prices."""
        level = self.levels.get(key) or self._open(key)
        was_quoted = level.size >= self.lot
        level.size += change
        if level.size < self.lot:
            if was_quoted:
                del self.quoted[bisect_left(self.quoted, key)]
            if not level.size:
                self._close_if_empty(key)
        elif was_quoted:
            return
        else:
            insort(self.quoted, key)
        if key >= self.quote:
            self.symbol.changed = True

    def _open(self, key: int) -> Level:
        level = self.levels[key] = Level()
        insort(self.keys, key)
        return level

    def _close_if_empty(self, key: int) -> None:
        level = self.levels.get(key)
        if level is not None and not (level.size or level.gaps < len(level.shown) or level.hidden):
            del self.levels[key]
            del self.keys[bisect_left(self.keys, key)]

    def _add_special(self, order: LiveOrder, level: Level) -> None:
        if order.display is None:
            level.hidden = level.hidden or Line()
            level.hidden.add(order)
        else:
            self._resize(order.display, order.shown)
            if order.leaves > order.shown:
                level.reserve = level.reserve or Line()
                level.reserve.add(order)
        self._index(order)

    def _remove_special(self, order: LiveOrder, level: Level) -> None:
        if (line := level.hidden if order.display is None else level.reserve) is not None:
            line.discard(order)
        self._unindex(order)
        if order.shown and order.display is not None:
            self._resize(order.display, -order.shown)
        self._close_if_empty(order.rank)

    def _index(self, order: LiveOrder) -> None:
        short, slid = order.side == "short", order.display not in (None, order.rank)
        if slid or order.rank != order.limit:
            hold = Hold(slid, short, order.min_qty > 0)
            if hold not in self.held:
                self.held[hold] = Ladder()
            self.held[hold].add(order, order.rank)
        if order.instructions.discretion:
            if short not in self.discretionary:
                self.discretionary[short] = Line()
            self.discretionary[short].add(order, order.rank + order.instructions.discretion)
        if short and not (order.above_bid and order.display == order.rank):
            self.tested_shorts.add(order, order.rank)
        self._note_change(order)

    def _unindex(self, order: LiveOrder) -> None:
        if self.held:
            _discard(self.held, order)
        if order.instructions.discretion:
            _discard(self.discretionary, order)
        if not order.buy:
            self.tested_shorts.discard(order)
        self._note_change(order)

    def _note_change(self, order: LiveOrder) -> None:
        self.symbol.changed = True
        self.symbol.census.touch(order)

    def _publish(self, order: LiveOrder, change: int, match: int | None = None) -> None:
        if change and order.display is not None:
            day = self.day
            side: Literal["buy", "sell"] = "buy" if self.buy else "sell"
            place = order.stamp, side, abs(order.display)
            day.events.append(BookChange(day.now, order.symbol, *place, change, match, order.id, order.owner))


def _discard(groups: dict[Any, _Group], order: LiveOrder) -> None:
    for name, group in list(groups.items()):
        group.discard(order)
        if not group:
            del groups[name]
