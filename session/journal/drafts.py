"""Replacing single files, so that a write that fails leaves the earlier ones whole."""

import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from ...feeds import BadInput
from .locks import refuse_if_locked


def replace_files(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """Have each function write a draft beside its file, and put the drafts in place once all are whole.

    Raises BadInput for a file that cannot be written, or that a run is writing.
    """
    drafts: dict[Path, Path] = {}
    try:
        for path, write in writers.items():
            with _refusing(path):
                refuse_if_locked(path)
                if path.exists() and not path.is_file():  # A pipe or a device, which must stay what it is.
                    write(path)
                    continue
                target = path.resolve()
                target.parent.mkdir(parents=True, exist_ok=True)
                draft = target.with_name(f".bzxsim-{secrets.token_hex(6)}{path.suffix[:16]}")
                drafts[draft] = target
                write(draft)
                with suppress(OSError):
                    shutil.copymode(target, draft)
        for draft, target in drafts.items():
            with _refusing(target):
                draft.replace(target)
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink()


def replace_file(path: Path, content: bytes) -> None:
    """`replace_files`, for one file whose bytes are at hand."""
    replace_files({path: lambda draft: draft.write_bytes(content)})


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except (FileExistsError, NotADirectoryError):
        raise BadInput(f"{path} cannot be written: a file is in the way of its folder") from None
    except OSError as error:
        raise BadInput(f"{path} cannot be written: {error.strerror or error}") from None
