"""FIX messages: finding them in a stream of bytes, reading their fields, and writing them."""

import datetime
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from enum import IntEnum

import simplefix
from simplefix.data import RAW_DATA
from simplefix.errors import ParsingError

from .tags import Tag

BEGIN_STRING = "FIX.4.2"
Fields = Mapping[Tag, str | int | None]
"""In the order that they are written. None leaves a field out."""

_START = re.compile(rb"8=FIX[A-Z0-9.]{0,8}\x019=(\d{1,12})\x01")
_START_BYTES = 32  # More than a start can take.
_TRAILER = re.compile(rb"\x0110=(\d{3})\x01")
_FIELD = re.compile(r"(?:^|(?<=\x01))(-?[0-9]{1,9})=([^\x01]*)\x01")
_DATA_LENGTH = re.compile(rb"\x01(?:%s)=" % b"|".join(b"%d" % length for length, _ in RAW_DATA))
_WHOLE = re.compile(r"-?\d{1,15}", re.ASCII)
_DECIMAL = re.compile(r"[-+]?(\d{1,15}(\.\d{0,20})?|\.\d{1,20})", re.ASCII)
_TIMESTAMP = re.compile(r"(\d{8})-(\d\d:\d\d:\d\d(?:\.\d{1,9})?)", re.ASCII)
_KNOWN = frozenset(Tag)
ROUTE = {
    Tag.OnBehalfOfCompID: Tag.DeliverToCompID,
    Tag.OnBehalfOfSubID: Tag.DeliverToSubID,
    Tag.OnBehalfOfLocationID: Tag.DeliverToLocationID,
}
ROUTE |= {back: out for out, back in ROUTE.items()}
"""Each tag that names a third party, and the one that names it in an answer."""
# The gateway only repeats or writes these, so a message is none the worse for having one twice.
_SINGLE = _KNOWN - {*ROUTE, Tag.SecondaryOrderID, Tag.ClearingFirm, Tag.ClearingAccount, Tag.AccessFee, Tag.FeeCode}


class Fault(IntEnum):
    """SessionRejectReason (373)."""

    UNKNOWN_TAG = 0
    MISSING_TAG = 1
    TAG_OF_ANOTHER_TYPE = 2
    EMPTY_VALUE = 4
    BAD_VALUE = 5
    BAD_FORMAT = 6
    COMP_ID = 9
    SENDING_TIME = 10
    MSG_TYPE = 11


class Malformed(Exception):
    """A well-framed message that gets a session-level Reject."""

    def __init__(self, tag: int, fault: Fault | None, problem: str) -> None:
        super().__init__(f"{Tag(tag).label if tag in _KNOWN else f'tag {tag}'} {problem}")
        self.tag, self.fault = tag, fault


class TooLong(Exception):
    """A message is past the limit on size."""


class Message(dict[int, str]):
    """Values by tag. A reader of a value raises `Malformed` if it has the wrong form."""

    flaw: Malformed | None = None
    """The first field that is empty or repeated."""
    pairs: Sequence[tuple[int, str]] = ()
    """Every field as it came, until the header has been checked."""

    @classmethod
    def of(cls, pairs: Sequence[tuple[int, str]]) -> "Message":
        """Tags that the gateway does not read may repeat, as those of groups do."""
        message = cls()
        message.pairs = pairs
        for tag, value in pairs:
            if not value:
                message.flaw = message.flaw or Malformed(tag, Fault.EMPTY_VALUE, "has no value")
            elif tag not in message:
                message[tag] = value
            elif tag in _SINGLE:
                message.flaw = message.flaw or Malformed(tag, None, "appears more than once")
        return message

    def __missing__(self, tag: int) -> str:
        raise Malformed(tag, Fault.MISSING_TAG, "is missing")

    def need(self, *tags: Tag) -> None:
        """Require fields."""
        for tag in tags:
            if tag not in self:
                self.__missing__(tag)

    def way_back(self) -> Fields:
        """The header fields that take an answer to the third party, if any, for whom this message was sent."""
        return {back: self[out] for out, back in ROUTE.items() if out in self}

    def whole(self, tag: Tag) -> int:
        """An integer."""
        return int(self._matched(tag, _WHOLE, "a whole number")[0])

    def number(self, tag: Tag) -> Decimal:
        """A price or a quantity."""
        return Decimal(self._matched(tag, _DECIMAL, "a number")[0])

    def flag(self, tag: Tag) -> bool:
        """A boolean, which is N when it is absent."""
        if self.get(tag, "N") not in ("Y", "N"):
            raise Malformed(tag, Fault.BAD_FORMAT, "is not Y or N")
        return self.get(tag) == "Y"

    def timestamp(self, tag: Tag) -> datetime.datetime:
        """A moment in UTC, to the microsecond."""
        what = "a UTC time such as 20171016-13:30:00"
        date, time = self._matched(tag, _TIMESTAMP, what).groups()
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(f"{date}T{time}Z")
        raise Malformed(tag, Fault.BAD_FORMAT, f"is not {what}")

    def _matched(self, tag: Tag, form: re.Pattern[str], what: str) -> re.Match[str]:
        if found := form.fullmatch(self[tag]):
            return found
        raise Malformed(tag, Fault.BAD_FORMAT, f"is not {what}")


