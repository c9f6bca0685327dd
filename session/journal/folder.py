"""The folder that `--out` names. It holds one run: a journal, or a split day's index and a journal for each part."""

from contextlib import suppress
from pathlib import Path

from ...feeds import BadInput
from .header import FILE_NAME

INDEX = "parts.json"


def earlier_run(folder: Path) -> BadInput:
    """The refusal to write over one."""
    return BadInput(
        f"{folder} holds the journal of an earlier run; choose another folder, or replace it with --overwrite"
    )


def make_room(folder: Path, overwrite: bool) -> None:
    """Refuse a folder that holds a run, or with `overwrite` remove that run's journals and index, and nothing else."""
    earlier = [*folder.glob(FILE_NAME), *folder.glob(f"part-*/{FILE_NAME}"), *folder.glob(INDEX)]
    if earlier and not overwrite:
        raise earlier_run(folder)
    for path in earlier:
        path.unlink()
        if path.parent != folder:
            with suppress(OSError):
                path.parent.rmdir()
