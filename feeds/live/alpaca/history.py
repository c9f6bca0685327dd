"""The day's quotes, trades and minute bars, on disk, for clients to page through."""

from collections.abc import Iterator
from typing import Any

from ....engine.units import Time
from .market_messages import Bar, QuoteRow, TradeRow
from .order_store import scratch_database

Row = QuoteRow | TradeRow | Bar
Place = tuple[Time, int]
"""Where a row stands among its symbol's: its time, and its number among all rows."""

_TABLES: dict[type[Row], str] = {QuoteRow: "quotes", TradeRow: "trades", Bar: "bars"}
_BATCH = 2_000


class History:
    """Rows are written in batches, and before any read."""

    def __init__(self) -> None:
        self._database = scratch_database("")
        self._unwritten: dict[type[Row], list[tuple[Any, ...]]] = {kind: [] for kind in _TABLES}
        self._count = 0
        for kind, table in _TABLES.items():
            columns = ", ".join(f'"{name}"' for name in kind._fields)
            key = "PRIMARY KEY (symbol, time, number)"
            self._database.execute(f"CREATE TABLE {table} (symbol, number, {columns}, {key}) WITHOUT ROWID")

    def close(self) -> None:
        """Discard it all."""
        self._database.close()

    def add(self, symbol: str, row: Row) -> None:
        """Keep a row. A bar takes the place of an earlier one for its minute."""
        self._count += 1
        self._unwritten[type(row)].append((symbol, 0 if type(row) is Bar else self._count, *row))
        if not self._count % _BATCH:
            self._write()

    def rows(
        self, kind: type[Row], symbol: str, first: Place, last: Place, backwards: bool = False
    ) -> Iterator[tuple[Place, Any]]:
        """A symbol's rows from one place to another, both included. They are read as they are drawn."""
        self._write()
        direction = "DESC" if backwards else "ASC"
        found = self._database.execute(
            f"SELECT * FROM {_TABLES[kind]} WHERE symbol = ? AND (time, number) BETWEEN (?, ?) AND (?, ?) "
            f"ORDER BY time {direction}, number {direction}",
            (symbol, *first, *last),
        )
        return (((row[2], row[1]), kind._make(row[2:])) for row in found)

    def remove_trade(self, symbol: str, match: int) -> TradeRow | None:
        """Take one of BZX's trades off the tape, if it was printed on its own."""
        self._write()
        which = 'FROM trades WHERE symbol = ? AND "match" = ?'
        found = self._database.execute(f"SELECT * {which}", (symbol, match)).fetchone()
        self._database.execute(f"DELETE {which}", (symbol, match))
        return TradeRow._make(found[2:]) if found else None

    def _write(self) -> None:
        for kind, rows in self._unwritten.items():
            if rows:
                marks = ", ".join("?" * len(rows[0]))
                self._database.executemany(f"INSERT OR REPLACE INTO {_TABLES[kind]} VALUES ({marks})", rows)
                rows.clear()
