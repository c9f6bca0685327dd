"""A sweep's folder: what the sweep is, each run as it ends, and the tables."""

import csv
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

import msgspec

from ...feeds import BadInput
from .estimates import Run, Sweep

IDENTITY, RUNS, RUNS_TABLE, SUMMARY_TABLE = "sweep.json", "runs.jsonl", "runs.csv", "summary.csv"


class Ledger:
    """Keeps runs so that a sweep can resume. `identity` is all that the results depend on but seeds and grid values."""

    def __init__(self, directory: str | os.PathLike[str], identity: dict[str, str], *, overwrite: bool) -> None:
        self.directory = folder = Path(directory)
        with self._refusing():
            folder.mkdir(parents=True, exist_ok=True)
            present = [name for name in (RUNS, RUNS_TABLE, SUMMARY_TABLE, IDENTITY) if (folder / name).exists()]
            if present and not overwrite:
                self._insist_on(identity)
                return
            for name in present:
                (folder / name).unlink()
            with self._replacing(IDENTITY) as file:
                file.write(msgspec.json.format(msgspec.json.encode(identity)).decode() + "\n")

    def finished(self) -> list[Run]:
        """The runs that gave figures. One whose line was cut short or damaged simply runs again."""
        runs: list[Run] = []
        with self._refusing(), (self.directory / RUNS).open("a+b") as file:
            file.seek(0)
            line = b"\n"
            for line in file:
                with suppress(msgspec.DecodeError, UnicodeError):
                    runs.append(msgspec.json.decode(line, type=Run))
            if not line.endswith(b"\n"):
                file.write(b"\n")
        return [run for run in runs if run.error is None]

    def add(self, run: Run) -> None:
        """Hand a run to the operating system."""
        with self._refusing(), (self.directory / RUNS).open("ab") as file:
            file.write(msgspec.json.encode(run) + b"\n")

    def write_tables(self, sweep: Sweep) -> None:
        """Write the runs and the estimates as CSV."""
        keys = list(sweep.runs[0].settings)
        estimates = sweep.estimates()
        figures = list(dict.fromkeys(estimate.figure for estimate in estimates))
        runs = ([*run.settings.values(), run.seed, *map(run.figures.get, figures), run.error] for run in sweep.runs)
        summary = ([e.figure, *e.settings.values(), e.runs, e.mean, e.low, e.high] for e in estimates)
        with self._refusing():
            self._write_csv(RUNS_TABLE, [*keys, "seed", *figures, "error"], runs)
            self._write_csv(SUMMARY_TABLE, ["figure", *keys, "runs", "mean", "low", "high"], summary)

    def _insist_on(self, identity: dict[str, str]) -> None:
        advice = "choose another folder, or start again with --overwrite"
        try:
            earlier = msgspec.json.decode((self.directory / IDENTITY).read_bytes(), type=dict[str, str])
        except (FileNotFoundError, msgspec.DecodeError, UnicodeError):
            raise BadInput(f"{self.directory} holds results with no readable {IDENTITY}; {advice}") from None
        if changed := [name for name, value in identity.items() if earlier.get(name) != value]:
            raise BadInput(f"{self.directory} holds a different sweep (changed: {', '.join(changed)}); {advice}")

    def _write_csv(self, name: str, headings: list[str], rows: Iterable[Sequence[object]]) -> None:
        with self._replacing(name) as file:
            writer = csv.writer(file)
            writer.writerow(map(_cell, headings))
            writer.writerows(map(_cell, row) for row in rows)

    @contextmanager
    def _replacing(self, name: str) -> Iterator[TextIO]:
        draft = self.directory / f"{name}.part"
        with draft.open("w", encoding="utf-8", newline="") as file:
            yield file
        draft.replace(self.directory / name)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise BadInput(f"{self.directory}: cannot keep a sweep there: {error.strerror}") from None


def _cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe. A signed number is not such text."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return value if value[1:].replace(".", "", 1).isdecimal() and value[0] in "+-" else f"'{value}"
    return value
