"""A small, crowded day of random commands: every order type, with halts, bands, routing and crossed quotes.

It spreads its commands over the whole timetable, so that one journal has every phase and its auctions. The sequences
of `tests.reference.sequences` are short bursts near one moment, and stretched to this length they run past the close.
"""

from random import Random

from msgspec import structs

from bzxsim.engine import (
    Cancel,
    Exchange,
    Halt,
    Instructions,
    Ipo,
    MarketHalt,
    NewOrder,
    Print,
    Quote,
    Replace,
    Restrict,
    Resume,
    Review,
    Rulebook,
    Security,
    SetBands,
    Tick,
    clock,
    seconds,
)

MOMENTS = ["05:59", "06:59", "09:20", "09:27", "09:29", "09:44", "11:00", "15:45", "15:54", "15:59", "16:04", "16:59"]
INSTRUCTIONS = [
    lambda draw, price: {"hidden": True},
    lambda draw, price: {"max_floor": draw.choice([50, 100, 200])},
    lambda draw, price: {"hidden": True, "min_qty": draw.choice([100, 300]), "min_qty_each": draw.random() < 0.5},
    lambda draw, price: {"min_qty": 200},
    lambda draw, price: {"post_only": True},
    lambda draw, price: {"max_remove_pct": 50},
    lambda draw, price: {"iso": True},
    lambda draw, price: {"peg": draw.choice(["primary", "market", "midpoint"]), "peg_offset": draw.choice([0, 0, 130])},
    lambda draw, price: {"discretion": draw.choice([100, 300])},
    lambda draw, price: {"stop_price": price()},
    lambda draw, price: {"slide": False},
    lambda draw, price: {"route": draw.choice(["sweep", "rooc"])},
    lambda draw, price: {"route": "post_away", "venue": "ARCA"},
    lambda draw, price: {"stp": draw.choice(["newest", "oldest", "both", "smallest", "decrement"]), "firm": "F"},
    lambda draw, price: {"late": True},
]


def random_day(seed, size=600):
    """Returns the securities, the rules and the records."""
    draw = Random(seed)
    centre = draw.choice([250_000, 250_000, 10_000])
    security = draw.choice(
        [
            Security("A", "BZX", centre, etp=draw.random() < 0.5),
            Security("A", "BZX", ipo=Ipo(centre, clock("09:45"))),
            Security("A", "NYSE", centre),
            Security("A", "NASDAQ", centre, restricted=draw.random() < 0.3),
        ]
    )
    rules = Rulebook(
        minimize_imbalance=draw.random() < 0.8, quote_only_period=seconds(20), market_halt_period=seconds(40)
    )
    withdraws = seed % 2  # As a SIP does before an opening. Such a day's bands are narrow enough to bind.
    if withdraws:
        rules = structs.replace(rules, band_tier_1=8, band_low=200)
    exchange, records = Exchange([security], rules), []
    times = sorted(clock(draw.choice(MOMENTS)) + seconds(draw.randrange(120)) for _ in range(size))
    for number, time in enumerate([*times, clock("17:05")]):
        while exchange.next_wake <= time:
            tick = Tick(exchange.next_wake)
            records.append((tick, exchange.handle(tick)))
        command = _command(draw, time, number, centre)
        records.append((command, exchange.handle(command)))
        if withdraws and (isinstance(command, Halt | MarketHalt) or clock("09:29") <= time < rules.open_at):
            command = SetBands(time, "A")
            records.append((command, exchange.handle(command)))
    return [security], rules, records


def _command(draw, time, number, centre):
    def price(shift=0):
        return centre + 100 * (draw.randint(-4, 4) + shift)

    def maybe(value, chance=0.3):
        return value if draw.random() < chance else None

    kind, recent = draw.random(), str(number - draw.randint(1, 15))
    if kind < 0.6:
        terms = {}
        for _ in range(draw.choice([0, 0, 1, 1, 2])):
            terms |= draw.choice(INSTRUCTIONS)(draw, price)
        tif = draw.choice(["day"] * 6 + ["ioc", "fok", "rho", "rho", "gtx", "gtx", "gtd", "open", "close"])
        if tif == "gtd":
            terms["expire"] = time + seconds(draw.choice([30, 3600]))
        side = draw.choice(["buy", "buy", "buy", "sell", "short", "short_exempt"])
        qty, limit = draw.choice([30, 100, 100, 250, 900]), maybe(price(-1 if side == "buy" else 1), 0.92)
        return NewOrder(time, "A", str(number), side, qty, limit, tif, Instructions(**terms) if terms else None)
    if kind < 0.65:
        return Cancel(time, recent)
    if kind < 0.75:
        return Replace(
            time, recent, qty=maybe(draw.choice([50, 200, 1000]), 0.5), price=maybe(price()),
            max_floor=maybe(draw.choice([0, 100, 300]), 0.15), side=maybe("short", 0.1), market=draw.random() < 0.05,
            instructions=maybe({"hidden": True}, 0.1),
        )  # fmt: skip
    venue = draw.choice(["NYSE", "NASDAQ", "ARCA"])
    if kind < 0.9:
        return Quote(time, "A", venue, maybe(price(-4), 0.9), maybe(price(4), 0.9), draw.choice([0, 100, 300]), 200)
    if kind < 0.94:
        return Print(time, "A", venue, price(), auction=draw.random() < 0.3)
    return draw.choice(
        [SetBands(time, "A", maybe(price(-5), 0.9), maybe(price(5), 0.9))] * 4
        + [Restrict(time, "A", draw.random() < 0.4), Review(time, recent)] * 2
        + [Resume(time, "A")] * 8
        + [Halt(time, "A", "luld"), Halt(time, "A", draw.choice(["luld", "news"]))]
        + [MarketHalt(time) if draw.random() < 0.2 else Tick(time)]
    )
