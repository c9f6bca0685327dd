"""The messages of an ASCII PITCH capture, as changes to a book."""

import re
from collections.abc import Collection, Iterator

from ....engine.units import MILLISECOND, Price, Time
from ...errors import BadInput
from ...pitch_layout import HEAD, LAYOUTS, Field, length
from .batch import quoted_cell
from .file_log import FileLog
from .ordering import Row, TimeOrder, symbols_by_key
from .reading import PathLike, line_blocks
from .table import MAX_PREAMBLE
from .values import DAY, ParseCache, symbol_key

_ADDS, _TRADES, _AUCTION_UPDATES = "Ad1", "Pr2", "I3"
_STATES = {"H": "halt", "S": "suspend", "Q": "quote_only", "T": "resume"}
_QUEUING = "A"  # Orders are taken and wait, as they do here in any halt and before the open.
_START = re.compile(r"S?([0-9]{8})(.)")
_SESSION_PACKET = re.compile(r"[HZS]|J.|A.{10}[ 0-9]{10}|\+.*")  # SOUP's heartbeat, end, login answers and debug text.


def _pattern(field: Field) -> str:
    letters = "[BS]" if field.name == "side" else {"text": ".", "id": "[0-9A-Z]"}.get(field.kind, "[0-9]")
    return f"(?P<{field.name}>{letters}{{{field.width}}})"


_MESSAGES = {kind: re.compile("".join(map(_pattern, fields)) + ".? *") for kind, fields in LAYOUTS.items()}
"""Each type's fields. Newer feeds have one more byte on some types."""


def book_messages(path: PathLike, symbols: Collection[str], file_log: FileLog) -> Iterator[Row]:
    """The messages of some symbols, in the file's order."""
    wanted, order = symbols_by_key(symbols), TimeOrder(file_log)
    known = ParseCache[str, str | None](lambda text: wanted.get(symbol_key(text)))
    # Executions and cancels name only the order, so every symbol's live orders are followed.
    live: dict[str, tuple[str | None, int]] = {}
    restricted: set[str] = set()
    for line, time, kind, fields in _parsed(path, file_log):
        actions: list[Row] = []
        symbol = known[fields["symbol"]] if "symbol" in fields.re.groupindex else None
        if kind in _ADDS or kind in _TRADES:
            shares, paid = int(fields["shares"]), _price(fields["price"])
            if kind in _ADDS:
                live[fields["order"]] = symbol, shares
                actions = [("add", fields["order"], fields["side"] == "B", shares, paid)]
            else:
                actions = [("trade", None, shares, paid)]
        elif kind in "EX":
            id, shares = fields["order"], int(fields["shares"])
            if id not in live:
                file_log.warn("executions and cancels of orders that the file lacks were left out", f"line {line}")
                continue
            symbol, leaves = live.pop(id)
            if leaves > shares:
                live[id] = symbol, leaves - shares
            actions = [("execute", id, None, shares, None) if kind == "E" else ("reduce", id, shares)]
        elif kind == "s":
            actions = [("clear",)]
        elif kind == "H" and symbol:
            if fields["halt"] in _STATES:
                actions = [(_STATES[fields["halt"]],)]
            else:
                remark = file_log.note if fields["halt"] == _QUEUING else file_log.warn
                remark(f"trading statuses {fields['halt']!r} were left out", f"line {line}")
            if (fields["regsho"] == "1") != (symbol in restricted):
                restricted ^= {symbol}
                actions.append(("restrict", symbol in restricted))
        elif kind in _AUCTION_UPDATES and fields["auction"] in "HI" and (paid := _price(fields["indicative"])):
            actions = [("indicate", paid)]
        elif kind == "B":
            file_log.warn("trade breaks were not applied", f"line {line}")
        elif symbol:
            file_log.note("auction messages and retail interest were left out", f"line {line}")
        if symbol:
            for action in actions:
                yield order.row_time(line, symbol, time), symbol, *action


def _price(digits: str) -> Price:
    return int(digits) if len(digits) == 10 else (int(digits) + 50) // 100


def _parsed(path: PathLike, file_log: FileLog) -> Iterator[tuple[int, Time, str, re.Match[str]]]:
    """(line, time, type, fields) of each message."""
    begun, titles = False, 0
    for block in line_blocks(path):
        for number, line in enumerate(block.lines, block.number):
            text = line.strip()
            if start := _START.match(text):
                begun, time, kind = True, int(start[1]) * MILLISECOND, start[2]
                if kind not in _MESSAGES:
                    file_log.warn("messages of unknown types were left out", f"line {number}")
                    continue
                # An editor may have trimmed the spaces that fill the last field.
                body = text[start.end() :].ljust(length(kind) - HEAD)
                if not (fields := _MESSAGES[kind].fullmatch(body)) or time >= DAY:
                    raise BadInput(f"{path}, line {number}: {_fault(kind, time, body)}")
                yield number, time, kind, fields
            elif text and not _SESSION_PACKET.fullmatch(text):
                titles += 1
                if begun or titles > MAX_PREAMBLE or re.search(r"[0-9A-Z]{20}", text):
                    raise BadInput(f"{path}, line {number}: {quoted_cell(text)} is not a PITCH message")
    if not begun:
        raise BadInput(f"{path}: no PITCH message was found")


def _fault(kind: str, time: Time, body: str) -> str:
    if time >= DAY:
        return "the time is past the end of a day"
    for field in LAYOUTS[kind]:
        text, body = body[: field.width], body[field.width :]
        if not re.fullmatch(_pattern(field), text):
            return f"{quoted_cell(text)} is not the {field.name} of a message of type {kind!r}"
    return f"longer than the {length(kind)} characters of a message of type {kind!r}"
