"""What is wrong with a scenario, and where."""

from collections.abc import Iterable

Place = tuple[str | int, ...]
"""The keys and list indexes that lead to a value."""

_SYNONYMS = {
    "at": ("time", "when"),
    "bzx": ("bats",),
    "close": ("moc", "loc"),
    "halt": ("pause",),
    "listing": ("exchange", "primary"),
    "open": ("moo", "loo", "opg"),
    "over": ("duration", "seconds"),
    "price": ("limit", "px"),
    "qty": ("quantity", "shares", "size"),
    "symbol": ("ticker",),
    "tif": ("time_in_force",),
    "venue": ("exchange",),
}
"""What the trade also calls our words, where the spelling is no guide."""


class Problem(Exception):
    """A fault at one place. The loader adds the file and the line."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause


def dotted(place: Place) -> str:
    """`script[3].price`."""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in place).lstrip(".")


def shown(value: object) -> str:
    """A value as a message quotes it."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and value.bit_length() > 128:
        return "a huge number"
    text = repr(value) if isinstance(value, str) else str(value).lower()
    return text if len(text) <= 60 else f"{text[:57]}..."


def advice(word: object, known: Iterable[object]) -> str:
    """The nearest known word as a question, or else the choices."""
    from difflib import get_close_matches

    names = {str(name).lower(): str(name) for name in known}
    if isinstance(word, str):
        word = word[:60].lower()
        meant = [name for name, others in _SYNONYMS.items() if word in others and name in names]
        if near := meant or get_close_matches(word, names, 1):
            return f"did you mean {names[near[0]]!r}?"
    listed = list(names.values())
    return f"choose from {', '.join(listed[:32])}{', ...' if len(listed) > 32 else ''}" if listed else "there are none"
