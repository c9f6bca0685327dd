"""The kinds of order that the simulated flow sends, and their shares."""

from msgspec import Struct

from ...engine import Instructions, Rulebook
from ...engine.commands import Side, Tif
from .draws import weighted

SELLS: tuple[Side, ...] = weighted([(62, "sell"), (37, "short"), (1, "short_exempt")])


class Style(Struct, frozen=True):
    """One kind of order. It is `extra` shares larger than usual, and has no limit price unless it is `priced`."""

    how: Instructions | None = None
    extra: int = 0
    priced: bool = True
    tif: Tif = "ioc"
    stop: bool = False


def making(rules: Rulebook) -> tuple[Style | None, ...]:
    """A table of resting orders, in percent. None is a plain displayed limit order."""
    lot = rules.round_lot
    return weighted(
        [
            (83.5, None),
            (4, Style(Instructions(post_only=True))),
            (5, Style(Instructions(hidden=True))),
            (2, Style(Instructions(max_floor=lot), extra=4 * lot)),
            (3, Style(Instructions(peg="midpoint"), priced=False)),
            (0.4, Style(Instructions(peg="primary"), priced=False)),
            (0.1, Style(Instructions(peg="market", peg_offset=2 * rules.tick), priced=False)),
            (0.5, Style(Instructions(hidden=True, min_qty=2 * lot), extra=4 * lot)),
            (0.5, Style(Instructions(firm="MAKER", stp="oldest"))),
            (0.4, Style(Instructions(slide=False))),
            (0.2, Style(Instructions(max_remove_pct=25))),
            (0.2, Style(Instructions(discretion=rules.tick))),
            (0.2, Style(priced=False, stop=True)),
        ]
    )


def taking(rules: Rulebook) -> tuple[Style, ...]:
    """A table of orders that take, in percent."""
    lot = rules.round_lot
    return weighted(
        [
            (62, Style()),
            (15, Style(Instructions(iso=True))),
            (7, Style(Instructions(peg="midpoint"), priced=False)),
            (5, Style(priced=False)),
            (4, Style(Instructions(route="sweep"))),
            (2, Style(Instructions(min_qty=lot), extra=lot)),
            (1, Style(Instructions(min_qty=lot, min_qty_each=rules.min_qty_each), extra=lot)),
            (2, Style(Instructions(firm="MAKER", stp="oldest"))),
            (2, Style(tif="fok")),
        ]
    )
