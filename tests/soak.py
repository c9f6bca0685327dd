"""The long check, `make soak`: random sequences against the reference exchange, and simulated days against the audit.

Seeds count up from `--first`, so a failure repeats with `--first SEED --sequences 1 --days 0`, or the reverse.
"""

import argparse
import os
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from random import Random

import anyio
import structlog

from bzxsim.engine import AuctionResult, Status, format_time
from bzxsim.engine.units import MINUTE, clock
from bzxsim.session import Scenario, run
from bzxsim.session.audit import Audit

from .reference.agreement import disagreement, report
from .reference.invariants import violation
from .reference.sequences import SWITCHES, draw_sequence
from .reference.shrink import listing, shrink

BATCH = 250
WATCH_EVERY = 4
"""One sequence in so many is also checked against the invariants."""


def check_sequences(seeds: range) -> tuple[Counter, list[str]]:
    """Stops at a batch's first failure, since shrinking takes a while."""
    counts = Counter()
    for seed in seeds:
        sequence = draw_sequence(Random(seed))
        counts.update(sequences=1, commands=len(sequence.commands))
        if disagreement(sequence):
            return counts, [f"sequence {seed}: the engine and the reference disagree\n{report(sequence)}"]
        if seed % WATCH_EVERY == 0 and violation(sequence):
            sequence = shrink(sequence, violation)
            return counts, [f"sequence {seed}: {violation(sequence)}\n{listing(sequence)}"]
    return counts, []


def day_with_halts(seed: int, messages: int) -> str:
    """A scenario: a simulated market in two symbols, hit by shocks and halts at random times."""
    random = Random(seed)
    closes = [0.60, 1.02, 2.80, 12.00, 25.00, 61.20, 180.00]
    here = f"prev_close = {random.choice(closes)}"
    if random.random() < 0.15:
        here = f"ipo = {{ price = 20.00, at = {random.randint(10, 12)}:15:00 }}"
    etp, restricted = (str(random.random() < odds).lower() for odds in (0.5, 0.2))
    elsewhere = f'listing = "{random.choice(["NYSE", "NASDAQ", "ARCA"])}", prev_close = {random.choice(closes)}'
    steps = []

    def step(time, terms):
        steps.append((time, f'  {{ at = "{format_time(time)}", {terms} }},'))

    for symbol in ["ABC", "XYZ"] * 2:
        hours = random.choice([("09:20", "09:40"), ("09:40", "15:30"), ("09:40", "15:30"), ("15:30", "16:05")])
        time = random.randrange(*map(clock, hours))
        if steps and random.random() < 0.6:
            change = random.choice([-25, -12, 12, 25])
            step(time, f'do = "shock", symbol = "{symbol}", change = {change}, over = {random.choice([0, 20, 120])}')
        else:
            step(time, f'do = "halt", symbol = "{symbol}"')
            step(time + random.randint(1, 30) * MINUTE, f'do = "resume", symbol = "{symbol}"')
    if random.random() < 0.2:
        step(
            random.randrange(clock("09:30"), clock("15:40")), f'do = "index", change = {random.choice([-8, -14, -21])}'
        )
    switches = ", ".join(f"{switch} = {str(random.random() > 0.1).lower()}" for switch in SWITCHES)
    script = "\n".join(line for _, line in sorted(steps))
    return f"""\
date = {"2017-11-24" if random.random() < 0.05 else "2017-10-16"}
seed = {seed}
rules = {{ {switches} }}
symbols = [
  {{ symbol = "ABC", listing = "BZX", {here}, etp = {etp} }},
  {{ symbol = "XYZ", {elsewhere}, tier = {random.randint(1, 2)}, restricted = {restricted} }},
]
feeds = [{{ kind = "market" }}, {{ kind = "flow", messages = {messages} }}]
script = [
{script}
]
"""


def check_day(seed: int, messages: int) -> tuple[Counter, list[str]]:
    text = day_with_halts(seed, messages)
    scenario = Scenario.loads(text)
    audit, counts = Audit(scenario.symbols, scenario.day_rules()), Counter(days=1)

    def count(command, events):
        for event in events:
            if isinstance(event, Status) and event.state == "trading":
                counts[f"re-openings after {event.reason}"] += 1
            elif isinstance(event, AuctionResult):
                counts["auctions and crosses"] += 1

    async def main():
        await run(scenario, recorders=[audit, count], keep_events=False)

    try:
        anyio.run(main)
    except Exception:
        return counts, [f"day {seed}: {traceback.format_exc()}\n{text}"]
    findings = "\n".join(map(str, audit.findings[:5]))
    return counts, [f"day {seed} fails its audit:\n{findings}\n{text}"] if findings else []


def log_only_errors() -> None:
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("error"))


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
    parser.add_argument("--sequences", type=int, default=100_000, help="random sequences (default: %(default)s)")
    parser.add_argument("--days", type=int, default=200, help="simulated days (default: %(default)s)")
    parser.add_argument("--messages", type=int, default=10_000, help="flow a symbol a day (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the first seed (default: %(default)s)")
    parser.add_argument("--processes", type=int, default=os.cpu_count(), help="(default: one for each core)")
    parser.add_argument("--max-failures", type=int, default=5, help="stop after so many (default: %(default)s)")
    options = parser.parse_args()

    began, totals, failed = time.monotonic(), Counter(), 0
    seeds = range(options.first, options.first + options.sequences)
    with ProcessPoolExecutor(options.processes, initializer=log_only_errors) as pool:
        jobs = [pool.submit(check_sequences, seeds[start : start + BATCH]) for start in range(0, len(seeds), BATCH)]
        jobs += [pool.submit(check_day, options.first + day, options.messages) for day in range(options.days)]
        for job in jobs:
            counts, failures = job.result()
            totals += counts
            failed += len(failures)
            for failure in failures:
                print(f"\n{failure}", flush=True)
            if sys.stderr.isatty():
                print(f"\r{totals['sequences']:,} sequences, {totals['days']} days ", end="", file=sys.stderr)
            if failed >= options.max_failures:
                pool.shutdown(cancel_futures=True)
                break
    print("", *(f"{count:>11,}  {name}" for name, count in totals.items()), sep="\n")
    print(f"{failed:>11,}  failures, in {time.monotonic() - began:.0f} s")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
