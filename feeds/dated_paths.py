"""Paths that hold the date, for formats with one file a day: `{date}`, or `{date:%Y%m%d}` as `strftime` has it."""

import datetime
import glob
import os
import re
from typing import TypeVar

from msgspec import Struct, structs

F = TypeVar("F", bound=Struct)

_DATE = re.compile(r"\{date(?::((?:%[YymdbBj]|[^%{}])+))?\}")


def files_of(path: str) -> list[str]:
    """The files that a path may stand for on some date. One with no pattern stands for itself, if it exists."""
    if os.path.exists(path):
        return [path]
    if not _DATE.search(path):
        return []
    return sorted(glob.glob(re.sub(r"\{date[^{}]*\}", _any_date, glob.escape(path))))


def on_date(feed: F, date: datetime.date) -> F:
    """A feed with a date written into its paths, which a scenario has made absolute."""
    dated = {
        key: _DATE.sub(lambda found: date.strftime(found[1] or "%Y-%m-%d"), value)
        for key, value in structs.asdict(feed).items()
        if isinstance(value, str) and _DATE.search(value) and os.path.isabs(value) and not os.path.exists(value)
    }
    return structs.replace(feed, **dated) if dated else feed


def _any_date(pattern: re.Match[str]) -> str:
    return re.sub(r"(%.)+", "*", pattern[0][len("{date:") : -1]) or "*"
