"""All the drills of a scenario, over some seeds, on the sweep's workers."""

import os
from collections.abc import Iterable, Sequence
from contextlib import nullcontext

from ...feeds import BadInput, Feed, FeedError
from ...feeds.advice import advice
from ...feeds.port.feed import FeedFunction
from ..results import conduct
from ..runtime.lineup import python_feed_names
from ..scale.jobs import WorkerLost
from ..scale.workers import Progress, open_workers, work_through
from ..scenario import Scenario
from ..scenario.values import folded
from .draft import Draft
from .folder import Folder
from .functions import with_functions
from .jobs import Job, Outcome, Reproduction, perform
from .plans import DRILLS
from .plans.stage import AWKWARD_WAYS, Plan, Stage
from .verdicts import DrillDay, DrillFinding, Drills

MAX_SEEDS = 1_000
_AWKWARD = "awkward"  # A calm day with an awkward listing market, from which the drills that re-open are timed.

Outcomes = dict[tuple[str, int], Outcome]  # By drill and turn.


async def drill(
    scenario: Scenario | str | os.PathLike[str],
    feeds: Sequence[Feed | FeedFunction] = (),
    *,
    seeds: int = 3,
    only: Iterable[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Drills:
    """Run a scenario's `python` feeds, and any more `feeds`, through each drill on `seeds` seeds from its own up.

    `only` names the drills to run. `out` is a folder for the page and for a scenario that shows each finding again,
    which replace an earlier drill's only with `overwrite`. `progress(done, total)` hears of each day.

    A strategy that raises or spins gets a finding. Raises `BadInput` if the drills cannot start.
    """
    names = drill_names(only)
    if type(seeds) is not int or not 1 <= seeds <= MAX_SEEDS:
        raise BadInput(f"seeds: {seeds!r} is not a count from 1 to {MAX_SEEDS:,}")
    scenario = scenario if isinstance(scenario, Scenario) else Scenario.load(scenario)
    scenario.refuse_streams()
    draft = with_functions(Draft.of(scenario), feeds)
    if not python_feed_names(draft.load()):
        raise BadInput(
            f'{scenario.name}: there is no strategy to drill; add {{ kind = "python", function = "FILE.py:NAME" }} to '
            "feeds, or drill a FIX or JSON client with 'bzxsim serve --drill'"
        )
    folder = None if out is None else Folder(out, overwrite, scenario.name)
    drafts = [draft.with_keys(seed=scenario.seed + turn) for turn in range(seeds)]
    with nullcontext() if folder is None else folder.held():
        outcomes = await _run_days(drafts, names, folder is not None, workers, progress)
        # A calm day that spins leaves nothing to drill, so it is told of even if it was not asked for.
        if "calm" not in names and any(_spun(outcomes["calm", turn]) for turn in range(seeds)):
            names = ["calm", *names]
        days = [_day(name, turn, scenario.seed + turn, outcomes, folder) for name in names for turn in range(seeds)]
        strategies = list(dict.fromkeys(name for turn in range(seeds) for name in outcomes["calm", turn].strategies))
        return Drills(strategies, days) if folder is None else folder.write(Drills(strategies, days))


def drill_names(only: Iterable[str] | None) -> list[str]:
    """The drills that were asked for, in their usual order. A name may be a list, with commas."""
    asked = [word for names in ([only] if isinstance(only, str) else only or ()) for word in names.split(",")]
    for name in asked:
        if folded(name) not in DRILLS:
            raise BadInput(f"there is no drill {name!r}; {advice(name, DRILLS)}")
    return [name for name in DRILLS if not asked or name in map(folded, asked)]


def awkward(draft: Draft, turn: int) -> Draft | None:
    """The scenario with listing markets that open and re-open badly, unless it has none or has made its own choice."""
    markets = [feed for feed in draft.keys["feeds"] if feed["kind"] == "market"]
    if all("awkward" in feed for feed in markets) or all(each.listing == "BZX" for each in draft.load().symbols):
        return None
    manners = list(AWKWARD_WAYS)
    return draft.with_feed("market", awkward=manners[turn % len(manners)])


async def _run_days(
    drafts: list[Draft], names: list[str], reproduces: bool, workers: int | None, progress: Progress | None
) -> Outcomes:
    """First the calm days, and then the drills that are timed from them."""
    calm = [Job("calm", turn, draft, reproduces=reproduces) for turn, draft in enumerate(drafts)]
    if any(DRILLS[name].reopens for name in names):
        calm += [Job(_AWKWARD, turn, found) for turn, draft in enumerate(drafts) if (found := awkward(draft, turn))]
    settings = {(job.drill, job.turn): job.draft for job in calm}
    bad = [(name, turn) for name in names if name != "calm" for turn in range(len(drafts))]
    outcomes: Outcomes = {}

    def done(job: Job, outcome: Outcome | WorkerLost) -> None:
        outcomes[job.drill, job.turn] = outcome if isinstance(outcome, Outcome) else _lost(job, outcome)
        if progress is not None:
            progress(len(outcomes), len(calm) + len(bad))

    def bad_days() -> Iterable[Job]:
        for name, turn in bad:
            usual = outcomes["calm", turn]
            base = (_AWKWARD if DRILLS[name].reopens and (_AWKWARD, turn) in outcomes else "calm"), turn
            # An awkward opening may itself end the day. The plain calm day then gives the timing.
            timing = usual.calm if _ended_early(outcomes[base]) else outcomes[base].calm
            job = Job(name, turn, settings[base], timing, reproduces, frozenset(flaw for flaw, _ in usual.findings))
            if timing is None or _spun(usual):
                done(job, Outcome(skipped="the calm day does not get to its end"))
            else:
                yield job

    if progress is not None:
        progress(0, len(calm) + len(bad))
    async with open_workers(workers, None) as pool:
        await work_through(pool, perform, calm, done)
        await work_through(pool, perform, bad_days(), done)
    return outcomes


def _spun(outcome: Outcome) -> bool:
    return outcome.calm is None or any(finding.finding == "spin" for _, finding in outcome.findings)


def _ended_early(outcome: Outcome) -> bool:
    return _spun(outcome) or any(finding.finding == "raised" for _, finding in outcome.findings)


def _lost(job: Job, lost: WorkerLost) -> Outcome:
    """A strategy ended its whole process, as a crash in a compiled library does. Nothing tells when, or which."""
    owners = list(python_feed_names(job.draft.load()).values())
    plan = (
        Plan(job.draft)
        if job.calm is None
        else DRILLS[job.drill].plan(Stage(job.drill, job.draft, job.calm, job.turn, 0))
    )
    finding, flaw = conduct.failure(FeedError(owners[0], 0, str(lost))), (owners[0], "raised", "")
    reproductions = {flaw: Reproduction(plan.draft, plan.story, finding, {})}
    return Outcome(story=plan.story, findings=[(flaw, finding)], strategies=owners, reproductions=reproductions)


def _day(name: str, turn: int, seed: int, outcomes: Outcomes, folder: Folder | None) -> DrillDay:
    outcome, findings = outcomes[name, turn], []
    for flaw, found in outcome.findings:
        path = None
        if folder is not None:  # What the calm day shows too has no smaller scenario than the calm day's.
            shown_by = name if flaw in outcome.reproductions else "calm"
            path = folder.add(shown_by, seed, outcomes[shown_by, turn].reproductions[flaw])
        findings.append(DrillFinding.of(found, name, seed, outcome.story, path))
    idle = outcomes["calm", turn].idle if outcome.skipped else outcome.idle
    return DrillDay(
        drill=name, seed=seed, story=outcome.story, findings=findings, notes=outcome.notes, idle=idle,
        skipped=outcome.skipped,
    )  # fmt: skip
