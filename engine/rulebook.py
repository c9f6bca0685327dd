"""Every threshold, time and percentage of the rules, as data."""

from itertools import pairwise
from typing import Any

from msgspec import Struct, structs

from .events import PhaseName
from .security import Security
from .units import CENT, DOLLAR, HOUR, MINUTE, SECOND, WHOLE, Duration, Fee, Percent, Price, Time, clock


class Tier(Struct, frozen=True, forbid_unknown_fields=True):
    """A percentage for prices up to and including `up_to`. The last tier has no `up_to`."""

    percent: Percent
    up_to: Price | None = None


class Lot(Struct, frozen=True, forbid_unknown_fields=True):
    """The round lot of a symbol that is priced above an amount."""

    shares: int
    above: Price

    def __post_init__(self) -> None:
        if self.shares <= 0:
            raise ValueError("shares must be above zero")


def tiered(tiers: tuple[Tier, ...], price: Price) -> Percent:
    """The percentage that applies at a price."""
    for tier in tiers:
        if tier.up_to is None or price <= tier.up_to:
            break
    return tier.percent


def _by_price(low: Percent, middle: Percent, high: Percent) -> tuple[Tier, ...]:
    return Tier(low, 25 * DOLLAR), Tier(middle, 50 * DOLLAR), Tier(high)


