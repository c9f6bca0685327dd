"""The kinds of order that the simulated flow sends, and their shares."""

from functools import cache

from msgspec import Struct

from ...engine import Instructions
from ...engine.commands import Side, Tif
from ...engine.units import Price
from .draws import weighted

SELLS: tuple[Side, ...] = weighted([(62, "sell"), (37, "short"), (1, "short_exempt")])


class OrderStyle(Struct, frozen=True):
    """One kind of order. It is `extra` shares larger than usual, and has no limit price unless it is `priced`."""

    how: Instructions | None = None
    extra: int = 0
    priced: bool = True
    tif: Tif = "ioc"
    stop: bool = False


@cache
def maker_styles(lot: int, tick: Price, partial_post_only: bool) -> tuple[OrderStyle | None, ...]:
    """A table of resting orders, in percent. None is a plain displayed limit order."""
    return weighted(
        [
            (83.5, None),
            (4, OrderStyle(Instructions(post_only=True))),
            (5, OrderStyle(Instructions(hidden=True))),
            (2, OrderStyle(Instructions(max_floor=lot), extra=4 * lot)),
            (3, OrderStyle(Instructions(peg="midpoint"), priced=False)),
            (0.4, OrderStyle(Instructions(peg="primary"), priced=False)),
            (0.1, OrderStyle(Instructions(peg="market", peg_offset=2 * tick), priced=False)),
            (0.5, OrderStyle(Instructions(hidden=True, min_qty=2 * lot), extra=4 * lot)),
            (0.5, OrderStyle(Instructions(firm="MAKER", stp="oldest"))),
            (0.4, OrderStyle(Instructions(slide=False))),
            (0.2, OrderStyle(Instructions(max_remove_pct=25) if partial_post_only else Instructions(post_only=True))),
            (0.2, OrderStyle(Instructions(discretion=tick))),
            (0.2, OrderStyle(priced=False, stop=True)),
        ]
    )


@cache
def taker_styles(lot: int, min_qty_each: bool) -> tuple[OrderStyle, ...]:
    """A table of orders that take, in percent."""
    return weighted(
        [
            (62, OrderStyle()),
            (15, OrderStyle(Instructions(iso=True))),
            (7, OrderStyle(Instructions(peg="midpoint"), priced=False)),
            (5, OrderStyle(priced=False)),
            (4, OrderStyle(Instructions(route="sweep"))),
            (2, OrderStyle(Instructions(min_qty=lot), extra=lot)),
            (1, OrderStyle(Instructions(min_qty=lot, min_qty_each=min_qty_each), extra=lot)),
            (2, OrderStyle(Instructions(firm="MAKER", stp="oldest"))),
            (2, OrderStyle(tif="fok")),
        ]
    )
