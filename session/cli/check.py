"""`bzxsim check`."""

from pathlib import Path
from typing import Annotated

import typer

from ...feeds import BadInput, FeedError
from ...feeds.errors import describe
from ...feeds.log import printable
from ..scenario import Scenario
from .endings import complain
from .options import LogFormat, Logs, Seed, Set, start_logging
from .progress import run_with_progress


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="SCENARIO...", help="Scenario files, or folders of them.")],
    seed: Seed = None,
    settings: Set = None,
    log: Logs = LogFormat.warnings,
) -> None:
    """Run scenarios, and compare each day with its [expect] table."""
    start_logging(log)
    passed = failed = unusable = 0
    for path in [found for given in paths for found in _scenarios_at(given)]:
        try:
            scenario = Scenario.load(path, settings or (), seed)
            unmet = run_with_progress(scenario, quiet=log is LogFormat.json).unmet
        except BadInput as error:
            complain(str(error))
            unusable += 1
            continue
        except FeedError as error:
            unmet = [describe(error)]
        note = "" if unmet or scenario.expect else " (it ran, but has no [expect] table)"
        print(f"{'FAIL' if unmet else 'ok':4}  {printable(str(path))}{note}")
        for line in unmet:
            print(f"        {printable(line)}")
        passed, failed = passed + (not unmet), failed + bool(unmet)
    if passed or failed:
        print(f"{passed} passed, {failed} failed{f', {unusable} could not be used' if unusable else ''}")
    raise typer.Exit(2 if unusable else 1 if failed else 0)


def _scenarios_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    found = sorted(each for each in path.rglob("*.toml") if not any(map(_is_tooling, each.relative_to(path).parts)))
    if not found:
        raise BadInput(f"{path}: this folder has no .toml file")
    return found


def _is_tooling(name: str) -> bool:
    """Tell scenarios from a project's other TOML files: its tools' settings, and those in its virtual environment."""
    return name.startswith(".") or name in ("pyproject.toml", "site-packages")
