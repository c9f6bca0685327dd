"""`bzxsim compare`."""

import sys
from collections.abc import Iterator
from contextlib import nullcontext, redirect_stdout
from itertools import zip_longest
from pathlib import Path
from typing import Annotated

import typer

from ...feeds import BadInput
from ...feeds.human import to_human
from ...feeds.log import printable
from ..compare import Comparison, Outcome, Topic, contrast
from ..journal.folder import RUN_FILES, OutputFolder
from ..scenario import Scenario
from .options import LogFormat, Overwrite, ScenarioFile, Seed, start_logging
from .progress import run_with_progress
from .summary import table

FILINGS = {
    "minimize_imbalance": "SR-BatsBZX-2016-81",
    "halt_collars": "SR-BatsBZX-2016-61",
    "await_listing_quote": "SR-BatsBZX-2016-25",
    "min_qty_each": "SR-BatsBZX-2017-62",
    "route_restricted_shorts": "SR-BatsBZX-2016-65",
}
_TOPICS: dict[Topic, str] = {
    "auction": "Auctions",
    "reopening": "Re-openings",
    "order": "Orders",
    "symbol": "Symbols",
    "owner": "Owners",
}
_MOST_ROWS = 20


def command(
    path: ScenarioFile,
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="What B changes, such as rules.halt_collars=false. Repeatable."
        ),
    ] = None,
    shared: Annotated[
        list[str] | None, typer.Option("--both", metavar="KEY=VALUE", help="Override a key for A and B. Repeatable.")
    ] = None,
    seed: Seed = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write journals to DIR/a and DIR/b.")] = None,
    overwrite: Overwrite = False,
    every_row: Annotated[bool, typer.Option("--all", help="Show every change, however many.")] = False,
) -> None:
    """Run a scenario as it is (A) and with --set (B), and show what changed.

    With no --set, B has the rules as they were before all five filings. For another date's, --set
    rules.preset=2016-05-02.
    """
    start_logging(LogFormat.warnings)
    changes = changes or [f"rules.{switch}=false" for switch in FILINGS]
    first, second = Scenario.load(path, shared or (), seed), Scenario.load(path, [*(shared or ()), *changes], seed)
    differences = list(_differences(first, second, changes))
    if not differences:
        raise BadInput(f"{path}: A and B have the same rules; say what B changes with --set rules.KEY=VALUE")
    second = second.without_warning()
    outcomes = Outcome(first), Outcome(second)
    both = [f"{side}/{pattern}" for side in "ab" for pattern in RUN_FILES]
    folder = nullcontext() if out is None else OutputFolder(out, both, overwrite=overwrite)
    with folder, redirect_stdout(sys.stderr):  # What a Python feed prints must not get into the tables.
        a = run_with_progress(first, recorders=[outcomes[0]], out=out and out / "a")
        b = run_with_progress(second, recorders=[outcomes[1]], out=out and out / "b")
    _print([["Settings", "A", "B"], *differences])
    _print_changes(contrast(outcomes[0], a, outcomes[1], b), None if every_row else _MOST_ROWS)


def _differences(first: Scenario, second: Scenario, changes: list[str]) -> Iterator[list[str]]:
    before, after = to_human(first.rules), to_human(second.rules)
    for name, value in before.items():
        if value != after[name]:
            label = f"  {name} ({FILINGS[name]})" if name in FILINGS else f"  {name}"
            yield from map(list, zip_longest([label], _lines(value), _lines(after[name]), fillvalue=""))
    for key, _, value in (change.partition("=") for change in changes):
        if not key.strip().startswith("rules"):
            yield [f"  {key}", "as written", value]


def _lines(value: object) -> list[str]:
    """A rule's value, with a line for each item of a list, so that the table stays narrow."""
    if isinstance(value, list):
        return [line for item in value for line in _lines(item)] or ["none"]
    if isinstance(value, dict):
        return [" ".join(f"{key}={item}" for key, item in value.items() if item is not None)]
    return [str(value).lower().removesuffix(".000000000")]


def _print_changes(comparison: Comparison, most: int | None) -> None:
    if not comparison.changes:
        print("\nNothing changed: the auctions, re-openings, fills and closing prices are the same.")
    for topic, title in _TOPICS.items():
        changes = [change for change in comparison.changes if change.topic == topic]
        if changes:
            print()
            rows = [[f"  {each.subject}", each.first or "-", each.second or "-"] for each in changes[:most]]
            _print([[f"{title}: {len(changes):,} of {comparison.compared[topic]:,} changed", "A", "B"], *rows])
            if len(rows) < len(changes):
                print(f"  and {len(changes) - len(rows):,} more; --all shows them")


def _print(rows: list[list[str]]) -> None:
    heading, *lines = table(rows, "<<<")
    typer.secho(heading, bold=True)
    print(*map(printable, lines), sep="\n")
