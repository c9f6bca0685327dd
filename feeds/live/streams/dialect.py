"""What the rest of a stream feed needs to know of a vendor's protocol."""

from collections.abc import Callable, Sequence
from enum import Enum
from typing import Annotated, Any, NamedTuple

import msgspec
from msgspec import Meta, Struct

from .symbol_player import Steps, SymbolPlayer

Dollars = Annotated[float, Meta(ge=0, le=1e8)]
Size = Annotated[float, Meta(ge=0, le=1e10)]


class Meaning(Enum):
    """What a control message says. Its own text is never passed on, since a server may repeat a key in it."""

    GREETING = "the server waits for a login"
    LOGGED_IN = "the server waits for a subscription"
    NOTHING = "nothing needs doing"
    BAD_KEYS = "the keys were refused"
    NOT_IN_PLAN = "the account's plan does not include this feed"
    TOO_MANY_SYMBOLS = "the account's plan does not allow this many symbols"
    SECOND_CONNECTION = "another connection is using these keys, and the plan allows no second one"
    TOO_SLOW = "the server found this reader too slow"
    SERVER_ERROR = "the server reported an error"


class Control(Struct):
    """A message about the connection."""

    def meaning(self) -> Meaning:
        """What it says."""
        raise NotImplementedError


class Data(Struct, gc=False):
    """A message about one symbol. A subclass declares `symbol` again, or it would not get its name on the wire."""

    symbol: str

    def play(self, player: SymbolPlayer) -> Steps:
        """Its commands, to be streamed at once."""
        raise NotImplementedError


class Dialect(NamedTuple):
    """One vendor's protocol. `hosts` are its own, and `messages` is the union of all that it sends."""

    hosts: frozenset[str]
    key_names: Sequence[Sequence[str]]
    login: Callable[[Sequence[str]], object]
    subscription: Callable[[Sequence[str]], object]
    messages: Any


class FrameReader:
    """Reads a frame, which is a JSON array of messages."""

    def __init__(self, dialect: Dialect) -> None:
        self._whole = msgspec.json.Decoder(list[dialect.messages])  # type: ignore[name-defined]
        self._parts = msgspec.json.Decoder(list[msgspec.Raw])
        self._one = msgspec.json.Decoder(dialect.messages)

    def read(self, frame: bytes) -> Sequence[Control | Data | None]:
        """The messages, with None for each that cannot be read. One bad message does not cost its neighbours."""
        if (messages := _decoded(self._whole, frame)) is not None:
            return messages  # type: ignore[no-any-return]
        return [_decoded(self._one, part) for part in _decoded(self._parts, frame) or [frame]]


def _decoded(decoder: "msgspec.json.Decoder[Any]", data: bytes | msgspec.Raw) -> Any:
    try:
        return decoder.decode(data)
    except (msgspec.DecodeError, ValueError, RecursionError):
        return None
