"""The folder that `drill --out` names: a scenario for each finding, and the page."""

import os
import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from msgspec import structs

from ...engine import format_time
from ...feeds import BadInput
from ..journal.drafts import replace_files
from ..journal.locks import locked
from .draft import comment
from .jobs import Reproduction
from .page import drill_page
from .verdicts import Drills

PAGE = "drills.html"


class Folder:
    """Changes nothing in the folder until every day has run.

    A run's `OutputFolder` would not do: it knows its files by their names, and moves them away at the start. A drill
    knows its own by their first line, and the scenario that it is reading may be one of them.
    """

    def __init__(self, path: str | os.PathLike[str], overwrite: bool, scenario: str) -> None:
        self._path, self._overwrite, self._scenario = Path(path), overwrite, scenario
        self._files: dict[Path, Reproduction] = {}

    @contextmanager
    def held(self) -> Iterator[None]:
        """Keep other writers out while the block runs. Raises `BadInput` for a folder that cannot be used."""
        nearest = next(
            each for each in (self._path.absolute(), *self._path.absolute().parents) if os.path.lexists(each)
        )
        if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
            raise BadInput(f"{self._path}: cannot be written: {nearest} is not a folder that you may write in")
        with self._refusing():
            self._path.mkdir(parents=True, exist_ok=True)
        with locked(self._path):
            if self._earlier() and not self._overwrite:
                advice = "choose another folder, or replace it with --overwrite"
                raise BadInput(f"{self._path} holds an earlier drill; {advice}")
            yield

    def add(self, drill: str, seed: int, reproduction: Reproduction) -> Path:
        """The path that a finding's scenario will have. It takes no name from a file that is not a drill's."""
        finding = reproduction.finding
        stem = "-".join([drill, str(seed), re.sub(r"\W+", "_", finding.owner, flags=re.ASCII)[:40], finding.finding])
        path, number = self._path / f"{stem}.toml", 1
        while self._files.get(path, reproduction) is not reproduction or (path.exists() and not self._is_ours(path)):
            number += 1
            path = self._path / f"{stem}-{number}.toml"
        self._files[path] = reproduction
        return path

    def write(self, drills: Drills) -> Drills:
        """Write the new files, all or none, and only then remove what is left of an earlier drill."""
        earlier = self._earlier() if self._overwrite else []
        page = self._path / PAGE
        texts = {path: self._text(path, reproduction) for path, reproduction in self._files.items()}
        texts[page] = drill_page(os.path.basename(self._scenario), drills, self._files)
        replace_files({path: partial(Path.write_bytes, data=text.encode()) for path, text in texts.items()})
        with self._refusing():
            for path in set(earlier) - set(texts):
                path.unlink()
        return structs.replace(drills, page=page)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise BadInput(f"{error.filename or self._path}: cannot be written: {error.strerror}") from None

    def _earlier(self) -> list[Path]:
        return [*self._path.glob(PAGE), *filter(self._is_ours, self._path.glob("*.toml"))]

    def _is_ours(self, path: Path) -> bool:
        """A file that has been renamed is one that its user means to keep, and so is the one being drilled."""
        if not path.is_file() or (os.path.exists(self._scenario) and path.samefile(self._scenario)):
            return False
        with path.open(encoding="utf-8", errors="replace") as file:
            return file.readline(1_000).rstrip() == _first_line(path)

    def _text(self, path: Path, reproduction: Reproduction) -> str:
        finding, name = reproduction.finding, shlex.quote(path.name)
        paragraphs = [
            reproduction.story or "The calm day is enough to show this.",
            f"{finding.finding} at {format_time(finding.time)[:8]}: {finding.message}",
            f"{finding.rule} {finding.remedy}",
        ]
        lines = [_first_line(path), *(line for text in paragraphs for line in ["#", *comment(text)]), "#"]
        lines += [
            f"#   bzxsim check {name}   fails until the strategy is mended",
            f"#   bzxsim report {name}  draws the day",
        ]
        return "\n".join([*lines, "", reproduction.draft.text(os.path.abspath(self._path))])


def _first_line(path: Path) -> str:
    return f"# Written by bzxsim drill as {path.name}"
