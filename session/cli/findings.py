"""Findings and notes, as the commands print them."""

import json
import shutil
from collections.abc import Sequence
from pathlib import Path

import typer

from ..results.conduct import Finding

_MOST = 20


def print_verdict(findings: Sequence[Finding], notes: Sequence[Finding], out: Path | None) -> None:
    """Print each under its heading. `out` is where the day's journal was written, if it was."""
    print_findings("Findings", findings, out)
    print_findings("Notes, on what may have been meant", notes, out)
    if out is None and (findings or notes):
        typer.echo("\nTo explain, first run again with --out DIR.")


def print_findings(heading: str, found: Sequence[Finding], out: Path | None) -> None:
    """Print some under a heading, if there are any."""
    width = shutil.get_terminal_size().columns
    if found:
        typer.secho(f"\n{heading}", bold=True)
    for finding in found[:_MOST]:
        typer.echo("\n".join(finding.lines(str(_journal_of(out, finding.symbol)) if out else "DIR", width)))
    if len(found) > _MOST:
        typer.echo(f"and {len(found) - _MOST:,} more")


def _journal_of(out: Path, symbol: str | None) -> Path:
    """The folder of the journal that has a symbol. On a split day, the first part has what concerns none."""
    from ..journal.folder import INDEX

    index = out / INDEX
    return out / json.loads(index.read_bytes()).get(symbol, "part-1") if index.is_file() else out
