"""The folder that `--out` names. It holds one run, has one writer, and never loses a run to one that is refused."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Self

from ...feeds import BadInput, FeedError
from ...feeds.live.alpaca.settings import UPDATES_FILE
from ...feeds.log import Log
from .header import FILE_NAME
from .locks import locked, refuse_if_locked

INDEX = "parts.json"
_DAYS = f"[12][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9]/{FILE_NAME}"
RUN_FILES = FILE_NAME, f"part-*/{FILE_NAME}", INDEX, _DAYS, UPDATES_FILE
"""What a run leaves: a journal, or one for each part with their index, or one a day; and what Alpaca bots heard."""
_ASIDE = ".bzxsim-earlier-"


class OutputFolder:
    """A context manager that holds a folder for the block that writes a run into it. `patterns` match the run's files.

    Entering raises BadInput if another run is writing there, or if an earlier run's files are there and `overwrite` is
    off. With `overwrite` those are only set aside. They are removed when the block ends, even by a feed's error or an
    interruption; after any other error, such as a bad data file or a full disk, they are put back in place of the new.

    Runs inside the block may write to subfolders, with no `overwrite` of their own.
    """

    def __init__(self, path: str | os.PathLike[str], patterns: Sequence[str] = RUN_FILES, *, overwrite: bool) -> None:
        self.path = Path(path)
        self.irreplaceable = False
        """Set it once the new run holds what cannot be made again. An error then leaves both runs."""
        self.worthless = False
        """While it is set, the earlier run is put back however the block ends."""
        self._patterns, self._overwrite = patterns, overwrite
        self._aside: Path | None = None

    def __enter__(self) -> Self:
        with ExitStack() as stack, self.refusing():
            if "\0" in str(self.path):
                raise BadInput(f"{self.path}: a folder's name cannot hold a null character")
            self.path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(self.path))
            if earlier := self._files():
                self._set_aside(earlier)
            self._lock = stack.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._lock:
            if not (self.worthless or _is_refusal(error)):
                for aside in self.path.glob(f"{_ASIDE}*") if self._overwrite else ():  # A killed run leaves one too.
                    shutil.rmtree(aside, ignore_errors=True)
            elif self._aside is None:
                return
            elif self.irreplaceable or not self._put_back(self._aside, self._files()):
                Log(lambda: 0).warning("the earlier run is kept beside the new one", folder=str(self._aside))
            elif error is None:
                Log(lambda: 0).warning("no run succeeded, so the folder is left as it was", folder=str(self.path))

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """Turn an error in writing here into BadInput."""
        try:
            yield
        except (FileExistsError, NotADirectoryError):
            raise BadInput(f"{self.path}: a file is in the way of the run's folder") from None
        except OSError as error:
            raise BadInput(f"{self.path}: cannot write there: {error.strerror}") from None

    def _files(self) -> list[Path]:
        # A search for a plain name passes over a link that leads nowhere, which is in the way all the same.
        named = (self.path / pattern for pattern in self._patterns if os.path.lexists(self.path / pattern))
        found = {*named, *(path for pattern in self._patterns for path in self.path.glob(pattern))}
        return sorted(path for path in found if not path.relative_to(self.path).parts[0].startswith(_ASIDE))

    def _set_aside(self, earlier: list[Path]) -> None:
        for path in earlier:
            refuse_if_locked(path)
            if path.is_dir() and not path.is_symlink():
                raise BadInput(f"{path}: a folder is in the way of this file")
        if not self._overwrite:
            advice = "choose another folder, or replace it with --overwrite"
            raise BadInput(f"{self.path} holds the journal of an earlier run; {advice}")
        aside = self._aside = Path(tempfile.mkdtemp(prefix=_ASIDE, dir=self.path))
        try:
            for path in earlier:
                _move(path, aside / path.relative_to(self.path))
                self._remove_emptied_folders(path)
        except BaseException:
            self._put_back(aside, [])
            raise

    def _put_back(self, aside: Path, new: list[Path]) -> bool:
        try:
            for path in new:
                path.unlink()
                self._remove_emptied_folders(path)
            for path in [path for path in aside.rglob("*") if path.is_symlink() or not path.is_dir()]:
                _move(path, self.path / path.relative_to(aside))
            shutil.rmtree(aside)
        except OSError:
            return False
        return True

    def _remove_emptied_folders(self, gone: Path) -> None:
        with suppress(OSError):
            for folder in gone.relative_to(self.path).parents[:-1]:
                (self.path / folder).rmdir()


def day_folders(path: Path) -> list[Path]:
    """The folders of the days, in order, if this is the folder of a run of several."""
    if not os.path.isdir(path) or os.path.exists(path / FILE_NAME):
        return []
    return sorted(journal.parent for journal in path.glob(_DAYS))


def _move(path: Path, to: Path) -> None:
    to.parent.mkdir(parents=True, exist_ok=True)
    path.replace(to)


def _is_refusal(error: BaseException | None) -> bool:
    """Whether an error is something other than the run's own outcome."""
    if isinstance(error, BaseExceptionGroup):
        return any(map(_is_refusal, error.exceptions))
    return isinstance(error, Exception) and not isinstance(error, FeedError)
