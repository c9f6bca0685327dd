"""What to tell someone who has misspelt a name."""

from collections.abc import Iterable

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
