"""A scenario's `positions`: what its strategies and its script hold when it begins."""

from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import structs

from ...engine import Security
from ...engine.commands import SCRIPT
from ...engine.units import Price
from ...feeds import BadInput
from ...feeds.advice import advice
from ...feeds.tracking import StartingPosition
from .problem import Problem
from .values import Key, Keys, ValueReader, choose

POSITION_KEYS: Keys = {"owner": Key(str, None), "symbol": Key(str, None), "shares": Key(int), "cost": Key(Price, None)}
_MOST_SHARES = 10_000_000_000
_MOST_VALUE = 2**62  # A journal holds whole numbers of 64 bits.


def read_positions(
    reader: ValueReader, items: list[Any], securities: Mapping[str, Security]
) -> tuple[StartingPosition, ...]:
    """The positions. One that names no owner has an empty one, since a program may yet add feeds."""
    positions = []
    for index, item in enumerate(items):
        place = "positions", index
        fields = reader.table(item, POSITION_KEYS, place)
        if "symbol" not in fields and len(securities) > 1:
            raise Problem(place, "the key 'symbol' is missing; it may be left out only where there is one symbol")
        symbol = choose(fields.get("symbol", next(iter(securities))), securities, (*place, "symbol"), "symbol")
        mark = securities[symbol].base_price
        shares, cost = fields["shares"], fields.get("cost", mark)
        if not 0 < abs(shares) <= _MOST_SHARES:
            raise Problem((*place, "shares"), f"expected 1 to {_MOST_SHARES:,} shares, negative for a short position")
        if not 0 <= cost * abs(shares) < _MOST_VALUE:
            raise Problem((*place, "cost"), "this cost is too large" if cost > 0 else "a cost cannot be negative")
        positions.append(StartingPosition(fields.get("owner", ""), symbol, shares, -shares * cost, 0, cost, mark))
    return tuple(positions)


def with_owners(
    positions: Sequence[StartingPosition], strategies: Sequence[str], scenario_name: str
) -> tuple[StartingPosition, ...]:
    """Give a position with no owner to the only strategy, or with none to the script. Raises BadInput."""
    owners = [*strategies, SCRIPT]
    named: dict[tuple[str, str], StartingPosition] = {}
    for start in positions:
        place, owner = f"{scenario_name}: the position in {start.symbol}", start.owner or owners[0]
        if not start.owner and len(strategies) > 1:
            raise BadInput(f"{place} needs an owner, since there are several strategies; {advice(None, owners)}")
        if owner not in owners:
            raise BadInput(f"{place} has the unknown owner {owner!r}; {advice(owner, owners)}")
        if (owner, start.symbol) in named:
            raise BadInput(f"{place} is given twice for {owner!r}")
        named[owner, start.symbol] = structs.replace(start, owner=owner)
    return tuple(named.values())
