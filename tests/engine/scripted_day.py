"""A short way to write a day against the bare engine."""

from bzxsim.engine import (
    Cancel,
    Exchange,
    Halt,
    Instructions,
    NewOrder,
    Print,
    Quote,
    Replace,
    Resume,
    Rulebook,
    Security,
    SetBands,
    Tick,
    Trade,
    clock,
    dollars,
    format_price,
)

PRICES = {"price", "stop_price", "peg_offset", "discretion", "bid", "ask", "lower", "upper"}


def in_units(terms):
    return {key: dollars(value) if key in PRICES and value is not None else value for key, value in terms.items()}


class ScriptedDay:
    """One symbol, ABC. Prices are dollars. Each call returns the events that it caused."""

    def __init__(self, listing="NASDAQ", prev_close=10, at="10:00", rules=None, **security):
        self.exchange = Exchange([Security("ABC", listing, dollars(prev_close), **security)], Rulebook(**rules or {}))
        self.events = []
        self.at(at)

    def send(self, command):
        events = self.exchange.handle(command)
        self.events += events
        return events

    def at(self, time):
        self.now = clock(time)
        return self.send(Tick(self.now))

    def order(self, id, side, qty, price=None, tif="day", **terms):
        instructions = Instructions(**in_units(terms)) if terms else None
        price = None if price is None else dollars(price)
        return self.send(NewOrder(self.now, "ABC", id, side, qty, price, tif, instructions))

    def buy(self, id, qty, price=None, tif="day", **terms):
        return self.order(id, "buy", qty, price, tif, **terms)

    def sell(self, id, qty, price=None, tif="day", **terms):
        return self.order(id, "sell", qty, price, tif, **terms)

    def cancel(self, id):
        return self.send(Cancel(self.now, id))

    def replace(self, id, **terms):
        return self.send(Replace(self.now, id, **in_units(terms)))

    def quote(self, bid, ask, venue="ARCA", **sizes):
        return self.send(Quote(self.now, "ABC", venue, **in_units({"bid": bid, "ask": ask}), **sizes))

    def print(self, price, qty=100, venue="ARCA", **flags):
        return self.send(Print(self.now, "ABC", venue, dollars(price), qty, **flags))

    def bands(self, lower, upper):
        return self.send(SetBands(self.now, "ABC", **in_units({"lower": lower, "upper": upper})))

    def halt(self, reason="news", band=None):
        return self.send(Halt(self.now, "ABC", reason, band))

    def resume(self):
        return self.send(Resume(self.now, "ABC"))

    def all(self, kind, **fields):
        return [e for e in self.events if type(e) is kind and all(getattr(e, k) == v for k, v in fields.items())]

    def last(self, kind, **fields):
        return self.all(kind, **fields)[-1]

    def trades(self):
        """Each as "buyer seller shares@price"."""
        return [f"{t.buy_id} {t.sell_id} {t.qty}@{format_price(t.price)}" for t in self.all(Trade)]

    def leaves(self, id):
        return self.exchange.leaves(id)

    def shown(self):
        book = self.exchange.book("ABC")
        return [[f"{level.qty}@{format_price(level.price)}" for level in side] for side in (book.bids, book.asks)]
