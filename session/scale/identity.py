"""What makes two sweeps the same, so that one can take up where the other stopped."""

import hashlib
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.machinery import PathFinder

from msgspec import structs

from ..journal.header import this_release
from ..scenario import PythonFeed, Scenario
from .fingerprint import digest, fingerprint
from .grid import Point, settings_of

Identity = dict[str, str]
"""By name, all that a run's figures depend on, other than its seed and its values in the grid."""

_FILES = "the feeds' files"


def identity_of(scenarios: Mapping[Point, Scenario], feeds: Sequence[object], measure: object) -> Identity:
    """Each point has its own entry for its files, so that a point with other files can join the sweep later."""
    point, scenario = next(iter(scenarios.items()))
    identity = {
        "the release": this_release(),
        "the scenario": digest(scenario.source),
        "the keys set": " ".join(key for key, _ in point),
        "the Python feeds": fingerprint(*feeds),
        "the measure": fingerprint(measure),
    }
    file_digest = cache(_file_digest)
    for point, scenario in scenarios.items():
        if digests := " ".join(map(file_digest, _files_of(scenario))):
            identity[f"{_FILES} with {' '.join(settings_of(point))}" if point else _FILES] = digest(digests)
    return identity


def changes(earlier: Identity, now: Identity) -> list[str]:
    """What keeps a sweep from resuming an earlier one."""
    changed = [name for name, value in now.items() if earlier.get(name) != value]
    files = [name for name in changed if name.startswith(_FILES) and name in earlier]
    return [name for name in changed if not name.startswith(_FILES)] + files[:1]


def _files_of(scenario: Scenario) -> Iterator[str]:
    for feed in scenario.feeds:
        for value in [_source_of(feed)] if isinstance(feed, PythonFeed) else structs.astuple(feed):
            if isinstance(value, str) and os.path.isabs(value) and os.path.isfile(value):
                yield value


def _source_of(feed: PythonFeed) -> str | None:
    """The file of a feed's function, found without running any of its code."""
    source = feed.function.rpartition(":")[0]
    if source.endswith(".py"):
        return source
    folders, spec = [feed.folder, *sys.path], None
    for name in source.split("."):
        if (spec := PathFinder.find_spec(name, folders)) is None:
            return None
        folders = list(spec.submodule_search_locations or ())
    return spec.origin if spec else None


def _file_digest(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return "unreadable"  # The runs that need it will say why.
