"""What a strict session holds a message to: FIX 4.2's dictionary, with Cboe's additions and this simulator's own."""

import re

from .message import Fault, Malformed, Message
from .tags import Tag

_HEADER = {8, 9, 34, 35, 43, 49, 50, 52, 56, 57, 90, 91, 97, 115, 116, 122, 128, 129, 142, 143, 144, 145}
_HEADER |= {212, 213, 347, 369, 370}
_TRAILER = {10, 89, 93}
_TEXT = {58, 354, 355}
_INSTRUMENT = {22, 48, 55, 65, 106, 107, 167, 200, 201, 202, 205, 206, 207, 223, 231, 348, 349, 350, 351}
_ANY_REQUEST = {1, 11, 54, 76, 109} | _INSTRUMENT
_CBOE = {5700, 7692, 7699, 7928, 8020, 9303, 9350, 9400, 9416, 9479, 9618, 9622, 9732, 25020}
_ORDER = _ANY_REQUEST | _TEXT | _CBOE | {Tag.MinQtyEach}
_ORDER |= {12, 13, 15, 18, 21, 38, 40, 44, 47, 59, 60, 63, 64, 77, 78, 79, 80, 99, 100, 110, 111, 114, 120, 121, 126}
_ORDER |= {152, 168, 192, 193, 203, 204, 210, 211, 336, 376, 377, 386, 388, 389, 427, 432, 439, 440}
_BODIES: dict[str, set[int]] = {
    "0": {112},
    "1": {112},
    "2": {7, 16},
    "3": {45, 371, 372, 373} | _TEXT,
    "4": {36, 123},
    "5": _TEXT,
    "A": {95, 96, 98, 108, 141, 372, 383, 384, 385, 553, Tag.Password},
    "D": {23, 81, 117, 140} | _ORDER,
    "F": {37, 38, 41, 60, 66, 152, 376, 377} | _ANY_REQUEST | _TEXT,
    "G": {37, 41, 66, Tag.CancelOrigOnReject} | _ORDER,
    "H": {37} | _ANY_REQUEST,
    "j": {45, 372, 379, 380} | _TEXT,
}
"""The tags that each type of message may have between its header and its trailer."""
_DEFINED = {*range(1, 447)} - {101, *range(220, 262)} | {223, 231} | {*Tag} | set().union(*_BODIES.values())

# What both FIX 4.2 and Cboe require, beyond what any session needs in order to read the message.
_REQUIRED = {"D": [Tag.TransactTime], "G": [Tag.OrigClOrdID, Tag.TransactTime], "3": [Tag.RefSeqNum]}
_GROUPS = {78: (79, 80), 384: (372, 385), 386: (336,)}
"""By the tag that counts a group's entries, the tags of an entry. The first starts it."""

_FORMS = {
    tag: (re.compile(form, re.ASCII | re.DOTALL), what)
    for form, what, tags in [
        (r"-?\d{1,15}", "a whole number", (7, 16, 34, 36, 45, 98, 108, 201, 203, 204, 369, 371, 373, 380, 383, 427)),
        (r"\d{1,9}", "a count", (*_GROUPS, 90, 93, 95, 212, 348, 350, 354)),
        (
            r"-?(\d+\.?\d*|\.\d+)",
            "a number",
            (12, 38, 44, 80, 99, 110, 111, 140, 152, 192, 202, 210, 211, 223, 231, 389, 8020, 9618, 9622),
        ),
        (r".", "one character", (13, 21, 40, 47, 54, 59, 63, 77, 81, 206, 385, 388)),
        (r"[YN]", "Y or N", (43, 97, 114, 121, 123, 141, 377, 5110, 9619)),
        (r"\d{8}-\d\d:\d\d:\d\d(\.\d{3}){0,3}", "a UTC time such as 20171016-13:30:00", (52, 60, 122, 126, 168, 370)),
        (r"\d{4}(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", "a date such as 20171016", (64, 193, 432)),
        (r"\d{4}(0[1-9]|1[0-2])", "a month such as 201710", (200,)),
        (r"0?[1-9]|[12]\d|3[01]", "a day of the month", (205,)),
    ]
    for tag in tags
}
_VALUES = {
    tag: re.compile(values)
    for tag, values in {
        13: "[1-3]",
        18: "[0-9A-GIL-PR-WQacdfmor]( ?[0-9A-GIL-PR-WQacdfmor])*",
        21: "[1-3]",
        22: "[1-9]",
        40: "[1-9A-IP]",
        47: "[A-FH-PR-UW-Z]",
        54: "[1-9]",
        59: "[0-7ERTX]",
        63: "[0-9]",
        77: "[CO]",
        81: "[0-6]",
        98: "[0-6]",
        167: r"\?|BA|CB|CD|CMO|CORP|CP|CPP|CS|FHA|FHL|FN|FOR|FUT|GN|GOVT|IET|MF|MIO|MPO|MPP|MPT|MUNI|NONE|OPT|PS|RP|"
        "RVRP|SL|TD|USTB|WAR|ZOO",
        201: "[01]",
        203: "[01]",
        204: "[01]",
        347: "EUC-JP|ISO-2022-JP|Shift_JIS|UTF-8",
        373: "[0-9]|1[01]",
        380: "[0-5]",
        385: "[RS]",
        388: "[0-5]",
        427: "[0-2]",
    }.items()
}


def check_against_dictionary(message: Message) -> None:
    """Raise `Malformed` for a message's first departure. A type that the gateway does not take is left to it."""
    kind = message[Tag.MsgType]
    if kind not in _BODIES:
        return
    body, section, seen = _BODIES[kind], 0, set()
    grouped = {tag for count, tags in _GROUPS.items() if count in message for tag in tags}
    for tag, value in message.pairs:
        if tag not in _DEFINED:
            raise Malformed(tag, Fault.UNKNOWN_TAG, "is not in the dictionary")
        own_section = 0 if tag in _HEADER else 2 if tag in _TRAILER else 1
        if own_section == 1 and tag not in body:
            raise Malformed(tag, Fault.TAG_OF_ANOTHER_TYPE, "is not defined for this type of message")
        if own_section < section:
            raise Malformed(tag, None, "is out of order: the header comes first, then the body, then the trailer")
        if tag in seen and tag not in grouped:
            raise Malformed(tag, None, "appears more than once")
        section = own_section
        seen.add(tag)
        _check_value(tag, value)
    for count, (first, *_) in _GROUPS.items():
        if count in message and int(message[count]) != sum(tag == first for tag, _ in message.pairs):
            raise Malformed(count, None, "is not the number of its group's entries")
    message.need(*_REQUIRED.get(kind, ()))


def _check_value(tag: int, value: str) -> None:
    if tag in _FORMS and not _FORMS[tag][0].fullmatch(value):
        raise Malformed(tag, Fault.BAD_FORMAT, f"is not {_FORMS[tag][1]}")
    if tag in _VALUES and not _VALUES[tag].fullmatch(value):
        raise Malformed(tag, Fault.BAD_VALUE, "has a value that the dictionary does not list")
