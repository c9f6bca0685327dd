"""SOUP 2.0, the session that carries PITCH: a packet is a type letter, a payload and a line feed."""

from collections.abc import Iterator
from functools import partial

from ...port import Port
from ..access import Endpoint, matches
from ..connection import DAY_OVER, Connection, accept
from ..limits import RateLimiter
from ..order_ids import OrderIds
from ..spool import Spool
from .publisher import PitchPublisher

LOGIN_WAIT = 1.0
"""Seconds after which a silent reader gets the feed without a login, where no token is needed."""
_HEARTBEAT = 1.0
_PASSWORD, _SESSION, _SEQUENCE = slice(7, 17), slice(17, 27), slice(27, 37)


async def serve_pitch(endpoint: Endpoint, order_ids: OrderIds, port: Port) -> None:
    """A live feed, given its endpoint. The session begins when that opens, with the book as it then stands."""
    pitch, session = PitchPublisher(port, order_ids), Spool(endpoint.limits.replay_bytes)
    await port.sleep_until(endpoint.opens_at)
    for packet in pitch.snapshot():
        session.append(packet)
    pitch.readers.append(session.append)
    await accept(port, endpoint, partial(SoupConnection, port, endpoint, pitch, session))


class SoupConnection(Connection):
    """One reader of the day's session, which is one numbered sequence of messages for all."""

    def __init__(
        self, port: Port, endpoint: Endpoint, pitch: PitchPublisher, session: Spool, connections: set[Connection]
    ) -> None:
        super().__init__(port, endpoint, connections)
        self._pitch, self._session, self._token = pitch, session, endpoint.access.token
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
            self._send_book(self._pitch.snapshot())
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
        today, named, sequence = f"{self.port.date:%Y%m%d}", packet[_SESSION].strip(), packet[_SEQUENCE].strip()
        if self._token is not None and not matches(packet[_PASSWORD].strip(), self._token[:10]):
            self.write(b"JA\n")
            self.close("its password is not the token's first ten characters")
            return
        if named not in ("", today):
            self.write(b"JS\n")
            self.close(f"it asked for another session than {today}")
            return
        self._logged_in = True
        session, wanted = self._session, int(sequence) if sequence.isascii() and sequence.isdigit() else None
        if wanted == 0 and named:
            wanted = session.next
        if wanted is not None and wanted >= session.first:
            start = min(wanted, session.next)
            self.write(f"A{today:>10}{start:>10}\n".encode())
            self.replay(self._messages(start, session.next))
            self._follow()
        else:
            # The book is numbered to end where the session stands, so the reader's count is right for a later login.
            book = self._pitch.snapshot()
            self.write(f"A{today:>10}{session.next - len(book):>10}\n".encode())
            self._send_book(book)

    def _messages(self, start: int, stop: int) -> Iterator[bytes]:
        for first, packets in self._session.read(start, stop):
            if first != start:
                break
            start += len(packets)
            yield b"".join(packets)
        if start != stop:  # To go on past a hole would put the reader's count and its book wrong in silence.
            self.port.log.warning("messages were forgotten while a reader caught up", peer=self.peer)
            self.abort()

    def _send_book(self, packets: list[bytes]) -> None:
        self.allowance += sum(map(len, packets))
        self.write(b"".join(packets))
        self._follow()

    def _follow(self) -> None:
        if not self._reading:
            self._reading = True
            self._pitch.readers.append(self.write)
            self.port.log.info("connected", peer=self.peer)
