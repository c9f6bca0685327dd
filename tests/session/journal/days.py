"""Making journals for tests, honest and forged."""

import gzip
import json
from pathlib import Path

import anyio

from bzxsim.session import Scenario, run
from bzxsim.session.journal import Journal
from bzxsim.session.journal.blocks import END, HEADER, RECORDS, BlockPacker
from bzxsim.session.journal.header import FILE_NAME
from bzxsim.session.journal.writer import JournalWriter
from tests.session.audit.random_day import random_day

EXAMPLES = Path(__file__).parents[3] / "examples"
EVERY_MESSAGE = Path(__file__).with_name("every_message.toml")
VERSION_1 = Path(__file__).with_name("version_1")
LISTED_HERE = '{ symbol = "ABC", listing = "BZX", prev_close = 20.00 }'
LISTED_AWAY = '{ symbol = "ABC", listing = "NYSE", prev_close = 20.00 }'


def scripted(*steps, symbol=LISTED_HERE, rules=""):
    """A scenario of steps such as `'10:00:00 order id = "B", ...'`."""
    tables = []
    for step in steps:
        at, do, *keys = step.split(" ", 2)
        tables.append("{ " + ", ".join([f"at = {at}", f'do = "{do}"', *keys]) + " }")
    script = ",\n".join(tables)
    return Scenario.loads(
        f"date = 2017-10-16\nsip = false\nrules = {{{rules}}}\nsymbols = [{symbol}]\nscript = [{script}]"
    )


def order(at, id, side, qty, price=None, more=""):
    keys = [f"id = {json.dumps(id)}", f'side = "{side}"', f"qty = {qty}", price and f"price = {price}", more]
    return f"{at} order {', '.join(filter(None, keys))}"


def record(scenario, directory, **options):
    """Run a scenario, and open its journal."""
    anyio.run(lambda: run(scenario, out=directory, keep_events=False, **options))
    return Journal.open(directory)


def crowded(seed, directory, size):
    """The journal of a random day."""
    securities, rules, records = random_day(seed, size)
    scenario = Scenario(date=scripted().date, symbols=tuple(securities), rules=rules)
    with JournalWriter(directory, scenario, [], overwrite=True) as writer:
        for command, events in records:
            writer(command, events)
    return Journal.open(directory)


def lines_of(directory):
    """The header, the records and the ending, as any reader of gzip and JSON sees them."""
    header, *records, ending = map(json.loads, gzip.decompress((directory / FILE_NAME).read_bytes()).splitlines())
    return header, records, ending


def forge(directory, header, records, ending):
    """Write a journal with any contents and good checksums."""
    packer = BlockPacker()
    blocks = (HEADER, [header]), (RECORDS, records), (END, [ending])
    texts = ((kind, "".join(f"{json.dumps(line)}\n" for line in lines).encode()) for kind, lines in blocks)
    directory.mkdir(exist_ok=True)
    (directory / FILE_NAME).write_bytes(b"".join(packer.pack(kind, text) for kind, text in texts))
    return directory


def find(records, type, **fields):
    """The first command or event of a type with these values, for changing in place."""
    messages = (message for command, events in records for message in (command, *events))
    return next(each for each in messages if each["type"] == type and fields.items() <= each.items())
