"""A FIX session: the sequence numbers and the sent messages of one SenderCompID, which outlast its connections."""

import datetime
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .message import Fields, Malformed, Message, framed, utc_timestamp, written
from .tags import Tag

HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT, LOGON = "012345A"
_NEVER_RESENT = {HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, SEQUENCE_RESET, LOGOUT, LOGON}


class _Sent(NamedTuple):
    seq: int
    kind: str
    at: str
    body: bytes


class FixSession:
    """Numbers what is sent. While there is no `write`, messages are only kept, for a resend."""

    def __init__(self, logon: Message, resend_bytes: int) -> None:
        self.write: Callable[[bytes], None] | None = None
        self._resend_bytes = resend_bytes
        self._kept: deque[_Sent] = deque()
        self.answer_as(logon)
        self.reset()

    def answer_as(self, logon: Message) -> None:
        """Swap the comp IDs and sub IDs of a Logon, for the header of all that follows."""
        self.ids = logon[Tag.SenderCompID], logon[Tag.TargetCompID]
        subs = {Tag.SenderSubID: logon.get(Tag.TargetSubID), Tag.TargetSubID: logon.get(Tag.SenderSubID)}
        self._address = written({Tag.SenderCompID: self.ids[1], Tag.TargetCompID: self.ids[0]} | subs)

    def reset(self) -> None:
        """Number both directions from 1 again."""
        self.next_in = self.next_out = 1
        self.forgotten = 0
        """The last message that has been dropped to keep within the limit on memory."""
        self._kept.clear()
        self._kept_bytes = 0

    def send(self, kind: str, fields: Fields) -> None:
        """Send a message under the next sequence number."""
        sent = _Sent(self.next_out, kind, _now(), written(fields))
        self.next_out += 1
        if kind not in _NEVER_RESENT:
            self._kept.append(sent)
            self._kept_bytes += len(sent.body)
            while self._kept_bytes > self._resend_bytes:
                oldest = self._kept.popleft()
                self._kept_bytes -= len(oldest.body)
                self.forgotten = oldest.seq
        if self.write is not None:
            self.write(self._wire(sent, {Tag.SendingTime: sent.at}))

    def again(self, first: int, last: int) -> Iterator[bytes]:
        """The messages in a range as possible duplicates, with a gap fill for each run that is not kept."""
        now = _now()

        def duplicate(sent: _Sent) -> bytes:
            return self._wire(sent, {Tag.PossDupFlag: "Y", Tag.SendingTime: now, Tag.OrigSendingTime: sent.at})

        def gap_fill(seq: int, new_seq: int) -> bytes:
            return duplicate(_Sent(seq, SEQUENCE_RESET, now, written({Tag.GapFillFlag: "Y", Tag.NewSeqNo: new_seq})))

        for sent in self._kept:
            if first <= sent.seq <= last:
                if sent.seq > first:
                    yield gap_fill(first, sent.seq)
                yield duplicate(sent)
                first = sent.seq + 1
        if first <= last:
            yield gap_fill(first, last + 1)

    @property
    def kept(self) -> int:
        """How many messages are kept for a resend."""
        return len(self._kept)

    def _wire(self, sent: _Sent, times: Fields) -> bytes:
        head = written({Tag.MsgType: sent.kind, Tag.MsgSeqNum: sent.seq})
        return framed(head + self._address + written(times) + sent.body)


def rejection(message: Message, error: Malformed) -> Fields:
    """The body of a session-level Reject."""
    return {
        Tag.RefSeqNum: message[Tag.MsgSeqNum],
        Tag.RefTagID: error.tag,
        Tag.RefMsgType: message.get(Tag.MsgType),
        Tag.SessionRejectReason: error.fault and error.fault.value,
        Tag.Text: str(error),
    }


def _now() -> str:
    return utc_timestamp(datetime.datetime.now(datetime.UTC))
