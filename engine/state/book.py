"""One side of the continuous book: who is where, in priority order. It knows no trading rules."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from itertools import islice
from typing import Literal, Protocol

from ..events import BookChange, Depth
from ..units import NO_LIMIT, NO_PRICE
from .day import DayState
from .level import Level
from .order import LiveOrder
from .pegs import Pegs

_FEW_GAPS = 32


class ChangeFlag(Protocol):
    """The one thing that a side of the book knows of its symbol."""

    changed: bool


class BookSide:
    """The bids or the offers. A change that could matter beyond its own level marks the symbol as changed."""

    __slots__ = (
        "away", "band", "buy", "clear", "day", "discretionary", "held", "keys", "levels", "locking", "lot", "pegs",
        "placed_for", "published", "quote", "reach", "special", "symbol",
    )  # fmt: skip

    def __init__(self, symbol: ChangeFlag, day: DayState, buy: bool, round_lot: int) -> None:
        self.symbol, self.day, self.buy, self.lot = symbol, day, buy, round_lot
        self.levels: dict[int, Level] = {}
        self.keys: list[int] = []  # Ascending, so the best level comes and goes at the cheap end.
        self.pegs = Pegs()
        self.special: dict[str, LiveOrder] = {}  # Every order in a level that is not plain. The next three are subsets.
        self.held: dict[str, LiveOrder] = {}  # Those ranked or displayed away from their limits.
        self.locking: dict[str, LiveOrder] = {}  # Those that are held and have a minimum quantity.
        self.discretionary: dict[str, LiveOrder] = {}  # Those with discretion.
        self.published = False  # Whether each change of the display is an event.
        # These five are keys of this side, and hold still from one `update_nbbo` to the next.
        self.quote = NO_PRICE  # The best price that displays a round lot.
        self.reach = NO_PRICE  # Nothing here, peg or discretion included, can trade at a better price.
        self.away = NO_LIMIT  # The away quote that this side would lock.
        self.band = NO_LIMIT  # The LULD band that holds this side back.
        self.clear = NO_LIMIT  # The best price that neither locks the away quote nor passes the band.
        self.placed_for: tuple[int, int, int] | None = None  # The bounds that resting orders were last moved for.

    def add(self, order: LiveOrder) -> None:
        """Put an order last in line at its price. Its rank, display price and shown shares are already set."""
        rank = order.rank
        level = self.levels.get(rank) or self._open(rank)
        if order.display is not None:
            if level.gaps > _FEW_GAPS and level.gaps * 4 > len(level.shown) * 3:
                level.close_gaps()
            order.slot = len(level.shown)
            level.shown.append(order)
        if order.plain:
            level.size += order.shown
            if rank > self.quote:
                self.symbol.changed = True
        else:
            self._add_special(order, level)
        if self.published:
            self._publish(order, order.shown)

    def remove(self, order: LiveOrder, match: int | None = None) -> None:
        """Take an order out. `match` is the trade that took its last displayed shares, if one did."""
        rank = order.rank
        level = self.levels[rank]
        if order.display is not None:
            level.shown[order.slot] = None
            level.gaps += 1
        if order.plain:
            level.size -= order.shown
            if level.size < self.lot:
                if not level.size:
                    self._close_if_empty(rank)
                if rank >= self.quote:
                    self.symbol.changed = True
        else:
            self._remove_special(order, level)
        if self.published:
            self._publish(order, -order.shown, match)

    def shrink(self, order: LiveOrder, shown: int, match: int | None = None) -> None:
        """Display `shown` fewer shares of an order that stays, in its place."""
        if not order.plain:
            self.symbol.changed = True
        if shown and order.display is not None:
            order.shown -= shown
            level = self.levels[order.display]
            level.size -= shown
            if level.size < self.lot:
                self.symbol.changed = True
                if not level.size:
                    self._close_if_empty(order.display)
            if self.published:
                self._publish(order, -shown, match)

    def reclassify(self, order: LiveOrder) -> None:
        """Stop treating a resting order as plain, and give it reserve size if it now has any."""
        order.plain = False
        self.special[order.id] = order
        if order.leaves > order.shown and order.display is not None:
            level = self.levels[order.rank]
            reserve = {**(level.reserve or {}), order.id: order}
            level.reserve = OrderedDict(sorted(reserve.items(), key=lambda item: item[1].stamp))

    def update_bounds(self, away: int) -> int:
        """Work out the side's bounds, for an away quote and its own levels. Returns its `quote`."""
        self.away = away
        self.clear = away - 1 if away <= self.band else self.band
        if self.keys:
            self.reach = quote = self.keys[-1]
            if self.levels[quote].size < self.lot:
                quote = self._best_round_lot()
        else:
            self.reach = quote = NO_PRICE
        self.quote = quote
        return quote

    def ranked_from(self, worst: int) -> Iterator[LiveOrder]:
        """The orders in the levels from the best down to `worst`. Pegs are not in levels."""
        for key in reversed(self.keys):
            if key < worst:
                return
            level = self.levels[key]
            yield from level.displayed()
            yield from (level.hidden or {}).values()

    def orders(self) -> list[LiveOrder]:
        """Every order, pegs included."""
        return [*self.ranked_from(NO_PRICE), *self.pegs]

    def depth(self, most: int | None) -> list[Depth]:
        """Displayed shares by price, best first."""
        sizes = (Depth(abs(key), size) for key in reversed(self.keys) if (size := self.levels[key].size))
        return list(islice(sizes, most))

    def _best_round_lot(self) -> int:
        for key in reversed(self.keys):
            if self.levels[key].size >= self.lot:
                return key
        return NO_PRICE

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
        id = order.id
        self.special[id] = order
        if order.display is None:
            level.hidden = level.hidden or OrderedDict()
            level.hidden[id] = order
        else:
            (self.levels.get(order.display) or self._open(order.display)).size += order.shown
            if order.leaves > order.shown:
                level.reserve = level.reserve or OrderedDict()
                level.reserve[id] = order
        if order.rank != order.limit or order.display not in (None, order.limit):
            self.held[id] = order
            if order.min_qty:
                self.locking[id] = order
        if order.instructions.discretion:
            self.discretionary[id] = order
        self.symbol.changed = True

    def _remove_special(self, order: LiveOrder, level: Level) -> None:
        for orders in (level.hidden, level.reserve, self.special, self.held, self.locking, self.discretionary):
            if orders:
                orders.pop(order.id, None)
        if order.shown and order.display is not None:
            self.levels[order.display].size -= order.shown
            self._close_if_empty(order.display)
        self._close_if_empty(order.rank)
        self.symbol.changed = True

    def _publish(self, order: LiveOrder, change: int, match: int | None = None) -> None:
        if change and order.display is not None:
            day = self.day
            side: Literal["buy", "sell"] = "buy" if self.buy else "sell"
            place = order.stamp, side, abs(order.display)
            day.events.append(BookChange(day.now, order.symbol, *place, change, match, order.id, order.owner))
