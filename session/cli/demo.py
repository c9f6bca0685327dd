"""`bzxsim demo`."""

import shlex
import shutil
import sys
from importlib.resources import as_file, files
from itertools import count
from pathlib import Path
from typing import Annotated

import typer

from ...feeds import BadInput
from ...feeds.log import printable
from ..scenario import Scenario
from .options import LogFormat, Logs, Overwrite, Seed, Set, start_logging
from .progress import run_with_progress
from .summary import print_summary

_FOLDER = "bzxsim-demo"


def command(
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help=f"Where to write. By default {_FOLDER}, or {_FOLDER}-2 if that is taken."),
    ] = None,
    seed: Seed = None,
    settings: Set = None,
    overwrite: Overwrite = False,
    log: Logs = LogFormat.warnings,
) -> None:
    """Run the example day, and write its journal and its report."""
    start_logging(log)
    with as_file(files("bzxsim.examples") / "demo.toml") as path:
        scenario = Scenario.load(path, settings or (), seed)
    out = out or (Path(_FOLDER) if overwrite else _unused_folder())
    report = out / "report.html"
    if report.exists() and not overwrite:
        raise BadInput(f"{report} exists; choose another folder, or replace it with --overwrite")
    day = run_with_progress(scenario, out=out, overwrite=overwrite, quiet=log is LogFormat.json)
    print_summary(day, scenario, out)

    from ..report import write_report

    print(f"\nJournal  {printable(str(out))}", flush=True)
    print(f"Report   {printable(str(write_report(out, report).resolve()))}")
    print("\nOpen the report in a browser. Next, watch a drill find the flaw in a strategy:")
    print(f"  {printable(shlex.join([*_program(), 'drill', _flawed_example(), '--seeds', '1']))}")


def _program() -> list[str]:
    """How to start bzxsim again. After `make demo` it is in a virtual environment that is not on the PATH."""
    started_as, on_path = Path(sys.argv[0]), shutil.which("bzxsim")
    if started_as.stem != "bzxsim":
        return [sys.executable, "-m", "bzxsim"]
    return ["bzxsim" if on_path and Path(on_path).parent == started_as.parent else sys.argv[0]]


def _flawed_example() -> str:
    path = Path(str(files("bzxsim.examples") / "flawed_bidder.toml"))
    return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _unused_folder() -> Path:
    folders = (Path(_FOLDER if number == 1 else f"{_FOLDER}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())
