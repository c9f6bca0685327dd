"""Where vendors' keys come from, and how they are kept out of what is shown and stored."""

import os
import re
from typing import NamedTuple

ALPACA_KEYS = (("APCA_API_KEY_ID",), ("APCA_API_SECRET_KEY",))
POLYGON_KEYS = (("POLYGON_API_KEY", "MASSIVE_API_KEY"),)
"""For each key that a vendor needs, the environment variables that may hold it. The first that is set is used."""

_SHORTEST = 8  # A shorter key is a made-up one for a served day, and could be any word of a scenario.
_URL = re.compile(r"(wss?)://([a-z0-9.-]+|\[[0-9a-f:]+\])(?::([0-9]{1,5}))?(?:/[\w./~-]*)?", re.ASCII | re.IGNORECASE)
_USER_IN_URL = re.compile(r"(wss?://)\S*@", re.IGNORECASE)
_QUERY_IN_URL = re.compile(r"(wss?://[^\s?#]*[?#])\S*", re.IGNORECASE)


class Origin(NamedTuple):
    """The part of a stream's url that says who gets the keys, and whether others can read them on the way."""

    scheme: str
    host: str


def origin_of(url: str) -> Origin:
    """Raises ValueError, which does not quote the url, unless it is so plain that no two parsers could differ on it."""
    if name := key_in(url):
        raise ValueError(f"the url holds the value of {name}: keys come from the environment only")
    if re.search(r"[@?#]", url):
        raise ValueError("the url cannot have a user, a password or a query: keys come from the environment only")
    if not (found := _URL.fullmatch(url)) or not 0 < int(found[3] or 1) < 2**16:
        raise ValueError("the url is not of the form wss://HOST/PATH or ws://HOST:PORT/PATH")
    return Origin(found[1].lower(), found[2].lower().strip("[]"))


def key_in(text: str) -> str | None:
    """The name of an environment variable whose key is in a text."""
    return next((name for name, key in _keys().items() if key in text), None)


def without_keys(text: str) -> str:
    """An error's message with no key of the environment's in it, and no user or query of a stream's url."""
    for name, key in _keys().items():
        text = text.replace(key, f"${name}")
    return _QUERY_IN_URL.sub(r"\1...", _USER_IN_URL.sub(r"\1...@", text))


def _keys() -> dict[str, str]:
    names = (name for names in (*ALPACA_KEYS, *POLYGON_KEYS) for name in names)
    return {name: key for name in names if len(key := os.environ.get(name, "").strip()) >= _SHORTEST}
