"""`bzxsim realism`."""

import datetime
from typing import Annotated

import anyio
import typer

from ...engine.units import DOLLAR
from ...feeds import BadInput
from ..realism import Sample, add_lobster, add_tape, simulate
from .options import LogFormat, Set, start_logging
from .summary import table

_USUAL_PRICE = 100 * DOLLAR
_MOST_DAYS = 250


def command(
    quotes: Annotated[str | None, typer.Option(metavar="FILE", help="A TAQ quote file.")] = None,
    trades: Annotated[str | None, typer.Option(metavar="FILE", help="A TAQ trade file.")] = None,
    symbol: Annotated[str | None, typer.Option(metavar="NAME", help="The symbol to read from the TAQ files.")] = None,
    dates: Annotated[
        list[datetime.datetime] | None,
        typer.Option("--date", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="A day to read from them. Repeatable."),
    ] = None,
    lobster: Annotated[str | None, typer.Option(metavar="FILE", help="A LOBSTER message file.")] = None,
    days: Annotated[int, typer.Option(metavar="N", min=1, max=_MOST_DAYS, help="How many days to simulate.")] = 10,
    settings: Set = None,
) -> None:
    """Compare simulated days with real market data: spreads, sizes, cancels, volume and returns."""
    start_logging(LogFormat.warnings)
    if not (quotes or trades or lobster):
        raise BadInput("name the real data to compare with: --quotes, --trades or --lobster")
    if (quotes or trades) and not (symbol and dates):
        raise BadInput(f"{quotes or trades}: a TAQ file needs --symbol and at least one --date")
    real = Sample()
    for date in dict.fromkeys(dates or ()):
        add_tape(real, quotes, trades, symbol or "", date.date())
    if lobster:
        add_lobster(real, lobster)
    simulated = anyio.run(simulate, real.price or _USUAL_PRICE, days, settings or ()).figures()
    rows = [(name, _shown(figure), _shown(simulated[name])) for name, figure in real.figures().items()]
    print(*table([("", "Real", "Simulated"), *rows], "<>>"), sep="\n")


def _shown(figure: float | None) -> str:
    return "-" if figure is None else f"{figure:,.{2 if figure < 10 else 1 if figure % 1 else 0}f}"
