"""A FIX session: the sequence numbers and the sent messages of one SenderCompID, which outlast its connections."""

import datetime
from collections.abc import Callable, Iterator

from ..spool import Spool
from .message import Fields, Malformed, Message, framed, utc_timestamp, written
from .tags import Tag

HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, REJECT, SEQUENCE_RESET, LOGOUT, LOGON = "012345A"
_NEVER_RESENT = {HEARTBEAT, TEST_REQUEST, RESEND_REQUEST, SEQUENCE_RESET, LOGOUT, LOGON}


class FixSession:
    """Numbers what is sent. While there is no `write`, messages are only kept, for a resend."""

    def __init__(self, logon: Message, resend_bytes: int) -> None:
        self.write: Callable[[bytes], None] | None = None
        self._resend_bytes = resend_bytes
        self.answer_as(logon)
        self.reset()

    def answer_as(self, logon: Message) -> None:
        """Swap the comp IDs and sub IDs of a Logon, for the header of all that follows."""
        self.ids = logon[Tag.SenderCompID], logon[Tag.TargetCompID]
        subs = {Tag.SenderSubID: logon.get(Tag.TargetSubID), Tag.TargetSubID: logon.get(Tag.SenderSubID)}
        self._address = written({Tag.SenderCompID: self.ids[1], Tag.TargetCompID: self.ids[0]} | subs)

    def reset(self) -> None:
        """Number both directions from 1 again."""
        self.next_in = 1
        self._sent = Spool(self._resend_bytes)  # A message that is never resent is empty here.

    @property
    def next_out(self) -> int:
        """The number of the next message that is sent."""
        return self._sent.next

    @property
    def forgotten(self) -> int:
        """The last message that has been dropped to keep within the limit."""
        return self._sent.first - 1

    def send(self, kind: str, fields: Fields, answering: Message | None = None) -> None:
        """Send a message under the next sequence number."""
        seq, now = self.next_out, _now()
        body = (written(answering.way_back()) if answering else b"") + written(fields)
        self._sent.append(b"" if kind in _NEVER_RESENT else f"{kind} {now} ".encode() + body)
        if self.write is not None:
            self.write(self._wire(seq, kind, {Tag.SendingTime: now}, body))

    def reject(self, message: Message, error: Malformed) -> None:
        """Send a session-level Reject."""
        fields: Fields = {
            Tag.RefSeqNum: message[Tag.MsgSeqNum],
            Tag.RefTagID: error.tag,
            Tag.RefMsgType: message.get(Tag.MsgType),
            Tag.SessionRejectReason: None if error.fault is None else error.fault.value,
            Tag.Text: str(error),
        }
        self.send(REJECT, fields, message)

    def again(self, first: int, last: int) -> Iterator[bytes]:
        """The messages in a range as possible duplicates, in chunks, with a gap fill for each run that is not kept."""
        return self._duplicates(self._sent.read(first, last + 1), first, last)

    def _duplicates(self, pages: Iterator[tuple[int, list[bytes]]], due: int, last: int) -> Iterator[bytes]:
        for start, page in pages:
            chunk = bytearray()
            for seq, sent in enumerate(page, start):
                if sent:
                    kind, at, body = sent.split(b" ", 2)
                    chunk += self._gap_fill(due, seq) + self._duplicate(seq, kind.decode(), at.decode(), body)
                    due = seq + 1
            yield bytes(chunk)
        yield self._gap_fill(due, last + 1)

    def _gap_fill(self, seq: int, new_seq: int) -> bytes:
        if seq == new_seq:
            return b""
        return self._duplicate(seq, SEQUENCE_RESET, _now(), written({Tag.GapFillFlag: "Y", Tag.NewSeqNo: new_seq}))

    def _duplicate(self, seq: int, kind: str, at: str, body: bytes) -> bytes:
        return self._wire(seq, kind, {Tag.PossDupFlag: "Y", Tag.SendingTime: _now(), Tag.OrigSendingTime: at}, body)

    def _wire(self, seq: int, kind: str, times: Fields, body: bytes) -> bytes:
        return framed(written({Tag.MsgType: kind, Tag.MsgSeqNum: seq}) + self._address + written(times) + body)


def _now() -> str:
    return utc_timestamp(datetime.datetime.now(datetime.UTC))
