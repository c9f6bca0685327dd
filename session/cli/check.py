"""`bzxsim check`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer
from msgspec import structs

from ...feeds import BadInput, FeedError
from ...feeds.errors import describe
from ...feeds.log import printable
from ..results.conduct import Finding, failure
from ..runtime.day import Session
from ..scenario import Scenario
from .endings import complain
from .options import DayCount, LogFormat, Logs, Seed, Set, start_logging
from .progress import run_days_with_progress, watch_day
from .scenario_days import is_scenario

_INDENT = " " * 8


def command(
    paths: Annotated[list[Path], typer.Argument(metavar="SCENARIO...", help="Scenario files, or folders of them.")],
    seed: Seed = None,
    settings: Set = None,
    log: Logs = LogFormat.warnings,
    days: DayCount = None,
) -> None:
    """Run scenarios, and compare each day with its [expect] table. With a [limits] table, fail on any finding.

    A scenario whose steps or patterns name later dates is run through the last of them.
    """
    start_logging(log)
    passed = failed = unusable = 0
    for path in [found for given in paths for found in _scenarios_at(given)]:
        try:
            scenario = Scenario.load(path, settings or (), seed)
            count = days or scenario.days_needed()
            unmet, findings = _judge(scenario, count, quiet=log is LogFormat.json)
        except BadInput as error:
            complain(str(error))
            unusable += 1
            continue
        except FeedError as error:
            unmet, findings = ([], [failure(error)]) if scenario.limits else ([describe(error)], [])
        fails = bool(unmet or (findings and scenario.limits))
        note = "" if fails or scenario.expect or scenario.limits else " (it ran, but has no [expect] table)"
        print(f"{'FAIL' if fails else 'ok':4}  {printable(str(path))}{note}")
        # `explain` runs a file's first day as it is written, so any other day needs its journal.
        as_written = count == 1 and seed is None and not settings and is_scenario(path)
        for line in [*unmet, *_lines_on(findings, scenario, path if as_written else None)]:
            print(f"{_INDENT}{printable(line)}")
        passed, failed = passed + (not fails), failed + fails
    if passed or failed:
        print(f"{passed} passed, {failed} failed{f', {unusable} could not be used' if unusable else ''}")
    raise typer.Exit(2 if unusable else 1 if failed else 0)


def _judge(scenario: Scenario, count: int, quiet: bool) -> tuple[list[str], list[Finding]]:
    if count == 1:
        session = Session(scenario, keep_events=False)
        try:
            day = watch_day(session, session.run, quiet=quiet)
        except FeedError as error:
            if scenario.limits is None:
                raise
            return [], [*session.tally.day().findings, failure(error)]
        return day.unmet, day.findings
    days = run_days_with_progress(scenario, count, quiet=quiet)
    return days.unmet, [structs.replace(each, message=f"On {date}: {each.message}") for date, each in days.findings]


def _lines_on(findings: list[Finding], scenario: Scenario, path: Path | None) -> list[str]:
    if not findings:
        return []
    if scenario.limits is None:
        kinds = ", ".join(dict.fromkeys(finding.finding for finding in findings))
        return [f"a [limits] table would fail it for {kinds}"]
    width = shutil.get_terminal_size().columns - len(_INDENT)
    lines = [line for finding in findings for line in finding.lines(str(path or "DIR"), width)]
    return lines if path else [*lines, "DIR is written by run --out DIR, with the same options."]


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
