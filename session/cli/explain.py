"""`bzxsim explain`."""

import shlex
from typing import Annotated

import typer

from ...engine.units import Time
from ...feeds import BadInput
from ...feeds.log import printable
from ..explain import explain_auction, explain_halt, explain_order
from ..explain.auctions import KINDS
from ..explain.subjects import list_subjects
from ..journal import Journal
from .options import read_from
from .scenario_days import DayPath, journal_of

_FORMS = "order ID, auction [SYMBOL] [KIND], or halt [SYMBOL]"


def command(
    directory: DayPath,
    subject: Annotated[list[str] | None, typer.Argument(metavar="[SUBJECT]...", help=f"{_FORMS}.")] = None,
    at: Annotated[str | None, typer.Option("--from", metavar="TIME", help="Leave out what was over by then.")] = None,
    every_price: Annotated[bool, typer.Option("--all", help="Show every price of an auction's table.")] = False,
) -> None:
    """Say why an order, an auction or a halt went as it did. With no subject, list what can be explained."""
    start = read_from(at) if at else 0
    with journal_of(directory) as journal:
        if subject:
            print(_answer(journal, subject, start, every_price))
        else:
            print(printable(f"Ask with: bzxsim explain {shlex.quote(str(directory))} SUBJECT"), end="\n\n")
            print(list_subjects(journal))


def _answer(journal: Journal, subject: list[str], at: Time, every_price: bool) -> str:
    symbols = {security.symbol for security in journal.header.securities}
    match subject:
        case ["order", id]:
            return explain_order(journal, id, at=at)
        case ["auction", kind] if kind in KINDS and kind not in symbols:
            return explain_auction(journal, None, kind, at=at, every_price=every_price)
        case ["auction", *which] if len(which) <= 2:
            return explain_auction(journal, *which, at=at, every_price=every_price)
        case ["halt", *which] if len(which) <= 1:
            return explain_halt(journal, *which, at=at)
        case [id] if id != "order" and id not in symbols:
            return explain_order(journal, id, at=at)
    raise BadInput(f"cannot explain {' '.join(subject)!r}: ask about {_FORMS}")
