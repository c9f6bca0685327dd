"""`python -m benchmarks [GROUP]... [--rounds N] [--markdown]`: measure, and print one table."""

import argparse
import os
import platform
import sys
import time
from importlib import metadata

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from . import books
from .groups import GROUPS, measure
from .timing import Figure

HEADINGS = ("Work", "Target", "Figure", "Holds", "Measured")


def cells(figure: Figure) -> tuple[str, ...]:
    """A figure as a row under `HEADINGS`."""
    target = "" if figure.target is None else f"{figure.target.side} {figure.target.bound:g}{figure.unit}"
    value = "" if figure.value is None else f"{figure.value:,.{2 if figure.value < 100 else 0}f}{figure.unit}"
    return figure.work, target, value, figure.verdict, " ".join(figure.detail.split())


def markdown(figures: list[Figure]) -> str:
    """The table as docs/performance.md holds it."""
    rows = [HEADINGS, ("---",) * len(HEADINGS), *map(cells, figures)]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)


def machine() -> str:
    """What the figures were measured on and against."""
    installed = {package.name.replace("-", "_"): package.version for package in metadata.distributions()}
    names = ("nautilus_trader", "hftbacktest", *books.PEERS)
    peers = ", ".join(f"{name} {installed.get(name, 'absent')}" for name in names)
    system = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    return f"{system}, {platform.python_implementation()} {platform.python_version()}; {peers}."


def main() -> int:
    """Exit status 1 means that a target was measured and missed."""
    about = "\n".join(f"  {name:10} {group.measure.__doc__}" for name, group in GROUPS.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks", epilog=f"groups:\n{about}", formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("groups", nargs="*", metavar="GROUP", help="what to measure; `all` adds the long ones")
    parser.add_argument("--rounds", type=int, help="how many times to run each contender")
    parser.add_argument("--markdown", action="store_true", help="print the table as Markdown")
    options = parser.parse_args()
    if unknown := set(options.groups) - {"all", *GROUPS}:
        parser.error(f"no group {min(unknown)!r}: choose from all, {', '.join(GROUPS)}")
    if options.rounds is not None and options.rounds < 1:
        parser.error("--rounds must be 1 or more")
    names = options.groups or [name for name, group in GROUPS.items() if group.by_default]
    figures: list[Figure] = []
    for name in GROUPS if "all" in names else names:
        print(f"measuring {name}", end="", file=sys.stderr, flush=True)
        start = time.monotonic()
        figures += measure(name, options.rounds)
        print(f": {time.monotonic() - start:.0f} s", file=sys.stderr)
    if options.markdown:
        print(markdown(figures))
    else:
        table = Table(*HEADINGS, box=box.SIMPLE_HEAD)
        for figure in figures:
            table.add_row(*map(Text, cells(figure)))
        Console(width=None if sys.stdout.isatty() else 200).print(table)
    print(f"\n{machine()}")
    return any(figure.verdict == "NO" for figure in figures)


if __name__ == "__main__":
    sys.exit(main())
