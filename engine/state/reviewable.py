"""Trades that can still be broken, and the older ones of them that a long day puts out of memory."""

from collections.abc import Iterator
from typing import Protocol

import msgspec
from msgspec import Struct

from ..events import Trade
from ..units import Price, Time

PAGE = 512
"""How many trades are put away at a time."""


class PageStore(Protocol):
    """Somewhere to keep bytes. The engine does no I/O of its own, so whoever runs it may offer one on disk."""

    def put(self, page: bytes) -> int:
        """Keep a page, and return the number by which to `get` it."""

    def get(self, number: int) -> bytes:
        """A page as it was put."""


class ReviewableTrade(Struct, gc=False, array_like=True):
    """A BZX trade with a party who may ask for its review."""

    trade: Trade
    position: int  # How many of the symbol's reviewable trades came before it.
    regular: bool  # Whether it was made while the phase was in regular hours.
    bands: tuple[Price | None, Price | None]  # The LULD bands when it was made.
    firm_sale: Price | None  # The latest firm sale since the reviewable trade before it, if there was one.
    firm_trade: tuple[Time, Price] | None  # Likewise, BZX's latest firm trade.
    # A cross is one sale of all its shares, which its last reviewable trade carries.
    carrier: int  # The position of the trade that carries this one's sale.
    sale_qty: int = 0  # The unbroken shares of the sale that this one carries.
    broken: bool = False


_decode = msgspec.msgpack.Decoder(list[ReviewableTrade]).decode


class StoredTrades:
    """A symbol's first `count` reviewable trades. Memory holds only a fingerprint of each order's id."""

    def __init__(self, store: PageStore) -> None:
        self.count = 0
        self.changed: dict[int, ReviewableTrade] = {}
        """By position, those that a break has altered since they were stored."""
        self._store = store
        self._pages: list[tuple[int, bytes]] = []  # Each one's number in the store, and its fingerprints.
        self._open: tuple[int, list[ReviewableTrade]] = -1, []

    def add(self, page: list[ReviewableTrade]) -> None:
        """Put away the next `PAGE` trades."""
        orders = {order for kept in page for order in parties(kept.trade)}
        self._pages.append((self._store.put(msgspec.msgpack.encode(page)), b"".join(map(_fingerprint, orders))))
        self.count += PAGE

    def at(self, position: int) -> ReviewableTrade:
        """A stored trade. A change to it lasts only if it is entered in `changed`."""
        index, place = divmod(position, PAGE)
        if self._open[0] != index:
            self._open = index, _decode(self._store.get(self._pages[index][0]))
        return self.changed.get(position) or self._open[1][place]

    def of_order(self, owner: str, id: str) -> Iterator[ReviewableTrade]:
        """An order's stored trades, newest first."""
        wanted = _fingerprint((owner, id))
        for index in reversed(range(len(self._pages))):
            if wanted in self._pages[index][1]:
                trades = map(self.at, reversed(range(index * PAGE, (index + 1) * PAGE)))
                yield from (kept for kept in trades if (owner, id) in parties(kept.trade))


def parties(trade: Trade) -> tuple[tuple[str, str], tuple[str, str]]:
    """The owner and the id of each of a trade's orders."""
    return (trade.buy_owner, trade.buy_id), (trade.sell_owner, trade.sell_id)


def _fingerprint(order: tuple[str, str]) -> bytes:
    """It differs from one process to the next, but decides only which pages are searched, and not what is found."""
    return (hash(order) & 0xFFFFFFFF).to_bytes(4)