class Framer:
    """Splits a stream into messages, skipping those that are garbled.

    simplefix checks neither BodyLength nor CheckSum, so the frames are found here. A message that is cut short, or
    claims to be longer than it is, ends where the next one starts and does not hold that one up.
    """

    def __init__(self, longest: int) -> None:
        self.garbled = 0
        self._longest = longest
        self._unread = b""

    def feed(self, data: bytes) -> Iterator[Message]:
        """The messages that these bytes complete. Raises `TooLong`."""
        data, done = self._unread + data, 0
        start = _START.search(data)
        while start is not None:
            following = _START.search(data, start.end())
            available = following.start() if following else len(data)
            end = start.end() + int(start[1]) + len(b"10=000\x01")
            if min(end, available) - start.start() > self._longest:
                raise TooLong
            if end > available and following is None:
                self._unread = data[start.start() :]
                return
            if end <= available and (message := self._read(data[start.start() : end])) is not None:
                done = end
                yield message
            else:
                done = start.end()
                self.garbled += 1
            start = following
        self._unread = data[max(done, len(data) - _START_BYTES) :]

    def _read(self, frame: bytes) -> Message | None:
        trailer = _TRAILER.fullmatch(frame[-8:])
        if trailer is None or int(trailer[1]) != sum(frame[:-7]) % 256:
            return None
        fields = _with_data_fields(frame) if _DATA_LENGTH.search(frame) else _plain_fields(frame.decode("latin-1"))
        return Message.of(fields) if len(fields) > 2 and fields[2][0] == Tag.MsgType else None


def _plain_fields(frame: str) -> list[tuple[int, str]]:
    fields = _FIELD.findall(frame)
    return [(int(tag), value) for tag, value in fields] if len(fields) == frame.count("\x01") else []


def _with_data_fields(frame: bytes) -> list[tuple[int, str]]:
    """A data field may hold the delimiter. simplefix knows them all, but reads a byte at a time."""
    parser = simplefix.FixParser(allow_empty_values=True)
    parser.append_buffer(frame)
    try:
        parsed = parser.get_message()
    except (ParsingError, ValueError):
        return []
    if parsed is None or parser.get_buffer():
        return []
    return [(int(tag), value.decode("latin-1")) for tag, value in parsed.pairs]


def written(fields: Fields) -> bytes:
    """Fields as they go on the wire."""
    return "".join([f"{tag:d}={value}\x01" for tag, value in fields.items() if value is not None]).encode(
        "latin-1", "replace"
    )


def framed(body: bytes) -> bytes:
    """A whole message, from its fields from MsgType on."""
    message = b"8=%s\x019=%d\x01%s" % (BEGIN_STRING.encode(), len(body), body)
    return b"%s10=%03d\x01" % (message, sum(message) % 256)


def utc_timestamp(moment: datetime.datetime) -> str:
    """`20171016-13:30:00.000`."""
    return f"{moment:%Y%m%d-%H:%M:%S}.{moment.microsecond // 1000:03}"
