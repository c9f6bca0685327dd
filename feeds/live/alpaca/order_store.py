"""Every account's orders of the day, on disk, so that memory holds only the open and the recent ones."""

import sqlite3
from collections.abc import Sequence
from typing import Any

import msgspec
from msgspec import Struct

from ....engine.units import NEVER, Time
from .errors import Json
from .ticket import Ticket

_SCHEMA = """
CREATE TABLE orders (account, id PRIMARY KEY, client_id, parent, submitted, open, symbol, side, view);
CREATE UNIQUE INDEX by_client_id ON orders (account, client_id);
CREATE INDEX by_time ON orders (account, submitted);
CREATE INDEX open_by_time ON orders (account, submitted) WHERE open;
CREATE INDEX by_parent ON orders (parent) WHERE parent IS NOT NULL;
"""


class OrderQuery(Struct, frozen=True):
    """Which orders to list. With `nested`, a leg is listed only under its parent, which an open leg keeps open."""

    status: str
    limit: int
    newest_first: bool
    nested: bool
    after: Time = -NEVER
    until: Time = NEVER
    side: str = ""
    symbols: Sequence[str] = ()


def scratch_database(schema: str) -> sqlite3.Connection:
    """A database in a temporary file that has no name, so that nothing is left however the process ends."""
    database = sqlite3.connect("")
    database.executescript(f"PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; {schema}")
    return database


class OrderStore:
    """Keeps each order's latest view."""

    def __init__(self) -> None:
        self._database = scratch_database(_SCHEMA)

    def close(self) -> None:
        """Discard it all."""
        self._database.close()

    def save(self, account: str, ticket: Ticket, view: Json) -> None:
        """Keep a ticket as it is now."""
        is_open = not ticket.order.is_done and view["status"] != "replaced"
        self._database.execute(
            "INSERT INTO orders VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) "
            "ON CONFLICT (id) DO UPDATE SET parent = excluded.parent, open = excluded.open, view = excluded.view",
            (account, ticket.id, ticket.client_id, ticket.parent, ticket.submitted, is_open, view["symbol"],
             view["side"], msgspec.json.encode(view)),
        )  # fmt: skip

    def by_id(self, account: str, id: str) -> Json | None:
        """One order."""
        return next(iter(self._views("account = ? AND id = ?", account, id)), None)

    def by_client_id(self, account: str, client_id: str) -> Json | None:
        """One order."""
        return next(iter(self._views("account = ? AND client_id = ?", account, client_id)), None)

    def legs(self, parent: str) -> list[Json]:
        """An order's legs, less those that have been replaced."""
        legs = self._views("parent = ?", parent)
        return sorted((leg for leg in legs if leg["status"] != "replaced"), key=lambda leg: leg["type"] != "limit")

    def find(self, account: str, query: OrderQuery) -> list[Json]:
        """A page of orders."""
        where = ["account = ? AND submitted > ? AND submitted < ?"]
        values: list[Any] = [account, query.after, query.until]
        is_open = "open"
        if query.nested:
            where.append("parent IS NULL")
            is_open = "(open OR EXISTS (SELECT 1 FROM orders leg WHERE leg.parent = orders.id AND leg.open))"
        if query.status != "all":
            where.append(is_open if query.status == "open" else "NOT open")
        if query.side:
            where.append("side = ?")
            values.append(query.side)
        if query.symbols:
            where.append("symbol IN (SELECT value FROM json_each(?))")
            values.append(msgspec.json.encode(query.symbols).decode())
        order = "DESC" if query.newest_first else "ASC"
        return self._views(f"{' AND '.join(where)} ORDER BY submitted {order} LIMIT ?", *values, query.limit)

    def _views(self, condition: str, *values: object) -> list[Json]:
        rows = self._database.execute(f"SELECT view FROM orders WHERE {condition}", values)
        return [msgspec.json.decode(view) for (view,) in rows]
