"""The FIX session protocol on one TCP connection: logon, sequence numbers, heartbeats, resends and logout."""

import re
import time
from collections.abc import Callable
from functools import partial

from ...port import Port
from ..access import Endpoint
from ..connection import GONE, Connection
from ..limits import RateLimiter
from .checks import check_message, check_original_time, check_version, logon_terms
from .message import Fault, Framer, Malformed, Message, TooLong
from .requests import FixRequests
from .session import (
    HEARTBEAT,
    LOGON,
    LOGOUT,
    REJECT,
    RESEND_REQUEST,
    SEQUENCE_RESET,
    TEST_REQUEST,
    FixSession,
)
from .tags import Tag

Admit = Callable[[Message], FixRequests]
"""Finds the request handler of a Logon's sender. Raises PermissionError with the reason for the log."""

_HTTP = re.compile(rb"[A-Z]{3,7} /")
_GRACE = 1.0  # Seconds allowed for a heartbeat's journey.
_ASK_AGAIN = 2.0  # Seconds after which an unanswered ResendRequest may be repeated.
_EARLY_MESSAGES = 256  # Kept from beyond a gap. Later ones come again with the resend.
_RESENT_PER_MESSAGE = 10  # How many resent messages weigh as much as one received, against the rate limit.


class FixConnection(Connection):
    """A peer has no session until its Logon is accepted, and nothing that it sends before then touches one."""

    def __init__(
        self, port: Port, endpoint: Endpoint, admit: Admit, strict: bool, connections: set[Connection]
    ) -> None:
        super().__init__(port, endpoint, connections)
        self._admit, self._strict = admit, strict
        self._framer = Framer(endpoint.limits.message_bytes)
        self._admin_rate = RateLimiter(endpoint.limits)  # Its own, so that a burst of orders does not cost the session.
        self._opening = b""
        self._requests: FixRequests | None = None
        self._session: FixSession
        self._interval = 0
        self._heard_at = self.opened_at
        self._tested = self._leaving = self._complained = False
        self._early: dict[int, Message | None] = {}  # None for one that is handled already.
        self._asked = (0, 0.0)  # From where a resend was last requested, and when.

    def receive(self, data: bytes) -> None:
        # Any web page can make a browser post FIX here, and the HTTP around it would be skipped as garbled.
        self._opening = (self._opening + data[:16])[:16]
        if _HTTP.match(self._opening):
            self.close("it speaks HTTP, not FIX")
            return
        garbled = self._framer.garbled
        try:
            for message in self._framer.feed(data):
                if self._leaving or not self.open:
                    break
                self._heard_at, self._tested = time.monotonic(), False
                (self._log_on if self._requests is None else self._in_session)(message)
        except TooLong:
            self.goodbye(f"a message is longer than {self.limits.message_bytes:,} bytes")
        if self._framer.garbled and not garbled:
            self.port.log.warning("a garbled message is ignored, as any more will be", peer=self.peer)

    def eof_received(self) -> bool:
        """A peer that has closed its own half, as `nc -N` does, still gets the answers to what it sent."""
        if self._requests is not None:
            self._in_turn(partial(self.close, GONE, warn=False))
        return self._requests is not None

    def tick(self, now: float) -> None:
        if self._requests is None:
            if now - self.opened_at > self.limits.logon_seconds:
                self.close("no Logon came")
        elif self._interval:
            silence, patience = now - self._heard_at, self._interval + _GRACE
            if self._tested and silence > 2 * patience:
                self.goodbye("no answer to a TestRequest")
            elif not self._tested and silence > patience:
                self._tested, self._heard_at = True, now - patience
                self._session.send(TEST_REQUEST, {Tag.TestReqID: self._session.next_out})
            elif now - self.sent_at >= self._interval:
                self._session.send(HEARTBEAT, {})

    def goodbye(self, reason: str) -> None:
        if self._requests is not None and self.open:
            self._session.send(LOGOUT, {Tag.Text: reason})
        self.close(reason)

    def ended(self) -> None:
        if self._requests is not None:
            self._session.write = None
            self._requests.disconnected()

    # Logon

    def _log_on(self, logon: Message) -> None:
        if logon.get(Tag.MsgType) != LOGON or Tag.SenderCompID not in logon or Tag.TargetCompID not in logon:
            self.close("its first message is not a Logon with both comp IDs")
            return
        try:
            requests = self._admit(logon)
        except PermissionError as error:
            # A client would count any message, even a Logout, and so miss the one of that number in its own session.
            self.close(f"logon refused: {error}")
            return
        session = self._session = requests.session
        session.answer_as(logon)
        session.write = self.write
        try:
            check_version(logon)
            check_message(logon, self._strict)
            interval, seq, reset = logon_terms(logon)
            problem = self._too_low(seq) if seq < session.next_in and not reset else None
        except Malformed as error:
            problem = str(error)
        if problem:
            session.send(LOGOUT, {Tag.Text: problem})
            session.write = None
            self.close(f"logon refused: {problem}")
            return
        self._requests, self.peer = requests, f"{requests.name} at {self.peer}"
        requests.connected(logon, self.goodbye)
        self.port.log.info("connected", peer=self.peer)
        self._accept_logon(interval, seq, reset)

    def _accept_logon(self, interval: int, seq: int, reset: bool) -> None:
        session, self._interval = self._session, interval
        if reset:
            session.reset()
            self._early.clear()
        session.send(
            LOGON, {Tag.EncryptMethod: 0, Tag.HeartBtInt: interval, Tag.ResetSeqNumFlag: "Y" if reset else None}
        )
        if seq == session.next_in:
            session.next_in += 1
        else:
            self._hold(seq, None)

    # Sequence numbers

    def _in_session(self, message: Message) -> None:
        session = self._session
        try:
            check_version(message)
            seq = message.whole(Tag.MsgSeqNum)
        except Malformed as error:
            self.goodbye(str(error))
            return
        kind = message.get(Tag.MsgType)
        if kind in _ADMIN and not self._admin_rate.allows():
            self.goodbye(self._admin_rate.refusal)
            return
        for tag, expected in zip((Tag.SenderCompID, Tag.TargetCompID), session.ids, strict=True):
            if message.get(tag, expected) != expected:
                session.next_in += seq == session.next_in
                self._reject(message, Malformed(tag, Fault.COMP_ID, "is not the one that logged on"))
                return
        resets = kind == SEQUENCE_RESET and message.get(Tag.GapFillFlag, "N") == "N"
        if resets or (kind == LOGON and message.get(Tag.ResetSeqNumFlag) == "Y"):
            self._handle(message)
        elif seq == session.next_in:
            session.next_in += 1
            self._handle(message)
        elif seq > session.next_in:
            # These two are answered at once: both sides may have a gap, and a peer that leaves will fill none.
            urgent = kind in (RESEND_REQUEST, LOGOUT)
            if urgent:
                self._handle(message)
            if kind != LOGOUT:
                self._hold(seq, None if urgent else message)
        elif message.get(Tag.PossDupFlag) != "Y":
            self.goodbye(self._too_low(seq))
        elif self._strict:
            try:
                check_original_time(message)
            except Malformed as error:
                self._reject(message, error)
        self._catch_up()

    def _hold(self, seq: int, message: Message | None) -> None:
        """Keep a message from beyond a gap, and ask for what is missing unless that is on its way."""
        expected, (asked_from, asked_at), now = self._session.next_in, self._asked, time.monotonic()
        if len(self._early) < _EARLY_MESSAGES:
            self._early.setdefault(seq, message)
        if expected != asked_from or now - asked_at > _ASK_AGAIN:
            self._asked = expected, now
            self._session.send(RESEND_REQUEST, {Tag.BeginSeqNo: expected, Tag.EndSeqNo: 0})

    def _catch_up(self) -> None:
        session = self._session
        while self.open and not self._leaving and session.next_in in self._early:
            message = self._early.pop(session.next_in)
            session.next_in += 1
            if message is not None:
                self._handle(message)
        if self._early:
            self._early = {seq: message for seq, message in self._early.items() if seq > session.next_in}

    def _too_low(self, seq: int) -> str:
        return f"MsgSeqNum too low, expecting {self._session.next_in} but received {seq}"

    # Messages, in order

    def _handle(self, message: Message) -> None:
        assert self._requests is not None
        try:
            check_message(message, self._strict)
            if handler := _ADMIN.get(message[Tag.MsgType]):
                handler(self, message)
            else:
                self._requests.take(message)
        except Malformed as error:
            self._reject(message, error)

    def _in_turn(self, answer: Callable[[], None]) -> None:
        """Answer after the reports of what came before, so that a client can rely on the order."""
        assert self._requests is not None
        self._requests.after_requests(lambda: answer() if self.open else None)

    def _reject(self, message: Message, error: Malformed) -> None:
        if error.fault in (Fault.COMP_ID, Fault.SENDING_TIME):
            self._session.reject(message, error)
            self.goodbye(str(error))
        else:
            self._in_turn(partial(self._session.reject, message, error))

    def _on_test_request(self, message: Message) -> None:
        self._in_turn(partial(self._session.send, HEARTBEAT, {Tag.TestReqID: message[Tag.TestReqID]}))

    def _on_resend_request(self, message: Message) -> None:
        assert self._requests is not None
        session, rate = self._session, self._requests.rate
        first, last, newest = message.whole(Tag.BeginSeqNo), message.whole(Tag.EndSeqNo), session.next_out - 1
        if not 1 <= first <= newest:
            raise Malformed(Tag.BeginSeqNo, Fault.BAD_VALUE, f"is not between 1 and {newest}")
        if last and last < first:
            raise Malformed(Tag.EndSeqNo, Fault.BAD_VALUE, "is before the beginning")
        last = min(last or newest, newest)
        if not rate.allows(1 + min((last - first) // _RESENT_PER_MESSAGE, self.limits.burst // 4)):
            self.goodbye(f"{rate.refusal}, counting those resent")
            return
        if first <= session.forgotten:
            self.port.log.warning("reports too old to resend are gap filled", peer=self.peer, up_to=session.forgotten)
        self.replay(session.again(first, last))

    def _on_sequence_reset(self, message: Message) -> None:
        message.flag(Tag.GapFillFlag)
        if (new_seq := message.whole(Tag.NewSeqNo)) < self._session.next_in:
            raise Malformed(Tag.NewSeqNo, Fault.BAD_VALUE, f"is below the next expected, {self._session.next_in}")
        self._session.next_in = new_seq

    def _on_logout(self, message: Message) -> None:
        def leave() -> None:
            self._session.send(LOGOUT, {})
            self.close("it logged out", warn=False)

        self._leaving = True
        self._in_turn(leave)

    def _on_logon(self, message: Message) -> None:
        interval, seq, reset = logon_terms(message)
        if not reset:
            raise Malformed(Tag.MsgType, Fault.BAD_VALUE, "is a Logon, and the session is logged on already")
        self._accept_logon(interval, seq, reset)

    def _on_reject(self, message: Message) -> None:
        details = {"seq": message.get(Tag.RefSeqNum), "tag": message.get(Tag.RefTagID), "text": message.get(Tag.Text)}
        if not self._complained:
            self._complained = True
            self.port.log.warning("a client rejected a message", peer=self.peer, **details)


_ADMIN: dict[str, Callable[[FixConnection, Message], None]] = {
    HEARTBEAT: lambda connection, message: None,
    TEST_REQUEST: FixConnection._on_test_request,
    RESEND_REQUEST: FixConnection._on_resend_request,
    REJECT: FixConnection._on_reject,
    "j": FixConnection._on_reject,
    SEQUENCE_RESET: FixConnection._on_sequence_reset,
    LOGOUT: FixConnection._on_logout,
    LOGON: FixConnection._on_logon,
}
