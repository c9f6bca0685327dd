"""What a worker does for a drill: run one day, and for each finding make the scenario and the chart."""

from msgspec import Struct

from ..report.units import Json
from ..results.conduct import Finding
from .chart import chart_of
from .draft import Draft, time_of_day
from .moments import Calm
from .plans.stage import NotApplicable, Plan
from .shrinking import impatient, shrink
from .trial import Flaw, Trial, try_calm, try_drill


class Job(Struct, frozen=True):
    """One drill on one seed. With no `calm`, it is a calm day to study.

    `reproduces` asks for a scenario for each finding, but for those that are `known` from the calm day.
    """

    drill: str
    turn: int
    draft: Draft
    calm: Calm | None = None
    reproduces: bool = False
    known: frozenset[Flaw] = frozenset()


class Reproduction(Struct, frozen=True):
    """The smallest day that shows a flaw, the finding as it is on that day, and what to draw."""

    draft: Draft
    story: str
    finding: Finding
    chart: Json


class Outcome(Struct, frozen=True, kw_only=True):
    """A job's answer."""

    story: str = ""
    findings: list[tuple[Flaw, Finding]] = []
    notes: list[Finding] = []
    strategies: list[str] = []
    idle: list[str] = []
    skipped: str = ""
    calm: Calm | None = None
    reproductions: dict[Flaw, Reproduction] = {}


async def perform(job: Job) -> Outcome:
    """Do a job."""
    calm = None
    if job.calm is None:
        plan, (trial, calm) = Plan(job.draft), await try_calm(job.draft)
    else:
        try:
            plan, trial = await try_drill(job.drill, job.draft, job.calm, job.turn)
        except NotApplicable as reason:
            return Outcome(skipped=str(reason))
    findings = [(trial.flaw(finding), finding) for finding in trial.findings]
    wanted = dict.fromkeys(flaw for flaw, _ in findings if job.reproduces and flaw not in job.known)
    return Outcome(
        story=plan.story,
        findings=findings,
        notes=trial.notes,
        strategies=trial.strategies,
        idle=trial.idle,
        calm=calm,
        reproductions={flaw: await _reproduce(plan, job.draft, trial, flaw) for flaw in wanted},
    )


async def _reproduce(plan: Plan, base: Draft, trial: Trial, flaw: Flaw) -> Reproduction:
    plan, trial = await shrink(plan, base, trial, flaw)
    finding, draft = trial.showing(flaw), plan.draft
    assert finding is not None
    if finding.finding == "silent":
        draft = draft.with_table("limits", active_after={finding.owner: time_of_day(finding.time)})
    struck = [strike.time for strike in plan.strikes]
    return Reproduction(draft, plan.story, finding, await chart_of(impatient(draft, flaw), finding, struck))
