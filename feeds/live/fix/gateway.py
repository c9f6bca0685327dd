"""The FIX adapter: who may log on, and each one's desk for the day."""

from functools import partial
from itertools import count

from ...port import Port
from ..access import COMP_ID, Door
from ..connection import accept
from .connection import FixConnection
from .desk import Desk, FixSettings
from .message import Message
from .tags import Tag


async def serve_fix(door: Door, settings: FixSettings, port: Port) -> None:
    """A live feed, given its door and its settings."""
    desks: dict[str, Desk] = {}
    serials = count(1)

    def admit(logon: Message) -> Desk:
        sender = logon[Tag.SenderCompID]
        if not COMP_ID.fullmatch(sender):
            raise PermissionError("a SenderCompID is 1 to 64 ASCII characters, with no slash")
        if not door.access.admits(sender, logon.get(Tag.Password) or logon.get(Tag.RawData)):
            raise PermissionError("unknown SenderCompID or wrong password")
        if sender not in desks:
            if len(desks) >= door.limits.clients:
                raise PermissionError(f"more than {door.limits.clients:,} clients in a day")
            desks[sender] = Desk(port, logon, door.limits, settings, serials)
        if desks[sender].session.write is not None:
            raise PermissionError("this SenderCompID is logged on already")
        return desks[sender]

    await accept(port, door, partial(FixConnection, port, door, admit))
