"""Small scenarios for tests."""

HEAD = """date = 2017-10-16
sip = false
symbols = [{ symbol = "ABC", listing = "BZX", prev_close = 25.00 }]
"""
TWO = HEAD.replace("}]", '}, { symbol = "XYZ", listing = "NYSE", prev_close = 50.00 }]')


def scripted(*steps, head=HEAD):
    """A scenario's text. With the usual head, its first step is on line 5."""
    return head + "script = [\n" + "".join(f"  {{ {step} }},\n" for step in steps) + "]\n"


def order(at, id, side, qty, price=None, more=""):
    terms = [f'at = {at}, do = "order", id = "{id}", side = "{side}", qty = {qty}']
    return ", ".join([*terms, *([] if price is None else [f"price = {price}"]), *([more] if more else [])])


def cross(at, name, qty, price, more=""):
    """Two orders, B<name> and S<name>, that trade with each other."""
    return order(at, f"B{name}", "buy", qty, price, more), order(at, f"S{name}", "sell", qty, price, more)
