"""SOUP 2.0, the session that carries PITCH: a packet is a type letter, a payload and a line feed."""

from functools import partial

from ...port import Port
from ..access import Endpoint, matches
from ..connection import DAY_OVER, Connection, accept
from ..limits import RateLimiter
from ..order_ids import OrderIds
from .publisher import PitchPublisher

LOGIN_WAIT = 1.0
"""Seconds after which a silent reader gets the feed without a login, where no token is needed."""
_HEARTBEAT = 1.0
_PASSWORD, _SESSION = slice(7, 17), slice(17, 27)


async def serve_pitch(endpoint: Endpoint, order_ids: OrderIds, port: Port) -> None:
    """A live feed, given its endpoint."""
    await accept(port, endpoint, partial(SoupConnection, port, endpoint, PitchPublisher(port)))


class SoupConnection(Connection):
    """One reader. Its messages are numbered from 1, and begin with the book as it stands."""

    def __init__(self, port: Port, endpoint: Endpoint, pitch: PitchPublisher, connections: set[Connection]) -> None:
        super().__init__(port, endpoint, connections)
        self._pitch, self._token = pitch, endpoint.access.token
        self._rate = RateLimiter(endpoint.limits)
        self._unread = b""
        self._logged_in = self._reading = False

    def receive(self, data: bytes) -> None:
        *packets, self._unread = (self._unread + data).split(b"\n")
        if not self._rate.allows(len(packets)):
            self.goodbye(self._rate.refusal)
        elif max(map(len, (*packets, self._unread))) > self.limits.message_bytes:
            self.goodbye(f"a message is longer than {self.limits.message_bytes:,} bytes")
        for packet in packets:
            if self.open:
                self._handle(packet.decode("latin-1").removesuffix("\r"))

    def eof_received(self) -> bool:
        """A reader may close its own half, as `nc -N` does. If it has gone altogether, a heartbeat finds that out."""
        return self._reading or self._token is None

    def tick(self, now: float) -> None:
        if self._reading:
            if now - self.sent_at >= _HEARTBEAT:
                self.write(b"H\n")
        elif self._token is None and now - self.opened_at >= LOGIN_WAIT:
            self._start()
        elif now - self.opened_at >= self.limits.logon_seconds:
            self.goodbye("no login came")

    def goodbye(self, reason: str) -> None:
        self.write(f"+{reason}\n".encode())
        if reason == DAY_OVER and self._reading:
            self.write(b"S\n")  # The end of the session.
        self.close(reason)

    def ended(self) -> None:
        if self._reading:
            self._pitch.readers.remove(self.write)

    def _handle(self, packet: str) -> None:
        match packet[:1]:
            case "L" if not self._logged_in:
                self._log_in(packet)
            case "O":
                self.close("it logged out", warn=False)
            case "" | "R" | "+" | "U":
                pass
            case _:
                self.goodbye("expected a SOUP packet: one login (L), heartbeats (R) or a logout (O)")

    def _log_in(self, packet: str) -> None:
        session = f"{self.port.date:%Y%m%d}"
        if self._token is not None and not matches(packet[_PASSWORD].strip(), self._token[:10]):
            self.write(b"JA\n")
            self.close("its password is not the token's first ten characters")
        elif packet[_SESSION].strip() not in ("", session):
            self.write(b"JS\n")
            self.close(f"it asked for another session than {session}")
        else:
            self._logged_in = True
            self.write(f"A{session:>10}{1:>10}\n".encode())
            self._start()

    def _start(self) -> None:
        snapshot = self._pitch.snapshot()
        self.allowance += len(snapshot)
        self.write(snapshot)
        if not self._reading:
            self._reading = True
            self._pitch.readers.append(self.write)
            self.port.log.info("connected", peer=self.peer)
