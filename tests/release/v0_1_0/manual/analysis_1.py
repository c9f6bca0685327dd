import anyio

from bzxsim.engine import seconds
from bzxsim.session import Scenario, run
from bzxsim.session.compare import compare
from bzxsim.session.explain import explain_auction, explain_halt, explain_order
from bzxsim.session.export import export, frame
from bzxsim.session.journal import Journal


async def main():
    path = "examples/filing_2016_61.toml"
    day = await run(Scenario.load(path), out="day")
    print(frame(day, "bars", interval=seconds(300)))

    journal = Journal.open("day")
    export(journal, "tables", ["trades", "orders"], format="parquet")
    print(explain_halt(journal, "ABC"))
    print(explain_auction(journal, "ABC", "halt"))
    print(explain_order(journal, "BARGAIN"))

    comparison = await compare(Scenario.load(path), Scenario.load(path, ["rules.halt_collars=false"]))
    for change in comparison.changes:
        print(change.topic, change.subject, change.first, change.second, sep=" | ")
    print(comparison.second.symbols["ABC"].close)  # `first` and `second` are the two Days.


anyio.run(main)
