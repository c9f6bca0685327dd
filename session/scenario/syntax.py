"""A scenario's TOML text: parsing it within limits, and finding the line that holds a value."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from .problem import Place
from .values import folded

MAX_DEPTH = 16
"""How deep lists, tables and dotted keys may nest."""

_TEXT = r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|\'\'\'(?:[^']++|'(?!''))*+'{0,5}|"(?:[^"\\\n]++|\\.)*+"?|'[^'\n]*+'?'''
_SKIPPED = rf"{_TEXT}|\#[^\n]*+"
_TOKEN = rf"(?s){_SKIPPED}|[\[\]{{}},=.\n]|[^\s\[\]{{}},=.\#\"']++"
# What people type for a value, and TOML refuses: 1/28/2021, 9:35:12 AM, 09:30, 25,01, $25.01, 5% and True.
_LOOSE_VALUE = (
    r"(?<==)[ \t]*+(?P<loose>\d{1,4}[/.-]\w{1,9}[/.-]\d{1,4}|\d\d?:\d\d(?::\d\d(?:[.,]\d{1,9})?)?(?: ?[AaPp][Mm])?"
    r"|[-+]?\$?[\d.]{1,20}(?:,[\d.]{1,20}){0,4}%?|(?i:true|false))(?=[ \t]*+(?:[,}\#\n]|\Z))"
)
_CURLY_TEXT = '[\u201c\u201d\u201e](?P<curly>[^\u201c\u201d\u201e"\n]*+)[\u201c\u201d]'
_ODD_SPACE = "(?P<space>[\xa0\u2009\u200b\u202f\ufeff])"


class NotToml(Exception):
    """Text that cannot be parsed."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(line, cause)
        self.line, self.cause = line, cause


def parse(text: str) -> dict[str, Any]:
    """The document. Where strict TOML fails, values as people type them are read as if they were in quotes."""
    _check_depth(text)
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(_mended(text))
    except ValueError as error:
        found = re.fullmatch(r"(?s)(.*) \(at (?:line (\d+), column \d+|end of document)\)", str(error))
        if found is None:
            raise NotToml(0, "a number is too long") from None
        lines = text.rstrip().split("\n")
        line = min(int(found[2] or len(lines)), len(lines))
        cause = f"not valid TOML: {found[1][:1].lower()}{found[1][1:200]}"
        if "\\" in lines[line - 1]:
            cause += " (put a path with backslashes in 'single quotes')"
        elif "=" not in lines[line - 1] and found[1].startswith("Expected '='"):
            cause += " (a comment starts with #)"
        elif lines[line - 1].count("{") > lines[line - 1].count("}"):
            cause += " (a { table } goes on one line)"
        elif found[1] == "Invalid value":
            cause += ' (text goes in "quotes")' if found[2] else " (a bracket is not closed)"
        raise NotToml(line, f"{cause}: {lines[line - 1].strip()[:120]}") from None


def line_of(text: str, place: Place) -> int | None:
    """The line of a value, or of the nearest thing around it that is written down."""
    best, found = 0, None
    wanted = tuple(folded(part) if isinstance(part, str) else part for part in place)
    for at, line in _places(_mended(text)):
        if len(at) > best and at == wanted[: len(at)]:
            best, found = len(at), line
            if best == len(wanted):
                break
    return found


def _mended(text: str) -> str:
    def mend(found: re.Match[str]) -> str:
        if found.lastgroup == "loose":
            try:
                tomllib.loads(f"value = {found['loose']}")
            except tomllib.TOMLDecodeError:
                return f' "{found["loose"]}"'
        return {"curly": f'"{found["curly"]}"', "space": " "}.get(found.lastgroup or "", found[0])

    pattern = re.compile(f"(?s){_SKIPPED}|{_LOOSE_VALUE}|{_CURLY_TEXT}|{_ODD_SPACE}")
    return pattern.sub(mend, pattern.sub(mend, text))  # The first pass can uncover a value behind an odd space.


def _check_depth(text: str) -> None:
    depth = dots = 0
    for found in re.finditer(rf"(?s){_SKIPPED}|[\[\]{{}}.,=\n]", text):
        token = found[0]
        if token in "[]{}.,=\n":
            depth = max(depth + (token in "[{") - (token in "]}"), 0)
            dots = dots + 1 if token == "." else 0
            if depth > MAX_DEPTH or dots >= MAX_DEPTH:
                raise NotToml(text.count("\n", 0, found.start()) + 1, f"nested more than {MAX_DEPTH} levels deep")


def _places(text: str) -> Iterator[tuple[Place, int]]:
    """Each key and list item of a valid document, with its line."""
    line, header, key = 1, 0, list[str]()
    table: Place = ()
    value: Place | None = None  # Where the value that is being read, or comes next, belongs.
    inside: list[tuple[str, Place]] = []
    repeats: dict[Place, int] = {}
    for found in re.finditer(_TOKEN, text):
        token = found[0]
        if value is None and token in "[]":
            header += token == "["
            if token == "]" and key:
                table = ()
                for index, part in enumerate(key, 1):
                    table += (part,)
                    yield table, line
                    if header == 2 and index == len(key):
                        repeats[table] = repeats.get(table, -1) + 1
                    table += (repeats[table],) if table in repeats else ()
                yield table, line
                header, key = 0, []
        elif token in "]}":
            value = inside.pop()[1]
        elif token == "\n":
            value = value if inside else None
        elif token == ",":
            bracket, around = inside[-1]
            value = (*around, int(value[-1]) + 1) if bracket == "[" and value else None
        elif token == "=":
            value, key = (*(inside[-1][1] if inside else table), *key), []
            yield value, line
        elif token != "." and token[0] != "#":
            if value is None:
                key.append(folded(token.strip("\"'")))
            else:
                yield value, line
                if token in "[{":
                    inside.append((token, value))
                    value = (*value, 0) if token == "[" else None
        line += token.count("\n")
