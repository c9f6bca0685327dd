"""The long check of the drills: `python -m tests.soak_drills [--seeds N] [NAME]...`.

Each flawed strategy must be found by a default drill, with every file showing its finding again. Each sound one, and
each shipped example but the flawed one, must get no finding on any seed.
"""

import argparse
import sys
import tempfile

import anyio

from bzxsim.session import Scenario
from bzxsim.session.drill import drill
from tests.conftest import ROOT
from tests.session.drill.corpus import FLAWED, SOUND, findings_of, flawed, sound, text


def examples():
    files = (path for path in sorted((ROOT / "examples").glob("*.toml")) if not path.stem.startswith("flawed"))
    found = {path.stem: Scenario.load(path) for path in files if '"python"' in path.read_text("utf-8")}
    fader = text("bzxsim.examples.reopening_imbalance:fade_the_imbalance")
    return found | {"reopening_imbalance": Scenario.loads(fader)}


async def faults_of_flawed(name):
    with tempfile.TemporaryDirectory() as folder:
        drills = await drill(flawed(name), only=["calm", FLAWED[name].drill], out=folder)
        if drills.verdicts["calm"] != "passed":
            yield "it is not fine on a calm day"
        if FLAWED[name].finding not in [found.finding for found in drills.findings]:
            yield f"{FLAWED[name].finding} was not found"
        for found in drills.findings:
            if found.finding not in [again.finding for again in await findings_of(Scenario.load(found.scenario))]:
                yield f"{found.scenario.name} does not show its finding"


async def faults_of_sound(scenario, seeds):
    drills = await drill(scenario, seeds=seeds)
    for found in drills.findings:
        yield f"{found.drill}, seed {found.seed}: {found.story} {found.finding}: {found.message}"
    for day in drills.days:
        if "attempts" in day.skipped:
            yield f"{day.drill}, seed {day.seed}: {day.skipped}"


async def main():
    parser = argparse.ArgumentParser("python -m tests.soak_drills")
    parser.add_argument("names", nargs="*", metavar="NAME", help="only these strategies")
    parser.add_argument("--seeds", type=int, default=20, help="for the sound strategies")
    options = parser.parse_args()
    checks = {name: faults_of_flawed(name) for name in FLAWED}
    checks |= {name: faults_of_sound(sound(name), options.seeds) for name in SOUND}
    checks |= {f"examples/{name}": faults_of_sound(scenario, options.seeds) for name, scenario in examples().items()}
    failed = False
    for name in options.names or checks:
        faults = [fault async for fault in checks[name]]
        print(f"{'FAIL' if faults else 'ok':4}  {name}", *faults, sep="\n        ", flush=True)
        failed |= bool(faults)
    return failed


if __name__ == "__main__":
    sys.exit(anyio.run(main))
