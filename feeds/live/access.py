"""Where the adapters listen, and whom they let in."""

import errno
import ipaddress
import os
import re
import secrets
import socket
from collections.abc import Mapping
from typing import Literal

from msgspec import Struct, field

from ...engine.units import Time
from ..errors import BadInput
from .limits import Limits

Right = Literal["trade", "market", "clock"]

COMP_ID = re.compile(r"[ -.0-~]{1,64}")
"""Printable ASCII without the slash, which ends a client's name in the exchange's order ids."""
_SECRET = re.compile(r"[A-Za-z0-9._~-]{8,128}")


class Access(Struct, frozen=True, kw_only=True):
    """The address to listen on and the secrets that open it.

    Every client must give the `token`, if there is one. `comp_ids` are the only SenderCompIDs that may log on, if there
    are any, each with the password that it gives in place of the token, or None. The `operator_key` controls the day.
    """

    host: str = "127.0.0.1"
    token: str | None = None
    comp_ids: Mapping[str, str | None] = field(default_factory=dict)
    operator_key: str = field(default_factory=lambda: secrets.token_urlsafe(16))

    def __post_init__(self) -> None:
        named = {"--token": self.token, "--operator-key": self.operator_key}
        for comp_id, password in self.comp_ids.items():
            if not COMP_ID.fullmatch(comp_id):
                raise BadInput(f"--comp-id {comp_id[:70]!r}: a comp ID is 1 to 64 ASCII characters, with no slash")
            named[f"--comp-id {comp_id}"] = password
        for flag, secret in named.items():
            if secret is not None and not _SECRET.fullmatch(secret):
                raise BadInput(f"{flag}: a secret is 8 to 128 letters, digits or the characters . _ ~ -")
        if self.token == self.operator_key:
            raise BadInput("--operator-key: it must differ from the token, which every client has")
        if self.token is None and not self.is_local:
            raise BadInput(f"--host {self.host!r}: an address that other machines can reach needs --token")

    @property
    def is_local(self) -> bool:
        """Whether only this machine can connect."""
        return is_loopback(self.host)

    def rights(self, secret: str | None) -> tuple[Right, ...]:
        """What the bearer of a secret may do over JSON. A token makes the day a shared one: its clients only trade."""
        if matches(secret, self.operator_key):
            return "trade", "market", "clock"
        if self.token is None:
            return "trade", "market"
        return ("trade",) if matches(secret, self.token) else ()

    def admits(self, comp_id: str, password: str | None) -> bool:
        """Whether a FIX client may log on."""
        if self.comp_ids and comp_id not in self.comp_ids:
            return False
        expected = self.comp_ids.get(comp_id) or self.token
        return expected is None or matches(password, expected)

    def listen(self, flag: str, port: int) -> socket.socket:
        """A listening socket; port 0 picks a free one. Connections wait there until an adapter takes them."""
        if not 0 <= port <= 65_535:
            raise BadInput(f"{flag} {port}: a port is a number from 0 to 65535")
        host = "127.0.0.1" if self.host.lower() == "localhost" else self.host
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listening = socket.create_server((host, port), family=family, backlog=1024)
        except (OSError, TypeError) as error:
            code = getattr(error, "errno", None) or 0
            cause = os.strerror(code).lower() if code > 0 else "no such address"
            advice = f"; {flag} 0 picks a free port" if code == errno.EADDRINUSE else ""
            raise BadInput(f"{flag} {port}: cannot listen on {self.host!r}: {cause}{advice}") from None
        # Accepted sockets inherit both: answers leave at once, and a peer that vanished in silence is found out.
        listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        listening.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        return listening


class Endpoint(Struct, frozen=True):
    """What an adapter is given: its socket, its guards, and the simulated time from which it takes connections."""

    socket: socket.socket
    access: Access
    limits: Limits
    opens_at: Time


def is_loopback(host: str) -> bool:
    """Whether a name is surely this machine's own. Nothing is looked up."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def matches(given: str | None, secret: str) -> bool:
    """Compare in constant time."""
    return given is not None and secrets.compare_digest(given.encode(errors="replace"), secret.encode())
