"""Numbers, dates, times and names as people and spreadsheets spell them. Each parser raises ValueError with a cause."""

import datetime
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterable
from decimal import Decimal
from itertools import repeat
from operator import add
from typing import TypeVar

import msgspec

from ....engine.units import DOLLAR, HOUR, MINUTE, SECOND, Price, Time, clock

K = TypeVar("K")
V = TypeVar("V")

DAY = 24 * HOUR
MISSING = frozenset(("", "NA", "N/A", "NAN", "NAT", "NULL", "NONE", ".", "-"))
"""How R, pandas, SAS and people write an empty cell."""
LARGEST = 10**15
_SYMBOL = re.compile(r"[A-Z0-9][A-Z0-9 .+=^#*$/~:_-]{0,31}")


class ParseCache(dict[K, V]):
    """`cache[text]` is `parse(text)`, worked out once. Market data repeats itself, so careful parsing stays fast."""

    def __init__(self, parse: Callable[[K], V]) -> None:
        self._parse = parse

    def __missing__(self, key: K) -> V:
        if len(self) >= 20_000:
            self.clear()
        value = self[key] = self._parse(key)
        return value


def is_missing(text: str) -> bool:
    """Whether a cell is empty."""
    return text.strip().upper() in MISSING


def code(text: str) -> str:
    """A cell of code letters, in upper case."""
    return "" if is_missing(text) else text.strip().upper()


def symbol(text: str) -> str:
    """A symbol, in upper case. What could not be one is refused: it would pass for another symbol's row."""
    name = unicodedata.normalize("NFKC", text).upper().strip()
    if not _SYMBOL.fullmatch(name):
        raise ValueError("is not a symbol" if name else "is empty")
    return name


def symbol_key(text: str) -> str:
    """The spelling by which symbols are matched: `brk.b`, `BRK/B` and `BRK B` are one."""
    return " ".join(re.split(r"[\s./-]+", text.upper())).strip()


_EITHER_WAY = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_FRACTION = re.compile(r"-?(?:\d*|\d{1,3}(?:[., ']\d{3})+)([.,])\d+", re.ASCII)
_NUMBER = re.compile(r"[-+]?(?:(?:\d+|\d{1,3}(?:[, ']\d{3})+)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d\d?)?", re.ASCII)
_USUAL_PRICE = re.compile(r"(\d{1,9})\.(\d{1,4})", re.ASCII)
_SWAP_MARKS = str.maketrans(".,", ",.")


def _normalized(number: str) -> str:
    return unicodedata.normalize("NFKC", number).replace("$", "").replace("\u2212", "-").strip()


