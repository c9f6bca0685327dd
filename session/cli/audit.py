"""`bzxsim audit`."""

import typer

from ...feeds.log import printable
from ..audit import audit
from .journals import Directory, note_other_version, open_journal

_SHOWN = 20


def command(directory: Directory) -> None:
    """Check a journal against the rules, from its records alone, and fail if it breaks one."""
    journal = open_journal(directory)
    result = audit(journal)
    extent = "" if journal.complete else " of an incomplete journal"
    print(
        f"Audited {result.records:,} records{extent}: orders {result.orders:,}, trades {result.trades:,}, "
        f"auctions {result.auctions:,}."
    )
    if not result.findings:
        print(
            "Passed: shares are conserved, limits and priority are kept, auction prices follow from their books, and\n"
            "nothing traded in a halt, outside the bands or through a protected quote."
        )
        return
    for finding in result.findings[:_SHOWN]:
        print(printable(str(finding)))
    counts = ", ".join(f"{check} {count:,}" for check, count in result.counts.most_common())
    print(f"Failed: {counts}.{f' The first {_SHOWN} are shown.' if result.counts.total() > _SHOWN else ''}")
    note_other_version(journal, "these may be that version's mistakes, faithfully recorded")
    raise typer.Exit(1)
