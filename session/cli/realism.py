"""`bzxsim realism`."""

import datetime
from collections.abc import Sequence
from math import isinf
from typing import Annotated

import anyio
import typer

from ...engine.units import DOLLAR, Price
from ...feeds import BadInput
from ..realism.days import BUSY, LIGHT, sample_of, simulated_day
from ..realism.files import add_lobster, add_taq
from ..realism.fit import fitted_settings
from ..realism.impact import measure_impact
from ..realism.pauses import measure_correlation, measure_pauses
from ..realism.round_trips import measure_round_trips
from ..realism.sample import Sample
from ..realism.targets import TARGETS, Target
from .options import LogFormat, Set, start_logging
from .summary import table

_USUAL_PRICE = 157 * DOLLAR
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
    days: Annotated[int, typer.Option(metavar="N", min=1, max=_MOST_DAYS, help="How many seeds to simulate.")] = 10,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The first of them.")] = 0,
    settings: Set = None,
) -> None:
    """Compare the simulated market with real ones, and with your own files: impact, pauses, order flow and sizes."""
    start_logging(LogFormat.warnings)
    if (quotes or trades) and not (symbol and dates):
        raise BadInput(f"{quotes or trades}: a TAQ file needs --symbol and at least one --date")
    if (symbol or dates) and not (quotes or trades):
        raise BadInput("--symbol and --date choose from a TAQ file: name one with --quotes or --trades")
    real = Sample()
    for date in dict.fromkeys(dates or ()):
        add_taq(real, quotes, trades, symbol or "", date.date())
    if lobster:
        add_lobster(real, lobster)
    simulated = anyio.run(_simulate, real.price or _USUAL_PRICE, range(seed, seed + days), settings or ())
    if quotes or trades or lobster:
        rows = [(name, _shown(figure), _shown(simulated[name])) for name, figure in real.figures().items()]
        print(*table([("", "Real", "Simulated"), *rows], "<>>"), "", sep="\n")
    print(*_against_targets(simulated), sep="\n")
    if fitted := fitted_settings(real):
        print(f"\nTo simulate {symbol}, add this to its entry in a scenario's symbols:")
        print(", ".join(f"{key} = {value}" for key, value in fitted.items()))


async def _simulate(price: Price, seeds: range, overrides: Sequence[str]) -> dict[str, float | None]:
    busy, light = ([simulated_day(price, messages, seed, overrides) for seed in seeds] for messages in (BUSY, LIGHT))
    figures = (await sample_of(busy)).figures()
    for measure in (measure_impact, measure_round_trips, measure_pauses, measure_correlation):
        figures |= await measure(light)
    return figures


def _against_targets(simulated: dict[str, float | None]) -> list[str]:
    rows = []
    for heading, targets in TARGETS.items():
        rows += [("",) * 5, (heading, "Real", "Aim", "Got", "")]
        for name, target in targets.items():
            figure = simulated[name]
            missed = figure is not None and not target.least <= figure <= target.most
            rows.append((name, target.real, _aim(target), _shown(figure), "out" if missed else ""))
    return table(rows[1:], "<>>><")


def _aim(target: Target) -> str:
    if isinf(target.least):
        return "" if isinf(target.most) else f"{target.most:g} or less"
    return f"{target.least:g} or more" if isinf(target.most) else f"{target.least:g} to {target.most:g}"


def _shown(figure: float | None) -> str:
    if figure is None:
        return "-"
    return f"{figure:,.{3 if 0 < abs(figure) < 0.1 else 2 if abs(figure) < 10 else 1 if figure % 1 else 0}f}"