class Numbers:
    """A file's numbers. `samples` show its decimal mark; without such evidence `usual` is taken, if there is one."""

    def __init__(self, samples: Iterable[str] = (), usual: str | None = ".") -> None:
        texts = (text for text in map(_normalized, dict.fromkeys(samples)) if not _EITHER_WAY.fullmatch(text))
        marks = (found[1] for text in texts if (found := _FRACTION.fullmatch(text)) and text.count(found[1]) == 1)
        self._mark = next(marks, None)
        self._usual = usual

    def exact(self, text: str) -> Decimal:
        """Any number."""
        # Fast path: bare digits skip the search for signs and separators. Held equal by
        # `test_bare_digits_are_read_as_any_other_number_is`.
        if len(text) <= 40 and text.isascii() and text.isdigit():
            return Decimal(text)
        text = _normalized(text)
        mark = self._mark
        if mark is None:
            if _EITHER_WAY.fullmatch(text) and self._usual is None:
                raise ValueError("could be thousands or a fraction: save numbers without thousands separators")
            mark = self._usual or ("." if _NUMBER.fullmatch(text) and not text.startswith("0,") else ",")
        if mark == ",":
            text = text.translate(_SWAP_MARKS)
        if len(text) > 40 or not _NUMBER.fullmatch(text) or text.startswith("0,"):
            raise ValueError("is not a number" + (f" with {mark!r} as its decimal mark" if "," in text else ""))
        return Decimal(re.sub(r"[, ']", "", text))

    def scaled(self, text: str, scale: int | Decimal) -> int:
        """A number that is zero or more, times `scale`, to the nearest whole."""
        value = round(self.exact(text) * scale)
        if not 0 <= value <= LARGEST:
            raise ValueError("is negative" if value < 0 else "is too large")
        return value

    def price(self, text: str) -> Price:
        """Dollars, to the nearest $0.0001. An empty cell is 0."""
        # Fast path: a price such as 25.01 skips `Decimal`. Held equal by
        # `test_a_usual_price_is_read_as_any_other_number_is`.
        if self._mark == "." and (usual := _USUAL_PRICE.fullmatch(text)):
            return int(usual[1] + usual[2].ljust(4, "0"))
        return 0 if is_missing(text) else self.scaled(text, DOLLAR)

    def integer(self, text: str) -> int:
        """A whole number of either sign."""
        value = self.exact(text)
        if abs(value) > LARGEST:
            raise ValueError("is too large")
        if value % 1:
            raise ValueError("is not a whole number")
        return int(value)

    def count(self, text: str) -> int:
        """A whole number, zero or more. An empty cell is 0."""
        value = 0 if is_missing(text) else self.integer(text)
        if value < 0:
            raise ValueError("is negative")
        return value

    def ten_thousandths(self, text: str) -> int:
        """A price that the format gives as dollars times 10,000."""
        if (value := self.exact(text)) != value.to_integral_value():
            raise ValueError("has a fraction, but this format's prices are dollars times 10,000")
        return self.integer(text)

    def reference(self, text: str) -> str:
        """An order's number."""
        # Fast path: bare digits skip the conversion to a number and back. Held equal by
        # `test_bare_digits_are_read_as_any_other_number_is`.
        if text.isascii() and text.isdigit() and len(text) <= 20 and text[0] != "0":
            return text
        if "e" in text.lower():
            raise ValueError("is not an order's number in full: a spreadsheet may have rounded it")
        return str(self.count(text) if len(text.strip()) < 16 else abs(int(self.exact(text))))

    def since_midnight(self, text: str, unit: int) -> Time:
        """A time given as a count of seconds or milliseconds since midnight, or as a clock shows it."""
        time = time_of_day(text) if ":" in text else self.scaled(text, unit)
        if time >= DAY:
            raise ValueError("is past the end of a day")
        return time


# pandas writes a time with no date as a span of days, or on a made-up date. Nasdaq pads the seconds with spaces.
_AROUND_A_TIME = re.compile(r"^(?:0 days |(?:1899-12-3[01]|19[07]0-01-01)[T ])|(?<=:\d\d) +(?=\.\d)", re.IGNORECASE)


def time_of_day(text: str) -> Time:
    """`09:30:00.115`, `9:35:12 AM`, or digits alone as in Daily TAQ: `093000115000000`."""
    text = _AROUND_A_TIME.sub("", text.strip())
    if text.isascii() and text.isdigit() and len(text) in (6, 9, 11, 12, 14, 15):
        digits = text if len(text) % 3 == 0 else "0" + text
        hours, minutes, seconds = int(digits[:2]), int(digits[2:4]), int(digits[4:6])
        if hours < 24 and minutes < 60 and seconds < 60:
            return hours * HOUR + minutes * MINUTE + seconds * SECOND + int(digits[6:].ljust(9, "0"))
    try:
        return clock(text)
    except ValueError:
        rounded = re.fullmatch(r"\d\d:\d\d[.,]\d|\d[.,]\d+E\+\d+", text, re.IGNORECASE)
        hint = ": a spreadsheet has cut it short, so go back to the original file" if rounded else ""
        raise ValueError(f"is not a time of day such as 09:30:00.115{hint}") from None


_TAPE_TIME = re.compile(rb"00:00:00\.(?:000){1,3}|000000(?:000){1,3}")
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")
_decode_integers = msgspec.json.Decoder(list[int]).decode


