"""One side of the continuous book: who is where, in priority order. It knows no trading rules."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Literal

from ..events import BookChange, Depth
from .level import Level
from .order import ANY, NONE, Order
from .pegs import Pegs

if TYPE_CHECKING:
    from .symbol import Market

_FEW_GAPS = 32


class BookSide:
    """The bids or the offers. A change that could matter beyond its own level marks the market as unsettled."""

    __slots__ = (
        "away", "band", "buy", "clear", "discretionary", "held", "keys", "levels", "locking", "lot", "market", "pegs",
        "placed_for", "published", "quote", "reach", "special",
    )  # fmt: skip

    def __init__(self, market: "Market", buy: bool) -> None:
        self.market, self.buy, self.lot = market, buy, market.rules.round_lot
        self.levels: dict[int, Level] = {}
        self.keys: list[int] = []  # Ascending, so the best level comes and goes at the cheap end.
        self.pegs = Pegs()
        self.special: dict[str, Order] = {}  # Every order in a level that is not plain. Among those:
        self.held: dict[str, Order] = {}  # ranked or displayed away from their limits,
        self.locking: dict[str, Order] = {}  # held, and with a minimum quantity,
        self.discretionary: dict[str, Order] = {}
        self.published = False
        # As of the market's last refresh, all as keys of this side:
        self.quote = NONE  # the best price that displays a round lot,
        self.reach = NONE  # a bound on the price at which anything here could trade,
        self.away = ANY  # the away quote that this side would lock,
        self.band = ANY  # its LULD band,
        self.clear = ANY  # and the best price that is clear of both.
        self.placed_for: tuple[int, int, int] | None = None  # The bounds that resting orders were last moved for.

    def add(self, order: Order) -> None:
        """Put an order last in its classes. Its rank, display price and shown shares are already set."""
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
                self.market.unsettled = True
        else:
            self._add_special(order, level)
        if self.published:
            self._publish(order, order.shown)

    def remove(self, order: Order, match: int | None = None) -> None:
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
                    self.market.unsettled = True
        else:
            self._remove_special(order, level)
        if self.published:
            self._publish(order, -order.shown, match)

    def shrink(self, order: Order, shown: int, match: int | None = None) -> None:
        """Display `shown` fewer shares of an order that stays, in its place."""
        if shown and order.display is not None:
            order.shown -= shown
            level = self.levels[order.display]
            level.size -= shown
            if level.size < self.lot:
                self.market.unsettled = True
                if not level.size:
                    self._close_if_empty(order.display)
            if self.published:
                self._publish(order, -shown, match)

    def reclassify(self, order: Order) -> None:
        """Stop treating a resting order as plain, and give it reserve size if it now has any."""
        order.plain = False
        self.special[order.id] = order
        if order.leaves > order.shown and order.display is not None:
            level = self.levels[order.rank]
            reserve = {**(level.reserve or {}), order.id: order}
            level.reserve = OrderedDict(sorted(reserve.items(), key=lambda item: item[1].stamp))

    def refresh(self, away: int) -> int:
        """Work out the side's bounds, for an away quote and its own levels. Returns its `quote`."""
        self.away = away
        self.clear = away - 1 if away <= self.band else self.band
        if self.keys:
            self.reach = quote = self.keys[-1]
            if self.levels[quote].size < self.lot:
                quote = self._best_round_lot()
        else:
            self.reach = quote = NONE
        self.quote = quote
        return quote

    def ranked_from(self, worst: int) -> Iterator[Order]:
        """The orders in the levels from the best down to `worst`. Pegs are not in levels."""
        for key in reversed(self.keys):
            if key < worst:
                return
            level = self.levels[key]
            yield from level.displayed()
            yield from (level.hidden or {}).values()

    def orders(self) -> list[Order]:
        """Every order, pegs included."""
        return [*self.ranked_from(NONE), *self.pegs]

    def depth(self, most: int | None) -> list[Depth]:
        """Displayed shares by price, best first."""
        sizes = (Depth(abs(key), size) for key in reversed(self.keys) if (size := self.levels[key].size))
        return list(islice(sizes, most))

    def _best_round_lot(self) -> int:
        for key in reversed(self.keys):
            if self.levels[key].size >= self.lot:
                return key
        return NONE

    def _open(self, key: int) -> Level:
        level = self.levels[key] = Level()
        insort(self.keys, key)
        return level

    def _close_if_empty(self, key: int) -> None:
        level = self.levels.get(key)
        if level is not None and not (level.size or level.gaps < len(level.shown) or level.hidden):
            del self.levels[key]
            del self.keys[bisect_left(self.keys, key)]

    def _add_special(self, order: Order, level: Level) -> None:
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
        if order.how.discretion:
            self.discretionary[id] = order
        self.market.unsettled = True

    def _remove_special(self, order: Order, level: Level) -> None:
        for orders in (level.hidden, level.reserve, self.special, self.held, self.locking, self.discretionary):
            if orders:
                orders.pop(order.id, None)
        if order.shown and order.display is not None:
            self.levels[order.display].size -= order.shown
            self._close_if_empty(order.display)
        self._close_if_empty(order.rank)
        self.market.unsettled = True

    def _publish(self, order: Order, change: int, match: int | None = None) -> None:
        if change and order.display is not None:
            floor = self.market.floor
            side: Literal["buy", "sell"] = "buy" if self.buy else "sell"
            floor.out.append(BookChange(floor.now, order.symbol, order.stamp, side, abs(order.display), change, match))
