"""Money, as a person reads it."""

from ...engine.units import CENT, Price


def money(amount: Price) -> str:
    """Dollars and cents, with thousands separators."""
    cents = (abs(amount) + CENT // 2) // CENT
    return f"{'-' if amount < 0 and cents else ''}{cents // 100:,}.{cents % 100:02}"