def uniform_times(texts: list[str]) -> list[Time] | None:
    """Fast path: a whole column of times in a few calls, which skips `time_of_day` for each cell.

    None unless all are spelled as a tape spells them. Held equal by
    `test_a_column_of_times_read_at_once_equals_each_read_alone`.
    """
    figures = _times_as_digits(texts)
    if figures is None and texts and texts[0].count(":") == 2:
        figures = _times_as_digits(["0" + text if text[1:2] == ":" else text for text in texts])
    if figures is None:
        return None
    # Within one minute, HHMMSS digits and nanoseconds differ by a constant, so a minute is converted at once.
    ordered, times = sorted(figures), list[Time]()
    while (start := len(times)) < len(ordered):
        hours, minutes = divmod(ordered[start] // (100 * SECOND) % 10_000, 100)
        begins = ordered[start] - ordered[start] % (100 * SECOND)
        end = bisect_left(ordered, begins + MINUTE, start)
        if hours > 23 or minutes > 59 or end == start:
            return None
        times += map(add, ordered[start:end], repeat(hours * HOUR + minutes * MINUTE - begins))
    return times if ordered == figures else list(map(dict(zip(ordered, times, strict=True)).__getitem__, figures))


def _times_as_digits(texts: list[str]) -> list[int] | None:
    """Times of one shape as numbers, 1HHMMSSnnnnnnnnn. The 1 keeps the leading zeros, which JSON forbids."""
    shape = "".join(texts[:1]).encode().translate(_DIGITS_TO_ZERO)
    if not _TAPE_TIME.fullmatch(shape):
        return None
    zeros = b"0" * (15 - shape.count(b"0"))
    column = f"{zeros.decode()},1".join(texts).encode()
    if column.translate(_DIGITS_TO_ZERO) != (shape + zeros + b",0") * (len(texts) - 1) + shape:
        return None
    return _decode_integers(b"[1%b%b]" % (column.translate(None, b":."), zeros))


_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00(?:\.0+)?)?Z?|12:00(?::00)? ?AM)$", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d)(?:[.,]0+)?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", re.ASCII)
_DAY_NAME = re.compile(r"(?P<day>\d\d?)[-. ]*(?P<month>[a-z]{3,9})[-., ]*(?P<year>\d{4}|\d\d)", re.ASCII)
_NAME_DAY = re.compile(r"(?:[a-z]+, )?(?P<month>[a-z]{3,9})[-. ]+(?P<day>\d\d?)[-, ]+(?P<year>\d{4}|\d\d)", re.ASCII)


class Dates:
    """A file's dates. Unless `day_first` says, `samples` decide whether 01/02/2024 is in January.

    Where they cannot, the month comes first, as in the United States, and `guessed` holds the first such date.
    """

    def __init__(self, samples: Iterable[str] = (), day_first: bool | None = None) -> None:
        self.guessed: str | None = None
        if day_first is None:
            found = [parts for text in set(samples) if (parts := _YEAR_LAST.fullmatch(_without_midnight(text)))]
            votes = sum((int(parts[1]) > 12) - (int(parts[3]) > 12) for parts in found)
            day_first = votes > 0 if votes else None
        self._day_first = day_first

    def __call__(self, text: str) -> datetime.date:
        text, hint = _without_midnight(text), ""
        year = month = day = 0
        if found := _YEAR_FIRST.fullmatch(text):
            year, month, day = (int(part) for part in found.groups() if part)
        elif found := _YEAR_LAST.fullmatch(text):
            month, day, year = int(found[1]), int(found[3]), int(found[4])
            if self._day_first or (self._day_first is None and found[2] == "."):
                month, day = day, month
            elif self._day_first is None and month != day <= 12:
                self.guessed = self.guessed or text
            if month > 12 >= day:
                hint = " in the order of the file's other dates: set day_first to say which it is"
        elif found := _DAY_NAME.fullmatch(text.lower()) or _NAME_DAY.fullmatch(text.lower()):
            months = (number for number, name in enumerate(_MONTHS, 1) if name.startswith(found["month"]))
            year, month, day = int(found["year"]), next(months, 0), int(found["day"])
        elif len(text) == 5 and text.isdecimal():
            hint = ": if it is a spreadsheet's day number, format the column as dates"
        try:
            return datetime.date(year if year > 99 else year + (2000 if year < 70 else 1900), month, day)
        except ValueError:
            raise ValueError(f"is not a date{hint or ' such as 2021-01-28'}") from None


GUESSED_DATE = "dates could be day first, and were read as month first: set day_first to say which"


def _without_midnight(text: str) -> str:
    return _MIDNIGHT.sub("", text.strip())
