"""`bzxsim export`."""

import sys
from pathlib import Path
from typing import Annotated, cast

import typer

from ...engine import seconds
from ...feeds import BadInput
from ...feeds.log import printable
from ..export import Exporter, Format, export
from ..results.tables import TABLES
from .journals import Directory, open_journal
from .options import Overwrite


def command(
    directory: Directory,
    tables: Annotated[list[str] | None, typer.Argument(metavar="[TABLE]...", help=f"{', '.join(TABLES)}.")] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="PATH", help="A folder, or one table's .csv or .parquet file.")
    ] = None,
    format: Annotated[str | None, typer.Option("--format", metavar="csv|parquet", help="csv by default.")] = None,
    symbols: Annotated[list[str] | None, typer.Option("--symbol", help="Only this symbol. Repeatable.")] = None,
    interval: Annotated[str, typer.Option("--interval", metavar="SECONDS", help="The length of a bar.")] = "60",
    overwrite: Overwrite = False,
) -> None:
    """Write a journal's tables, by default all, to --out. Without --out, print one as CSV, by default the trades."""
    try:
        length = seconds(interval)
    except ValueError as error:
        raise BadInput(f"--interval: {error}") from None
    journal, names = open_journal(directory), tables or []
    if out is not None:
        kind = cast(Format | None, format)
        for path in export(
            journal, out, names, format=kind, symbols=symbols or (), interval=length, overwrite=overwrite
        ):
            print(printable(str(path)))
    elif len(names) > 1 or format not in (None, "csv"):
        raise BadInput("standard output takes one table as CSV; give --out a folder for more, or for Parquet")
    else:
        Exporter(journal, symbols or (), length).write_csv(names[0] if names else "trades", sys.stdout)
