"""A sweep's folder: what the sweep is, each run as it ends, and the tables."""

import codecs
from collections.abc import Callable, Collection, Iterable
from functools import partial
from pathlib import Path
from typing import TextIO

import msgspec

from ...feeds import BadInput
from ...feeds.log import Log
from ..journal.drafts import replace_file, replace_files
from ..journal.folder import OutputFolder
from .estimates import Run, Sweep
from .grid import Point
from .identity import Identity, changes, releases_of, resumed, uncomparable

IDENTITY, RUNS, RUNS_TABLE, SUMMARY_TABLE = "sweep.json", "runs.jsonl", "runs.csv", "summary.csv"
SWEEP_FILES = IDENTITY, RUNS, RUNS_TABLE, SUMMARY_TABLE


class Ledger:
    """Keeps runs so that a sweep can resume. It refuses a folder that holds another sweep's.

    `tied` names the entries of the identity that cannot be compared with those that another release wrote.
    """

    def __init__(self, folder: OutputFolder, identity: Identity, tied: Collection[str]) -> None:
        self._folder, self.directory = folder, folder.path
        with folder.refusing():
            if any((folder.path / name).exists() for name in SWEEP_FILES):
                identity = self._resume(identity, tied)
        replace_file(folder.path / IDENTITY, msgspec.json.format(msgspec.json.encode(identity)) + b"\n")
        folder.worthless = True  # Until a run succeeds, an earlier sweep that was set aside is the better one.

    def finished(self, wanted: Iterable[tuple[Point, int]]) -> dict[tuple[Point, int], Run]:
        """Those of the wanted points and seeds that have figures. A run whose line is damaged has none."""
        kept = {(frozenset(run.settings.items()), run.seed): run for run in self._runs() if run.figures}
        return {
            (point, seed): Run(dict(point), seed, run.figures)
            for point, seed in wanted
            if (run := kept.get((frozenset(point), seed)))
        }

    def add(self, run: Run) -> None:
        """Append a run to the file at once, so that it is kept even if this process is killed."""
        with self._folder.refusing(), (self.directory / RUNS).open("ab") as file:
            file.write(msgspec.json.encode(run) + b"\n")
        if run.error is None:
            self._folder.worthless = False

    def write_tables(self, sweep: Sweep) -> None:
        """Write the runs and the estimates as CSV."""
        from .tables import write_runs, write_summary  # Its imports would slow the start of every worker.

        tables = {RUNS_TABLE: write_runs, SUMMARY_TABLE: write_summary}
        replace_files({self.directory / name: partial(_write_table, write, sweep) for name, write in tables.items()})

    def _runs(self) -> list[Run]:
        """Read the runs, and leave their file fit for adding to: in UTF-8, with its last line ended."""
        path, runs, damaged = self.directory / RUNS, [], []
        with self._folder.refusing():
            saved = path.read_bytes() if path.exists() else b""
            lines = _utf8(saved).splitlines()
            for number, line in enumerate(lines, 1):
                try:
                    runs += [msgspec.json.decode(line, type=Run, strict=False)] if line.strip() else []
                except (msgspec.DecodeError, UnicodeError):
                    damaged.append(number)
            if damaged:
                message = "lines that hold no run were left out"
                Log(lambda: 0).warning(message, file=str(path), count=len(damaged), first=f"line {damaged[0]}")
            if (whole := b"".join(line + b"\n" for line in lines)) != saved:
                replace_file(path, whole)
        return runs

    def _resume(self, identity: Identity, tied: Collection[str]) -> Identity:
        """Check that the folder holds this sweep, and return the identity to keep in it."""
        advice = "choose another folder, or start again with --overwrite"
        try:
            earlier: Identity = msgspec.json.decode(_utf8((self.directory / IDENTITY).read_bytes()), type=Identity)
        except (FileNotFoundError, msgspec.DecodeError, UnicodeError):
            raise BadInput(f"{self.directory} holds results with no readable {IDENTITY}; {advice}") from None
        unchecked = uncomparable(earlier, identity, tied)
        if changed := changes(earlier, identity, unchecked):
            raise BadInput(f"{self.directory} holds a different sweep (changed: {', '.join(changed)}); {advice}")
        log = Log(lambda: 0)
        if others := [release for release in releases_of(earlier) if release not in releases_of(identity)]:
            message = "another release's runs are kept, and its days may differ; --overwrite runs them again"
            log.warning(message, folder=str(self.directory), release=" ".join(others))
        for name in unchecked:
            log.warning(f"a change in {name} cannot be told from the change of release; assuming that there is none")
        return resumed(earlier, identity)


def _write_table(write: Callable[[Sweep, TextIO], None], sweep: Sweep, path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        write(sweep, file)


def _utf8(saved: bytes) -> bytes:
    """A file as an editor or a shell may have saved it again. Unlike a data file, it may be damaged in places."""
    if saved.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return saved.decode("utf-16", "replace").encode()
    return saved.removeprefix(codecs.BOM_UTF8)
