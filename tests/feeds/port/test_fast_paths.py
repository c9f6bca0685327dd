"""The port's fast paths do what the plain ways do."""

import itertools
import random
from decimal import Decimal

from bzxsim.engine import Cancel, NewOrder, Quote, Security
from bzxsim.feeds.port.checks import as_price, checked, checked_cancel, checked_order
from bzxsim.feeds.port.listeners import Listeners

SECURITIES = {"ABC": Security("ABC", "BZX", 100_000)}


class Text(str):
    pass


ODD = [None, True, 0, -1, 1, 1.0, 10**15, 10**15 + 1, 2**70, "", "é", "\ud800", "x" * 256, "x" * 257, [], "9.5"]
ODD += [Decimal("9.5"), Text("ABC"), Text("buy"), Text("day"), b"ABC", "sell", "ioc"]


def outcome(check, *arguments):
    try:
        return repr(command := check(*arguments)), [type(getattr(command, name)) for name in command.__struct_fields__]
    except (TypeError, ValueError) as error:
        return type(error), str(error)


def test_a_plain_command_is_checked_as_any_other():
    def in_full(symbol, id, side, qty, price, tif, securities):
        return checked(NewOrder(0, symbol, id, side, qty, as_price(price), tif), securities)

    for place, value in itertools.product(range(6), ODD):
        terms = ["ABC", "B1", "buy", 100, 100_000, "day", SECURITIES]
        terms[place] = value
        assert outcome(checked_order, *terms) == outcome(in_full, *terms)
    for field, value in itertools.product(Cancel.__struct_fields__, ODD):
        cancel = Cancel(**{"time": 0, "id": "B1", field: value})
        assert outcome(checked_cancel, cancel, SECURITIES) == outcome(checked, cancel, SECURITIES)
    cancel = Cancel(0, "B1")
    assert checked_cancel(cancel, SECURITIES) is not cancel


def test_calling_the_lines_is_the_same_as_delivering():
    for seed in range(50):
        draw, given, heard, stops = random.Random(seed), [()], [], []
        listeners = Listeners(given.append)
        for number in range(12):

            def listener(quote, number=number, heard=heard):
                heard.append(number)

            if number == seed % 20:
                listeners.put_first(listener)
            elif stops and draw.random() < 0.5:
                stops.pop(draw.randrange(len(stops)))()
            else:
                stops.append(listeners.add(listener, draw.choice([None, None, None, None, "ABC", "XYZ"]), "feed"))
            listeners.deliver(quote := Quote(0, "ABC", "ARCA"))
            delivered, heard[:] = heard[:], []
            for line in given[-1]:
                line.listener(quote)
            assert heard == delivered
            heard.clear()
