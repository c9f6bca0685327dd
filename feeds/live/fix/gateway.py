"""The FIX adapter: who may log on, and what is kept of each client for the day."""

from functools import partial

from ...port import Port
from ..access import COMP_ID, Endpoint
from ..connection import accept
from ..order_ids import OrderIds
from .connection import FixConnection
from .message import Message
from .requests import FixRequests, FixSettings
from .tags import Tag


async def serve_fix(endpoint: Endpoint, settings: FixSettings, order_ids: OrderIds, port: Port) -> None:
    """A live feed, given its endpoint and its settings."""
    requests_by_client: dict[str, FixRequests] = {}

    def admit(logon: Message) -> FixRequests:
        sender = logon[Tag.SenderCompID]
        if not COMP_ID.fullmatch(sender):
            raise PermissionError("a SenderCompID is 1 to 64 ASCII characters, with no slash")
        if not endpoint.access.admits(sender, logon.get(Tag.Password) or logon.get(Tag.RawData)):
            raise PermissionError("unknown SenderCompID or wrong password")
        if settings.own_comp_id not in (None, logon[Tag.TargetCompID]):
            raise PermissionError(f"its TargetCompID is not {settings.own_comp_id}")
        if sender not in requests_by_client:
            if len(requests_by_client) >= endpoint.limits.clients:
                raise PermissionError(f"more than {endpoint.limits.clients:,} clients in a day")
            requests_by_client[sender] = FixRequests(port, logon, endpoint.limits, settings, order_ids)
        if requests_by_client[sender].session.write is not None:
            raise PermissionError("this SenderCompID is logged on already")
        return requests_by_client[sender]

    await accept(port, endpoint, partial(FixConnection, port, endpoint, admit, settings.strict))
