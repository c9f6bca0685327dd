"""Simulated days, with every command and event kept."""

from bzxsim.engine import Cancel, NewOrder, Replace
from bzxsim.session import Scenario, run

MARKET, FLOW = '{ kind = "market" }', '{ kind = "flow", messages = 1000 }'


class Tape(list):
    """A day's commands and events, in order."""

    def __call__(self, command, events):
        self.append(command)
        self.extend(events)

    def of(self, *kinds, start=0, end=1 << 62, **fields):
        return [
            each
            for each in self
            if type(each) in kinds
            and start <= each.time < end
            and all(getattr(each, name) == value for name, value in fields.items())
        ]

    @property
    def messages(self):
        return self.of(NewOrder, Cancel, Replace, owner="flow")


def symbol(listing="BZX", name="A", price=25, more=""):
    return f'{{ symbol = "{name}", listing = "{listing}", prev_close = {price} {more} }}'


def scenario(symbols, feeds=(MARKET, FLOW), script=(), *, seed=0, date="2017-10-16", more=""):
    symbols = [symbols] if isinstance(symbols, str) else symbols
    steps = ", ".join(f"{{ {step} }}" for step in script)
    lists = f"symbols = [{', '.join(symbols)}]\nfeeds = [{', '.join(feeds)}]\nscript = [{steps}]"
    return Scenario.loads(f"date = {date}\n{lists}\n{more}", seed=seed)


async def simulate(*arguments, python=(), recorders=(), **settings):
    tape = Tape()
    await run(scenario(*arguments, **settings), python, recorders=[tape, *recorders], keep_events=False)
    return tape
