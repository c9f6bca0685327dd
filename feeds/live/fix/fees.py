"""A fill's fee as Cboe reports it: an amount, and a code from BZX's fee schedule."""

from decimal import Decimal

from ....engine import NewOrder, Rulebook, Security
from ....engine.units import DOLLAR
from ...tracking import Fill
from ...vendors.tape_codes import tape_of

# The codes by tape.
_ADDED = {"A": "V", "B": "B", "C": "Y"}
_REMOVED = {"A": "W", "B": "BB", "C": "N"}


def access_fee(fill: Fill) -> str:
    """The whole fill's fee in dollars. A rebate is negative."""
    return f"{Decimal(fill.fee) / DOLLAR:.5f}"


def fee_code(fill: Fill, order: NewOrder, security: Security, rules: Rulebook) -> str:
    """The code for how the shares traded. The amount is the rulebook's, whatever the schedule charges for that code."""
    tape, terms = tape_of(security.listing), order.instructions
    if fill.liquidity == "routed":
        return "X"
    if fill.liquidity == "removed":
        return _REMOVED[tape]
    if fill.liquidity == "added":
        return ("H" if terms and (terms.hidden or terms.peg) else "") + _ADDED[tape]
    if security.listing != "BZX":
        return "OO"
    late = terms and terms.late
    if order.tif == "close":
        return "AL" if late else "AC"
    if order.tif == "open":
        return "AP" if late else "AO"
    return "AN" if fill.time in (rules.open_at, rules.close_at) else "AO"
