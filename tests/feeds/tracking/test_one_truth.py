"""Random strategies meet. The port, the day, the export and the audit must tell one story of every order."""

from collections import Counter, defaultdict

import pytest
from structlog.testing import capture_logs

from bzxsim.engine import (
    Accepted,
    Cancel,
    Cancelled,
    NewOrder,
    Rejected,
    Replace,
    Replaced,
    TradeBroken,
    clock,
    dollars,
    seconds,
)
from bzxsim.feeds import Feed
from bzxsim.session import Scenario, run
from bzxsim.session.audit import Audit
from bzxsim.session.export import frame
from bzxsim.session.journal import Journal
from tests.session.days import HEAD

MS = seconds(0.001)
PRICES = [dollars(price) for price in ("22", "24.99", "25", "25.005", "25.01", "28")]  # The ends can be broken.


class RandomStrategy:
    """It keeps every order that it placed, and each awaited request with the answer that it got."""

    def __init__(self):
        self.orders = []
        self.answers = []  # For each cancel and replace sent, in order; None where nothing waited for it.

    async def __call__(self, port):
        self.port, draw = port, port.random()
        await port.sleep_until("10:00")
        for _ in range(150):
            await port.sleep(draw.choice([0, 0, MS, 4 * MS]))
            order = draw.choice(self.orders[-4:] or [None])
            action = draw.choice(["new"] * 4 + ["cancel", "replace", "replace", "review", "cancel_all", "route"])
            if action == "new" or order is None:
                self.place(draw)
            elif action == "review":
                order.review()
            elif action == "cancel_all":
                self.answers += [None] * len(port.orders())
                port.cancel_all()
            elif action == "route":
                port.quote("ABC", "ARCA", "21.00", "29.00")
                self.orders.append(port.submit("ABC", "buy", 200, "29.00", tif="ioc", route="sweep"))
            elif action == "cancel":
                port.spawn(self.ask, order, None)
            else:
                port.spawn(self.ask, order, {"qty": draw.randrange(1, 8) * 100, "price": draw.choice(PRICES)})

    def place(self, draw):
        id = f"{self.port.name}{draw.randrange(4)}"
        if all(order.id != id for order in self.port.orders()):
            terms = draw.choice([{}, {"stp": "decrement"}, {"stp": "decrement"}, {"tif": "ioc"}])
            side, qty = draw.choice(["buy", "sell", "short"]), draw.randrange(1, 6) * 100
            self.orders.append(self.port.submit("ABC", side, qty, draw.choice(PRICES), id=id, **terms))

    async def ask(self, order, terms):
        if not order.is_done:
            place = len(self.answers)
            self.answers.append("never answered")
            self.answers[place] = await (order.cancel() if terms is None else order.replace(**terms))


async def play(seed, folder):
    strategies = {name: RandomStrategy() for name in "abc"}
    latencies = [(0, 0), (5 * MS, MS), (MS, 7 * MS)] if seed % 2 else [(0, 0)] * 3
    feeds = [Feed(strategies[name], name, *link) for name, link in zip(strategies, latencies, strict=True)]
    scenario, records = Scenario.loads(HEAD, seed=seed), []
    audit = Audit(scenario.symbols, scenario.day_rules())
    with capture_logs():
        day = await run(scenario, feeds, recorders=[audit, lambda *record: records.append(record)], out=folder)
    return strategies, day, records, audit


def was_granted(command, events):
    answers = (event for event in events if getattr(event, "id", None) == command.id)
    return isinstance(next(answers), Replaced | Cancelled)


@pytest.mark.parametrize("seed", range(20))
async def test_every_request_gets_its_own_answer_and_all_views_agree(seed, tmp_path):
    strategies, day, records, audit = await play(seed, tmp_path)
    assert (day.timeline[-1].time, day.unanswered, audit.findings) == (clock("17:00"), [], [])
    rows = defaultdict(list)
    for row in frame(Journal.open(tmp_path), "orders").iter_rows(named=True):
        rows[row["owner"]].append(row)
    columns = "id", "side", "qty", "status", "filled", "broken", "cancelled", "decremented", "open", "replaces"
    fields = "id", "side", "qty", "state", "filled", "broken", "cancelled", "decremented", "leaves", "replaces"

    for name, strategy in strategies.items():
        own = [(command, events) for command, events in records if command.owner == name]
        granted = [was_granted(*record) for record in own if isinstance(record[0], Cancel | Replace)]
        assert [
            given if given is not None else told for given, told in zip(strategy.answers, granted, strict=True)
        ] == granted
        entries = [events for command, events in own if isinstance(command, NewOrder)]
        refused = [any(isinstance(event, Rejected) for event in events) for events in entries]
        assert [order.state == "rejected" for order in strategy.orders] == refused

        orders = strategy.orders
        exported = [(*(row[c] for c in columns), dollars(row["value"]), dollars(row["fees"])) for row in rows[name]]
        assert Counter(exported) == Counter((*(getattr(o, f) for f in fields), o.value, o.fees) for o in orders)
        fills = day.fills(owner=name)
        assert Counter(fills) == Counter(fill for order in orders for fill in order.fills)

        position = strategy.port.position("ABC")
        signed = [(fill.qty if fill.side == "buy" else -fill.qty, fill.price) for fill in fills]
        assert position == day.position(name, "ABC")
        assert position.shares == sum(shares for shares, _ in signed)
        assert position.cash == -sum(shares * price for shares, price in signed)
        assert position.fees == sum(fill.fee for fill in fills)
        assert strategy.port.orders() == []


async def test_the_random_days_have_what_they_are_meant_to_test(tmp_path):
    _, day, _, _ = await play(1, tmp_path)
    assert day.events_of(TradeBroken)
    assert day.events_of(Replaced)
    assert day.events_of(Rejected)
    assert [event for event in day.events_of(Cancelled) if event.leaves]
    assert max(Counter(event.id for event in day.events_of(Accepted)).values()) > 1
