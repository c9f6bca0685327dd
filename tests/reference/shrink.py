"""Cuts a failing sequence down, and writes it as Python that can be pasted into a test."""

from collections.abc import Callable, Iterator

from msgspec import Struct, structs

from bzxsim.engine import Instructions, Rulebook, format_price, format_time

from .sequences import Sequence

TIMES = {"time", "expire", "at", "due"}
PRICES = {"price", "bid", "ask", "lower", "upper", "prev_close", "stop_price", "discretion", "peg_offset"}


def shrink(sequence: Sequence, fails: Callable[[Sequence], object]) -> Sequence:
    """Takes out commands, symbols and fields for as long as the sequence still fails."""
    while simpler := next(filter(fails, _simpler(sequence)), None):
        sequence = simpler
    return sequence


def _simpler(sequence: Sequence) -> Iterator[Sequence]:
    securities, rules, commands = sequence
    for run in (len(commands) // 2, 4, 1):
        for start in reversed(range(0, len(commands), run or 1)):
            yield sequence._replace(commands=commands[:start] + commands[start + (run or 1) :])
    for index, security in enumerate(securities):
        before, after = securities[:index], securities[index + 1 :]
        if all(getattr(command, "symbol", None) != security.symbol for command in commands):
            yield sequence._replace(securities=before + after)
        for plainer in _plainer(security):
            yield sequence._replace(securities=[*before, plainer, *after])
    if rules != Rulebook():
        yield sequence._replace(rules=Rulebook())
    for plainer in _plainer(rules):
        yield sequence._replace(rules=plainer)
    for index, command in enumerate(commands):
        for plainer in _plainer(command):
            yield sequence._replace(commands=[*commands[:index], plainer, *commands[index + 1 :]])


def _plainer(struct: Struct) -> Iterator[Struct]:
    """The struct with one field at a time put back to its default."""
    values = structs.asdict(struct)
    for field in structs.fields(struct):
        value = values[field.name]
        if field.required or value == field.default or (field.name == "price" and "tif" in values):
            continue
        for plainer in [field.default, *(_plainer(value) if isinstance(value, Instructions) else ())]:
            try:
                yield type(struct)(**values | {field.name: plainer})
            except ValueError:
                continue  # a rulebook or a security that makes no sense


def written(value: object, name: str = "") -> str:
    """A command, an event or a rulebook as Python, with no default fields."""
    if isinstance(value, Struct):
        fields = [(field, getattr(value, field.name)) for field in structs.fields(value)]
        terms = [
            written(each, field.name) if field.required else f"{field.name}={written(each, field.name)}"
            for field, each in fields
            if field.required or each != field.default
        ]
        return f"{type(value).__name__}({', '.join(terms)})"
    if type(value) is int and name in TIMES:
        return f'clock("{format_time(value).rstrip("0").rstrip(".")}")'
    if type(value) is int and (name in PRICES or name.endswith("_price")):
        return f"dollars({format_price(value)})"
    return repr(value)


def listing(sequence: Sequence) -> str:
    """The whole sequence as Python."""
    securities = ", ".join(map(written, sequence.securities))
    lines = [f"exchange = Exchange([{securities}], {written(sequence.rules)})"]
    return "\n".join(lines + [f"exchange.handle({written(command)})" for command in sequence.commands])
