"""The feeds that a scenario can name by `kind`. Each is imported only when a scenario uses it."""

from collections.abc import Collection
from importlib import import_module

from .built_in import BuiltIn

KINDS = {
    "market": (".simulated.market", "Market"),
    "flow": (".simulated.flow", "Flow"),
    "bars": (".simulated.bars", "Bars"),
    "taq": (".recorded.taq", "Taq"),
    "halts": (".recorded.halts", "Halts"),
    "lobster": (".recorded.lobster", "Lobster"),
    "pitch": (".recorded.pitch", "Pitch"),
    "databento": (".recorded.databento", "Databento"),
    "lean": (".recorded.lean", "Lean"),
    "polygon": (".recorded.vendor_tapes", "Polygon"),
    "alpaca": (".recorded.vendor_tapes", "Alpaca"),
}


def implied_kinds(kinds: Collection[str]) -> list[str]:
    """The feeds that a scenario gets without listing them: bars need a market to follow them, and a book."""
    return [kind for kind in ("market", "flow") if "bars" in kinds and kind not in kinds]


def class_of_kind(kind: str) -> type[BuiltIn]:
    """The class of a feed kind."""
    module, name = KINDS[kind]
    found: type[BuiltIn] = getattr(import_module(module, __package__), name)
    return found