class Rulebook(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The rules of one day. The defaults are the `"2017"` preset."""

    # One switch for each filing. Off gives the rule before it.
    minimize_imbalance: bool = True  # SR-BatsBZX-2016-81
    halt_collars: bool = True  # SR-BatsBZX-2016-61
    await_listing_quote: bool = True  # SR-BatsBZX-2016-25
    min_qty_each: bool = True  # SR-BatsBZX-2017-62
    route_restricted_shorts: bool = True  # SR-BatsBZX-2016-65

    # Rules that came or went in other years
    partial_post_only: bool = True
    review_inside_bands: bool = True
    reference_from_opening_quote: bool = False

    # Prices and sizes
    tick: Price = CENT
    sub_dollar_tick: Price = 1
    sub_dollar_below: Price = DOLLAR
    max_price: Price = 10_000_000 * DOLLAR
    round_lot: int = 100
    smaller_lots: tuple[Lot, ...] = ()
    max_order_qty: int = 999_999
    market_collar: Percent = 500
    market_collar_min: Price = 50 * CENT

    # The timetable
    queueing_at: Time = clock("06:00")
    early_at: Time = clock("07:00")
    pre_open_at: Time = clock("08:00")
    open_updates_at: Time | None = None  # By default, `pre_open_at`.
    open_lock_at: Time = clock("09:28")
    open_at: Time = clock("09:30")
    contingent_open_at: Time = clock("09:45")
    close_updates_at: Time = clock("15:00")
    last_halt_auction_at: Time = clock("15:50")
    close_lock_at: Time = clock("15:55")
    fast_updates_at: Time | None = None  # From then on, the closing auction is published more often.
    close_at: Time = clock("16:00")
    rooc_return_at: Time = clock("16:05")
    end_at: Time = clock("17:00")
    early_close_from: Time = clock("15:00")
    early_close_by: Duration = 3 * HOUR
    early_close_end_at: Time = clock("17:00")

    # Auctions
    collar: tuple[Tier, ...] = _by_price(1000, 500, 300)
    max_percentage: tuple[Tier, ...] = _by_price(500, 250, 150)
    last_sale_window: Duration = SECOND
    update_interval: Duration = 5 * SECOND
    fast_update_interval: Duration = SECOND
    listing_trade_wait: Duration = SECOND
    opens_on_trade: tuple[str, ...] = ("NYSE", "AMERICAN")

    # Halts
    quote_only_period: Duration = 5 * MINUTE
    extension_period: Duration = 5 * MINUTE
    extension_check_interval: Duration = 5 * SECOND
    halt_collar_step: Percent = 500
    halt_collar_low_price: Price = 3 * DOLLAR
    halt_collar_low_step: Price = 15 * CENT
    price_move_window: Duration = 15 * SECOND
    price_move: Percent = 1000
    price_move_min: Price = 50 * CENT
    max_extensions: int = 3
    clearly_erroneous: tuple[Tier, ...] = _by_price(1000, 500, 300)

    # Limit Up-Limit Down
    band_tier_1: Percent = 500
    band_tier_2: Percent = 1000
    band_low_price: Price = 3 * DOLLAR
    band_low: Percent = 2000
    band_penny_price: Price = 75 * CENT
    band_penny: Percent = 7500
    band_penny_max: Price = 15 * CENT
    double_bands_until: Time = clock("09:45")
    double_bands_from: Time = clock("15:35")
    double_tier_2_bands: bool = True
    reference_window: Duration = 5 * MINUTE
    reference_move: Percent = 100
    reference_min_age: Duration = 30 * SECOND
    reference_fallback_at: Time = clock("09:35")
    limit_state_period: Duration = 15 * SECOND

    # Market-wide halts and Rule 201
    market_halt_levels: tuple[Percent, Percent, Percent] = (700, 1300, 2000)
    market_halt_period: Duration = 15 * MINUTE
    market_halt_until: Time = clock("15:25")
    short_sale_trigger: Percent = 1000

    # Fees a share. A rebate is a negative fee.
    fee_added: Fee = -20
    fee_removed: Fee = 30
    fee_routed: Fee = 30
    fee_auction: Fee = 10
    # Where they are set, these two take the place of `fee_auction`.
    fee_open_auction: Fee | None = None  # In an opening, IPO or halt auction.
    fee_book_in_auction: Fee | None = None  # For an order of the continuous book, in the open or the close.
    # Below $1, percentages of the value: the fee for adding, and the most that removing or routing costs.
    fee_sub_dollar_added: Percent = 0
    fee_sub_dollar_removed: Percent = 30

    def __post_init__(self) -> None:
        for name in self.__struct_fields__:
            value = getattr(self, name)
            if name in _POSITIVE and value <= 0:
                raise ValueError(f"{name} must be above zero")
            if type(value) is int and value < 0 and not name.startswith("fee_"):
                raise ValueError(f"{name} cannot be negative")
        for name in ("collar", "max_percentage", "clearly_erroneous"):
            tiers = getattr(self, name)
            if not tiers or any(tier.percent < 0 for tier in tiers):
                raise ValueError(f"{name} needs at least one tier, and no negative percentage")
        for earlier, later in _IN_ORDER:
            first, second = getattr(self, earlier), getattr(self, later)
            if first is not None and second is not None and first > second:
                raise ValueError(f"{earlier} cannot come after {later}")
        if self.sub_dollar_below % self.tick or self.sub_dollar_below % self.sub_dollar_tick:
            raise ValueError("sub_dollar_below must be a multiple of both ticks")

    @classmethod
    def preset(cls, name: str = "2017", **changes: Any) -> "Rulebook":
        """A named rulebook, with any fields changed."""
        if name == "dated":
            raise ValueError("the preset 'dated' needs a date: call dated_rules(date)")
        if name not in PRESETS:
            raise ValueError(f"no preset {name!r}: choose from {', '.join(map(repr, PRESETS))}")
        return cls(**PRESETS[name] | changes)

    def closing_early(self) -> "Rulebook":
        """These rules on an early-close day."""
        times = {name: time for name in _AFTERNOON if (time := getattr(self, name)) is not None}
        sooner = {name: time - self.early_close_by for name, time in times.items() if time >= self.early_close_from}
        return structs.replace(self, **sooner, end_at=self.early_close_end_at)

    def phases(self) -> list[tuple[Time, PhaseName]]:
        """When each phase begins. There is no `early` phase if trading starts with `pre_open`."""
        phases: list[tuple[Time, PhaseName]] = [
            (self.queueing_at, "queueing"),
            (self.early_at, "early"),
            (self.pre_open_at, "pre_open"),
            (self.open_lock_at, "open_lock"),
            (self.open_at, "regular"),
            (self.close_lock_at, "close_lock"),
            (self.close_at, "after_hours"),
            (self.end_at, "closed"),
        ]
        return [(time, phase) for time, phase in phases if phase != "early" or time < self.pre_open_at]

    def open_updates_from(self) -> Time:
        """When the opening auction's updates begin."""
        return self.pre_open_at if self.open_updates_at is None else self.open_updates_at

    def round_lot_of(self, security: Security) -> int:
        """The shares in a symbol's round lot: its own `round_lot`, or else the least that its previous close allows."""
        smaller = [lot.shares for lot in self.smaller_lots if security.base_price > lot.above]
        return security.round_lot or min([self.round_lot, *smaller])

    def tick_at(self, price: Price) -> Price:
        """The minimum price increment at a price."""
        return self.tick if price >= self.sub_dollar_below else self.sub_dollar_tick

    def tick_down(self, price: int) -> int:
        """The highest tick at or below a price. Negative prices mirror positive ones, which suits signed keys."""
        return price - price % (self.tick if abs(price) >= self.sub_dollar_below else self.sub_dollar_tick)

    def tick_up(self, price: int) -> int:
        """The lowest tick at or above a price."""
        return -self.tick_down(-price)

    def nearest_tick(self, numerator: int, denominator: int = 1) -> Price:
        """The tick nearest to an exact fraction, halves upward, and never below the lowest tick."""
        tick = self.tick_at(numerator // denominator)
        return max((2 * numerator + denominator * tick) // (2 * denominator * tick) * tick, self.sub_dollar_tick)

    def bands(self, security: Security, reference: Price, time: Time, count: int = 1) -> tuple[Price, Price]:
        """The LULD bands around a reference price. For an exact mean, pass the prices' sum and their `count`."""
        leverage = abs(security.leverage)
        wide_tier = (security.tier == 2 or leverage > 1) and security.base_price > self.band_low_price
        if security.base_price > self.band_low_price:
            width = reference * (self.band_tier_2 if wide_tier else self.band_tier_1)
        elif security.base_price >= self.band_penny_price:
            width = reference * self.band_low
        else:
            width = min(reference * self.band_penny, self.band_penny_max * WHOLE * count)
        width *= leverage
        if not self.double_bands_until <= time < self.double_bands_from and (self.double_tier_2_bands or not wide_tier):
            width *= 2
        middle, scale = reference * WHOLE, WHOLE * count
        return self.nearest_tick(middle - width, scale), self.nearest_tick(middle + width, scale)


PRESETS: dict[str, dict[str, Any]] = {
    "2017": {},
    "2024": {
        "queueing_at": clock("02:30"),
        "early_at": clock("04:00"),
        "end_at": clock("20:00"),
        "double_bands_until": 0,
        "double_tier_2_bands": False,
    },
}

_POSITIVE = {
    "tick", "sub_dollar_tick", "round_lot", "max_order_qty", "max_price", "update_interval", "quote_only_period",
    "extension_period", "extension_check_interval", "reference_window", "fast_update_interval",
}  # fmt: skip
_IN_ORDER = [
    *pairwise(["queueing_at", "early_at", "pre_open_at", "open_lock_at", "open_at", "close_lock_at", "close_at"]),
    *pairwise(["open_at", "contingent_open_at", "close_at", "rooc_return_at", "end_at"]),
    *pairwise(["open_at", "close_updates_at", "close_at"]),
    *pairwise(["pre_open_at", "open_updates_at", "open_at"]),
    *pairwise(["open_at", "fast_updates_at", "close_at"]),
    *pairwise(["open_at", "last_halt_auction_at", "close_at"]),
]
_AFTERNOON = [
    "close_updates_at", "last_halt_auction_at", "close_lock_at", "close_at", "rooc_return_at", "double_bands_from",
    "market_halt_until", "fast_updates_at",
]  # fmt: skip
