"""`bzxsim audit`."""

import typer

from ...feeds.log import printable
from ..audit import Audit
from ..journal import Journal
from ..results.conduct.days import judge
from .findings import print_verdict
from .journals import Directory, note_other_version, open_journal

_SHOWN = 20


def command(directory: Directory) -> None:
    """Check a journal against the rules, from its records alone, and fail if it breaks one.

    What the strategies did wrong is listed too, and fails nothing here: `check` is for that.
    """
    journal = open_journal(directory)
    result = Audit(journal.header.securities, journal.header.rules)
    verdict = judge(journal, [result])
    extent = "" if journal.complete else " of an incomplete journal"
    print(
        f"Audited {result.records:,} records{extent}: orders {result.orders:,}, trades {result.trades:,}, "
        f"auctions {result.auctions:,}."
    )
    _print_result(result, journal)
    print_verdict(*verdict, directory)
    if result.findings:
        raise typer.Exit(1)


def _print_result(result: Audit, journal: Journal) -> None:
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
