"""What the session protocol asks of a message before it acts on it. Each check raises `Malformed`."""

import datetime

from .dictionary import check_against_dictionary
from .message import BEGIN_STRING, Fault, Malformed, Message
from .session import SEQUENCE_RESET
from .tags import Tag

_LONGEST_HEARTBEAT = 3600
_CLOCKS_MAY_DIFFER = datetime.timedelta(minutes=2)
_READ = frozenset("012345ADFGHj")  # The groups of other types of message repeat tags.


def check_version(message: Message) -> None:
    """The message is FIX 4.2."""
    if message[Tag.BeginString] != BEGIN_STRING:
        raise Malformed(Tag.BeginString, Fault.BAD_VALUE, f"is not {BEGIN_STRING}")


def check_message(message: Message, strict: bool) -> None:
    """Only a strict session compares SendingTime with the wall clock, since a client may live by the simulated one."""
    kind = message.get(Tag.MsgType)
    if message.flaw is not None and (kind is None or kind in _READ):
        raise message.flaw
    message.need(Tag.SenderCompID, Tag.TargetCompID)
    check_original_time(message)
    if strict:
        if abs(message.timestamp(Tag.SendingTime) - datetime.datetime.now(datetime.UTC)) > _CLOCKS_MAY_DIFFER:
            raise Malformed(Tag.SendingTime, Fault.SENDING_TIME, "is more than two minutes from the wall clock")
        check_against_dictionary(message)
    message.pairs = ()  # An order keeps its message for as long as it is remembered.


def check_original_time(message: Message) -> None:
    """A possible duplicate says when it was first sent, which is no later than now."""
    sent_at = message.timestamp(Tag.SendingTime)
    resent = message.flag(Tag.PossDupFlag) and message.get(Tag.MsgType) != SEQUENCE_RESET
    if resent and message.timestamp(Tag.OrigSendingTime) > sent_at:
        raise Malformed(Tag.OrigSendingTime, Fault.SENDING_TIME, "is later than SendingTime")


def logon_terms(logon: Message) -> tuple[int, int, bool]:
    """The heartbeat interval, the sequence number, and whether to reset."""
    interval, seq, reset = logon.whole(Tag.HeartBtInt), logon.whole(Tag.MsgSeqNum), logon.flag(Tag.ResetSeqNumFlag)
    if logon.whole(Tag.EncryptMethod):
        raise Malformed(Tag.EncryptMethod, Fault.BAD_VALUE, "is not 0")
    if not 0 <= interval <= _LONGEST_HEARTBEAT:
        raise Malformed(Tag.HeartBtInt, Fault.BAD_VALUE, f"is not between 0 and {_LONGEST_HEARTBEAT}")
    if seq < 1:
        raise Malformed(Tag.MsgSeqNum, Fault.BAD_VALUE, "is below 1")
    return interval, seq, reset
