"""Each change to the rules since 2016, as one table, and the rulebook that it gives for any date."""

from datetime import date
from typing import Any, Literal, NamedTuple

from .rulebook import Lot, Rulebook
from .units import DOLLAR, clock, fee

FIRST_DAY = date(2016, 1, 1)

Standing = Literal["stated", "earliest day", "bounded", "unconfirmed"]
"""`stated`: a source gives the change and its date. `earliest day`: a filing could take effect no sooner. `bounded`: a
source shows the rule in force by then. `unconfirmed`: the day or a detail is known only at second hand."""


class RuleChange(NamedTuple):
    """Fields of the rulebook that changed on one day, each with its value before and from then on."""

    first_day: date
    what: str
    fields: dict[str, tuple[Any, Any]]
    source: str
    standing: Standing


_OFF_ON = False, True
_ON_OFF = True, False
_LOTS_BY_PRICE = Lot(40, 250 * DOLLAR), Lot(10, 1_000 * DOLLAR), Lot(1, 10_000 * DOLLAR)

CHANGES = (
    RuleChange(
        date(2016, 3, 4),
        "Auction updates start at 08:00 and 15:00, not 09:28 and 15:55",
        {"open_updates_at": (clock("09:28"), None), "close_updates_at": (clock("15:55"), clock("15:00"))},
        "Cboe's auction process specification, revision 1.2.1; the earlier times are inferred",
        "stated",
    ),
    RuleChange(
        date(2016, 5, 23),
        "Trading starts at 07:00, not at 08:00 with no `early` phase",
        {"early_at": (clock("08:00"), clock("07:00"))},
        "Cboe BOE specification, revision 2.1.11",
        "stated",
    ),
    RuleChange(
        date(2016, 6, 9),
        "A re-opening waits for the listing market's quote",
        {"await_listing_quote": _OFF_ON},
        "SR-BatsBZX-2016-25, whose 30-day wait was waived",
        "stated",
    ),
    RuleChange(
        date(2016, 7, 18),
        "After an opening with no trade, the LULD reference is the previous close, not the opening quote's midpoint",
        {"reference_from_opening_quote": _ON_OFF},
        "LULD Plan, Amendment 10, 81 FR 24908",
        "unconfirmed",
    ),
    RuleChange(
        date(2016, 11, 11),
        "Restricted short sales can be routed",
        {"route_restricted_shorts": _OFF_ON},
        "SR-BatsBZX-2016-65, plus 30 days",
        "earliest day",
    ),
    RuleChange(
        date(2016, 12, 30),
        "An auction's price minimizes the imbalance",
        {"minimize_imbalance": _OFF_ON},
        "SR-BatsBZX-2016-81, plus 30 days",
        "earliest day",
    ),
    RuleChange(
        date(2017, 10, 26),
        "A minimum quantity can apply to each contra order",
        {"min_qty_each": _OFF_ON},
        "SR-BatsBZX-2017-62, plus 30 days; members may not have had it until 2018-04-18",
        "earliest day",
    ),
    RuleChange(
        date(2017, 11, 20),
        "A LULD pause re-opens within Halt Auction Collars",
        {"halt_collars": _OFF_ON},
        "SR-BatsBZX-2016-61, with the LULD Plan's Amendment 12",
        "stated",
    ),
    RuleChange(
        date(2018, 8, 23),
        "After-hours trading ends at 20:00, not 17:00",
        {"end_at": (clock("17:00"), clock("20:00"))},
        "Cboe BOE specification, revision 2.3.0",
        "bounded",
    ),
    RuleChange(
        date(2020, 2, 6),
        "Partial Post Only at Limit is withdrawn",
        {"partial_post_only": _ON_OFF},
        "Cboe BOE specification, revision 2.3.14; 85 FR 5764",
        "bounded",
    ),
    RuleChange(
        date(2020, 2, 24),
        "LULD bands are not doubled before 09:45, nor from 15:35 for Tier 2 above $3.00",
        {"double_bands_until": (clock("09:45"), 0), "double_tier_2_bands": _ON_OFF},
        "LULD Plan, Amendment 18, 83 FR 66464",
        "unconfirmed",
    ),
    RuleChange(
        date(2022, 10, 3),
        "A trade inside the LULD bands is not reviewed as clearly erroneous",
        {"review_inside_bands": _ON_OFF},
        "SR-CboeBZX-2022-037",
        "unconfirmed",
    ),
    RuleChange(
        date(2024, 11, 20),
        "A share earns $0.0016 for adding, and pays $0.00075 in an opening, IPO or halt auction, or $0.0006 if the "
        "open or the close fills it from the continuous book",
        {
            "fee_added": (fee("-0.0020"), fee("-0.0016")),
            "fee_open_auction": (None, fee("0.00075")),
            "fee_book_in_auction": (None, fee("0.0006")),
        },
        "BZX's fee schedule of that day: standard rates, and codes AC, AL, AN, AO and AP",
        "bounded",
    ),
    RuleChange(
        date(2025, 5, 1),
        "Orders queue from 02:30 and trade from 04:00, not 06:00 and 07:00",
        {"queueing_at": (clock("06:00"), clock("02:30")), "early_at": (clock("07:00"), clock("04:00"))},
        "Cboe BOE specification, revision 2.4.43; Multicast PITCH, revision 2.41.55",
        "stated",
    ),
    RuleChange(
        date(2025, 6, 6),
        "The closing auction's updates come every second from 15:59",
        {"fast_updates_at": (None, clock("15:59"))},
        "Cboe Multicast PITCH specification, revision 2.41.56",
        "stated",
    ),
    RuleChange(
        date(2025, 11, 3),
        "A round lot is 40 shares above $250, 10 above $1,000 and 1 above $10,000",
        {"smaller_lots": ((), _LOTS_BY_PRICE)},
        "UTP output specification 3.0c, section 1; UTP Vendor Alert 2025-10",
        "stated",
    ),
)
"""In order of date."""


def dated_rules(day: date, /, **changes: Any) -> Rulebook:
    """The rules in force on a date from 2016 on, with any fields changed. An early close is not applied."""
    return Rulebook(**fields_on(day) | changes)


def fields_on(day: date) -> dict[str, Any]:
    """The value on a date of each field that has ever changed."""
    if day < FIRST_DAY:
        raise ValueError(f"the rules are known by date only from {FIRST_DAY.year} on, and not for {day}")
    fields: dict[str, Any] = {}
    for change in CHANGES:
        for name, (before, after) in change.fields.items():
            fields[name] = after if change.first_day <= day else fields.get(name, before)
    return fields
