"""What makes two sweeps the same, so that one can take up where the other stopped."""

import hashlib
import os
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from importlib.machinery import PathFinder

from msgspec import structs

from ...feeds.dated_paths import files_of
from ..journal.header import this_release
from ..scenario import PythonFeed, Scenario
from .fingerprint import depends_on_release, digest, fingerprint
from .grid import Point, settings_of

Identity = dict[str, str]
"""By name, all that a run's figures depend on, other than its seed and its values in the grid."""

_RELEASES, _FEEDS, _MEASURE, _FILES = "the release", "the Python feeds", "the measure", "the feeds' files"
_DAYS = "the number of days"


def identity_of(
    scenarios: Mapping[Point, Scenario], feeds: Sequence[object], measure: object, days: int = 1
) -> Identity:
    """Each point has its own entry for its files, so that a point with other files can join the sweep later."""
    point, scenario = next(iter(scenarios.items()))
    identity = {
        _RELEASES: this_release(),
        "the scenario": digest(scenario.source),
        "the keys set": " ".join(key for key, _ in point),
        _FEEDS: fingerprint(*feeds),
        _MEASURE: fingerprint(measure),
    }
    if days > 1:  # A sweep of single days has no such entry, whichever release began it.
        identity[_DAYS] = str(days)
    file_digest = cache(_file_digest)
    for point, scenario in scenarios.items():
        if digests := " ".join(map(file_digest, _files_of(scenario))):
            identity[f"{_FILES} with {' '.join(settings_of(point))}" if point else _FILES] = digest(digests)
    return identity


def tied_to_release(feeds: Sequence[object], measure: object) -> list[str]:
    """The entries of an identity that a new release can change by itself, since they take in some of its code."""
    return [name for name, code in ((_FEEDS, feeds), (_MEASURE, measure)) if depends_on_release(code)]


def releases_of(identity: Identity) -> list[str]:
    """The releases that have worked on a sweep, with the latest last."""
    return identity.get(_RELEASES, "").split()


def resumed(earlier: Identity, now: Identity) -> Identity:
    """The identity of a sweep that takes up an earlier one."""
    others = [release for release in releases_of(earlier) if release != now[_RELEASES]]
    return earlier | now | {_RELEASES: " ".join([*others, now[_RELEASES]])}


def uncomparable(earlier: Identity, now: Identity, tied: Collection[str]) -> list[str]:
    """The entries that differ, where the change of release may be the only cause."""
    if releases_of(earlier)[-1:] == releases_of(now):
        return []
    absent = None, fingerprint(), fingerprint(None)  # To add a feed or a measure is a change under any release.
    return [name for name in tied if earlier.get(name) not in (now[name], *absent)]


def changes(earlier: Identity, now: Identity, excused: Collection[str]) -> list[str]:
    """What keeps a sweep from resuming an earlier one. A change of release does not."""
    changed = [name for name, value in now.items() if earlier.get(name) != value and name not in (_RELEASES, *excused)]
    if _DAYS in earlier and _DAYS not in now:
        changed.append(_DAYS)
    files = [name for name in changed if name.startswith(_FILES) and name in earlier]
    return [name for name in changed if not name.startswith(_FILES)] + files[:1]


def _files_of(scenario: Scenario) -> Iterator[str]:
    for feed in scenario.feeds:
        for value in [_source_of(feed)] if isinstance(feed, PythonFeed) else structs.astuple(feed):
            if isinstance(value, str) and os.path.isabs(value):
                yield from filter(os.path.isfile, files_of(value))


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
