"""Random command sequences that crowd into the rules' corners, drawn from any `random.Random`.

A sequence uses few prices and a random few of the order instructions, so that those few meet each other often.
"""

from datetime import timedelta
from random import Random
from typing import NamedTuple

from msgspec import structs

from bzxsim.engine import (
    Bust,
    Cancel,
    Command,
    Halt,
    Instructions,
    Ipo,
    MarketHalt,
    NewOrder,
    Outage,
    Print,
    Quote,
    Replace,
    Restrict,
    Resume,
    Review,
    Rulebook,
    Security,
    SetBands,
    SetLimitState,
    Tick,
    Tier,
    clock,
)
from bzxsim.engine.rule_changes import CHANGES, dated_rules
from bzxsim.engine.rulebook import Lot
from bzxsim.engine.units import CENT, DOLLAR, MINUTE, SECOND

SWITCHES = ["minimize_imbalance", "halt_collars", "await_listing_quote", "min_qty_each", "route_restricted_shorts"]
FEATURES = [
    "hidden", "reserve", "min_qty", "post_only", "partial_post_only", "iso", "peg", "discretion", "stop", "no_slide",
    "sweep", "post_away", "rooc", "stp",
]  # fmt: skip
STP_MODES = ["newest", "oldest", "both", "smallest", "decrement", "decrement"]
CLOSES = [10 * DOLLAR] * 6 + [DOLLAR] * 3 + [CENT, 50 * CENT, 3 * DOLLAR, 25 * DOLLAR, 50 * DOLLAR]
SIZES = [100, 100, 100, 200, 200, 300, 500, 50, 60, 150, 1]
SHORT_WAITS = [0, 0, 0, 0, 1, SECOND // 2, SECOND // 2, SECOND, SECOND, 2 * SECOND, 5 * SECOND]
LONG_WAITS = [10 * SECOND, 15 * SECOND, 285 * SECOND, 290 * SECOND, 5 * MINUTE, 5 * MINUTE, 10 * MINUTE, 15 * MINUTE]
BAD_CHANGES = [{"colour": 1}, {"peg": "sideways"}, {"hidden": "yes"}]
NONSENSE = [
    {"expire": 1}, {"late": True}, {"max_floor": -1}, {"max_floor": 0}, {"min_qty": -1}, {"min_qty": 0},
    {"max_remove_pct": 101}, {"peg_offset": -CENT}, {"peg_offset": CENT}, {"discretion": -CENT}, {"discretion": 1},
    {"stop_price": 0}, {"stop_price": DOLLAR + 1}, {"route": "post_away"}, {"venue": "ARCA"}, {"min_qty_each": True},
    {"route": "post_away", "venue": "BZX"}, {"stp": "both"},
]  # fmt: skip


class Sequence(NamedTuple):
    """One day's input to an exchange."""

    securities: list[Security]
    rules: Rulebook
    commands: list[Command]


def draw_sequence(random: Random, length: int = 40) -> Sequence:
    """A day of up to `length` commands, and then its end."""
    day = RandomDay(random)
    commands = [day.command() for _ in range(random.randint(length // 3, length))]
    return Sequence(day.securities, day.rules, [*commands, Tick(max(day.now, day.rules.end_at))])


class RandomDay:
    """Draws a day's rules and symbols, and then its commands one at a time. It never sees an exchange's answers."""

    def __init__(self, random: Random):
        self.random = random
        self.rules = rules = self._rules()
        self.edges = sorted(
            {getattr(rules, name) for name in rules.__struct_fields__ if name.endswith("_at")}
            - {None, rules.early_close_end_at, rules.reference_fallback_at}
            | {rules.end_at}
        )
        morning = [rules.open_lock_at - 5 * SECOND, rules.open_at - 10 * SECOND]
        midday = [clock("10:00")] * 5
        evening = [rules.last_halt_auction_at - 5 * MINUTE, rules.close_lock_at - 5 * SECOND, rules.close_at - MINUTE]
        self.now = self.pick([*morning, *morning, *midday, *evening, self.pick(self.edges) - 5 * SECOND])
        self.securities = [self._security(symbol) for symbol in ["ABC", "XYZ"][: 2 if self.chance(0.08) else 1]]
        self.features = [name for name in FEATURES if self.chance(0.22)]
        if self.chance(0.3):  # these three move and trade while they rest, so they have the most ways to meet
            self.features += [name for name in ("min_qty", "peg", "discretion") if self.chance(0.6)]
        self.outliers = self.pick([0, 0, 0.03, 0.3])
        self.shorts = self.pick([0, 0.05, 0.6])
        self.patience = self.pick([0.01, 0.06, 0.15])
        self.orders: list[NewOrder] = []
        self.halted = False
        weights = {
            self.order: 24,
            self.cancel: 2,
            self.replace: self.pick([1, 1, 8]),
            self.quote: self.pick([1, 8, 14]),
            self.print: self.pick([1, 4]) + 3 * ("stop" in self.features or "rooc" in self.features),
            self.halt_or_resume: self.pick([0, 0, 2, 4]),
            self.market_halt: self.pick([0] * 7 + [1]),
            self.bands: self.pick([0, 0, 1, 4]),
            self.restrict: 2 if self.shorts > 0.5 else 0,
            self.review: 2 if self.outliers > 0.1 else 0,
            self.bust: self.pick([0, 0, 0, 2]),
            self.outage: self.pick([0] * 7 + [1]),
        }
        self.kinds = [kind for kind, weight in weights.items() for _ in range(weight)]

    def pick(self, choices):
        return choices[int(self.random.random() * len(choices)) % len(choices)]

    def chance(self, probability):
        return self.random.random() > 1 - probability

    def _rules(self):
        changes = {switch: False for switch in SWITCHES if self.chance(0.12)}
        if self.chance(0.9):  # fewer ticks below a dollar, which brute force must visit
            changes["sub_dollar_tick"] = 50
        if self.chance(0.4):  # thresholds so tight that prices a few ticks apart pass them
            tight = (Tier(100, DOLLAR), Tier(20, 25 * DOLLAR), Tier(5))
            changes |= {"collar": tight, "max_percentage": tight, "clearly_erroneous": tight, "max_extensions": 2}
            changes |= {"market_collar": 20, "market_collar_min": CENT, "price_move": 10, "price_move_min": CENT}
            changes |= {"halt_collar_step": 15, "halt_collar_low_step": CENT}
        if self.chance(0.25):  # the first day of any change, or the day before it
            rules = dated_rules(self.pick(CHANGES).first_day - timedelta(self.pick([0, 1])), **changes)
        else:
            rules = Rulebook.preset("2024" if self.chance(0.05) else "2017", **changes)
        if self.chance(0.1):
            rules = structs.replace(rules, smaller_lots=(Lot(60, DOLLAR), Lot(1, 10 * DOLLAR)))
        return rules.closing_early() if self.chance(0.05) else rules

    def _security(self, symbol):
        listing, close, etp = self.pick(["BZX", "BZX", "NYSE", "NASDAQ"]), self.pick(CLOSES), self.chance(0.4)
        if listing == "BZX" and self.chance(0.15):
            due = self.now + self.pick([10 * SECOND, 30 * SECOND, 5 * MINUTE, 20 * MINUTE])
            return Security(symbol, listing, etp=etp, ipo=Ipo(close, due))
        tier, leverage = self.pick([1, 1, 2]), self.pick([1, 1, 1, 3]) if etp else 1
        return Security(symbol, listing, close, tier, etp, restricted=self.chance(0.25), leverage=leverage)

    def command(self) -> Command:
        """Lets some time pass, and draws any command."""
        self.wait()
        return self.pick(self.kinds)()

    def wait(self) -> Tick:
        """A moment, the length of a quote-only period, or until about the timetable's next line."""
        if not self.chance(self.patience * (2 if self.halted else 1)):
            self.now += self.pick(SHORT_WAITS)
        elif self.chance(0.8 if self.halted else 0.3):
            self.now += self.pick(LONG_WAITS)
        else:
            edge = next((edge for edge in self.edges if edge > self.now), self.now)
            if edge < self.rules.end_at or self.chance(0.2):
                self.now = max(self.now, edge - self.pick([0, 0, 1, SECOND, 5 * SECOND]))
        return Tick(self.now)

    def price(self, security, lean=0):
        """A tick near the previous close, `lean` ticks higher on average; sometimes one far from it."""
        price = security.base_price
        if self.chance(self.outliers):
            price = price * self.pick([88, 94, 97, 103, 106, 112]) // 100 // CENT * CENT
        steps = self.pick([-3, -2, -1, -1, 0, 0, 1, 1, 2, 3]) + lean
        for _ in range(abs(steps)):
            fine = price < DOLLAR or (price == DOLLAR and steps < 0)
            price += (self.rules.sub_dollar_tick if fine else CENT) * (1 if steps > 0 else -1)
        return max(price, self.rules.sub_dollar_tick)

    def order(self) -> NewOrder:
        security = self.pick(self.securities)
        side = "buy" if self.chance(0.5) else self._selling_side()
        price = None if self.chance(0.12) else self.price(security)
        tif, terms = self._tif(security), {}
        if tif == "gtd":
            terms["expire"] = self.now + self.pick([1, SECOND, 5 * SECOND, 5 * MINUTE, 600 * MINUTE])
        lock = self.rules.open_lock_at if tif == "open" else self.rules.close_lock_at
        if tif in ("open", "close") and self.chance(0.85 if self.now >= lock else 0.05):
            terms["late"] = True
        for feature in self.features:
            if self.chance(min(0.5, 1 / len(self.features))):
                terms |= self._terms(feature, security)
        if "peg" in terms and self.chance(0.5):
            price = None
        symbol, id, qty = security.symbol, f"O{len(self.orders)}", self.pick(SIZES)
        if self.chance(0.02):
            match self.pick(["symbol", "qty", "price", "id", "terms", "terms", "terms"]):
                case "symbol":
                    symbol = "NONE"
                case "qty":
                    qty = self.pick([0, 999_999, 1_000_000])
                case "price":
                    price = self.pick([0, DOLLAR + 1, self.rules.max_price + CENT])
                case "id":
                    id = self._earlier().id
                case "terms":
                    terms |= self.pick(NONSENSE)
        instructions = Instructions(**terms) if terms else None
        order = NewOrder(self.now, symbol, id, side, qty, price, tif, instructions, owner=self.pick(["", "", "b"]))
        self.orders.append(order)
        return order

    def _selling_side(self):
        return self.pick(["short"] * 5 + ["short_exempt"]) if self.chance(self.shorts) else "sell"

    def _tif(self, security):
        tifs = ["day"] * 12 + ["ioc", "ioc", "ioc", "fok", "rho", "rho", "gtx", "gtd"]
        auctions = security.listing == "BZX" or "rooc" in self.features
        if self.now < self.rules.open_at + MINUTE:
            tifs += ["rho"] * 12 + ["open"] * (10 if auctions else 0)
        elif self.now >= self.rules.close_at:
            tifs += ["gtx"] * 30
        elif self.now >= self.rules.close_updates_at and auctions:
            tifs += ["close"] * 12
        return self.pick(["open", "close"] if self.chance(0.03) else tifs)

    def _terms(self, feature, security):
        match feature:
            case "hidden" | "post_only" | "iso":
                return {feature: True}
            case "reserve":
                return {"max_floor": self.pick([100, 100, 200, 50])}
            case "min_qty":
                size = self.pick([100, 150, 200, 300])
                return {"min_qty": size, "hidden": self.chance(0.8), "min_qty_each": self.chance(0.35)}
            case "partial_post_only":
                return {"max_remove_pct": self.pick([0, 25, 50, 100])}
            case "peg":
                peg = self.pick(["primary", "market", "midpoint", "midpoint"])
                return {"peg": peg, "peg_offset": self.pick([0, 0, 0, CENT, 2 * CENT])}
            case "discretion":
                return {"discretion": self.pick([CENT, CENT, 3 * CENT])}
            case "stop":
                return {"stop_price": self.price(security)}
            case "no_slide":
                return {"slide": False}
            case "post_away":
                return {"route": feature, "venue": self._venue(security)}
            case "sweep" | "rooc":
                return {"route": feature}
        return {"firm": self.pick(["F", "F", "F", "G"]), "stp": self.pick(STP_MODES)}

    def _venue(self, security):
        return self.pick(["ARCA", "EDGX"] if security.listing == "BZX" else ["ARCA", *[security.listing] * 2])

    def _earlier(self):
        """One of the latest orders, which is likely to be live still."""
        return self.pick(self.orders[-8:] or [NewOrder(0, "ABC", "O0", "buy", 100)])

    def _owner(self, order):
        return "stranger" if self.chance(0.02) else order.owner

    def cancel(self) -> Cancel:
        order = self._earlier()
        return Cancel(self.now, order.id, self.pick([None, order.symbol]), owner=self._owner(order))

    def replace(self) -> Replace:
        order = self._earlier()
        security = next((each for each in self.securities if each.symbol == order.symbol), self.securities[0])
        terms = order.instructions or Instructions()
        changes = {}
        if self.chance(0.5):
            changes["qty"] = self.pick(SIZES) if self.chance(0.97) else self.pick([0, 1_000_000])
        if self.chance(0.45):
            changes["price"] = self.price(security) if self.chance(0.97) else self.pick([0, DOLLAR + 1])
        elif self.chance(0.1):
            changes["market"] = True
        if self.chance(0.02 if terms.stop_price is None else 0.5):
            changes["stop_price"] = self.price(security)
        if self.chance(0.02 if terms.max_floor is None else 0.5):
            changes["max_floor"] = self.pick([50, 100, 200, 300])
        if self.chance(0.02 if order.side == "buy" else 0.03 + self.shorts / 2):
            changes["side"] = self.pick(["sell", "short", "short", "short_exempt", "buy"])
        if self.chance(0.02):
            changes["tif"] = self.pick(["day", "rho", "gtx"])
        if self.chance(
            0.3 if order.tif == "rho" and self.rules.open_lock_at <= self.now < self.rules.open_at else 0.03
        ):
            changes["instructions"] = (
                self._terms(self.pick(FEATURES), security) if self.chance(0.9) else self.pick(BAD_CHANGES)
            )
        return Replace(self.now, order.id, **changes, owner=self._owner(order))

    def review(self) -> Review:
        order = self._earlier()
        return Review(self.now, order.id, owner=self._owner(order))

    def bust(self) -> Bust:
        order = self._earlier()
        which = self.pick([order.id, order.id, None]), self.pick([None, order.symbol]), self.pick([None, None, "b"])
        return Bust(self.now, *which, owner=self.pick(["script", ""]))

    def outage(self) -> Outage:
        # The odd length keeps its end off the instant of an order's expiry: which comes first is left open.
        return Outage(self.now, self.pick([SECOND, 5 * SECOND, MINUTE]) + 77, self.pick([None, "b"]), self.chance(0.6))

    def quote(self) -> Quote:
        security = self.pick(self.securities)
        bid, ask = sorted([self.price(security, -1), self.price(security, 1)])
        bid, ask = (None if self.chance(0.1) else price for price in (bid, ask))
        sizes = [self.pick([100, 100, 100, 200, 300, 50]) if self.chance(0.99) else 0 for _ in range(2)]
        return Quote(self.now, security.symbol, self._venue(security), bid, ask, *sizes)

    def print(self) -> Print:
        security = self.pick(self.securities)
        venue, price, qty = self._venue(security), self.price(security), self.pick([100, 100, 300, 50])
        return Print(self.now, security.symbol, venue, price, qty, self.chance(0.35), not self.chance(0.08))

    def halt_or_resume(self) -> Halt | Resume:
        return self.resume() if self.chance(0.75 if self.halted else 0.08) else self.halt()

    def halt(self) -> Halt:
        self.halted = True
        symbol = self.pick(self.securities).symbol
        if self.chance(0.5):
            return Halt(self.now, symbol, "luld", self.pick(["lower", "upper", None]))
        return Halt(self.now, symbol)

    def resume(self) -> Resume:
        security = self.pick(self.securities)
        self.halted = self.halted and security.listing == "BZX" and self.chance(0.7)
        return Resume(self.now, security.symbol)

    def market_halt(self) -> MarketHalt:
        self.halted = True
        return MarketHalt(self.now, self.pick([1, 1, 2, 2, 3]))

    def bands(self) -> SetBands | SetLimitState:
        security = self.pick(self.securities)
        if self.chance(0.08):
            return SetLimitState(self.now, security.symbol, self.pick(["lower", "upper", None]))
        if self.chance(0.4 if self.halted or self.now < self.rules.open_at else 0.02):  # as the SIP withdraws them
            return SetBands(self.now, security.symbol)
        lower, upper = sorted([self.price(security, -2), self.price(security, 2)])
        return SetBands(self.now, security.symbol, *(None if self.chance(0.08) else band for band in (lower, upper)))

    def restrict(self) -> Restrict:
        return Restrict(self.now, self.pick(self.securities).symbol, self.chance(0.75))
