"""Why each job ends when it does, and where the shop is tightest."""

from collections import Counter
from collections.abc import Iterable

from pydantic import BaseModel, ConfigDict

from portfolio.checking.check import placements_of
from portfolio.checking.infeasibility import InfeasibilityProofs
from portfolio.explaining.causes import MainCause, MainCauses
from portfolio.explaining.lead_times import WAITING_FOR, Cause, LeadTimeAnalysis, LeadTimePart
from portfolio.explaining.load import Loads
from portfolio.plan import Plan
from portfolio.shop.resources import ResourceId
from portfolio.shop.shop import Job, Shop
from portfolio.snapshot.data import ResourceKind

BOTTLENECKS = 5  # that are named
# The causes that count against a resource, each with that resource's kind.
LOST_AT: dict[Cause, ResourceKind] = {
    "setup": "machine",
    "stop": "machine",
    "load": "machine",
    "setter": "worker",
    **{cause: kind for kind, cause in WAITING_FOR.items()},
}


class _Record(BaseModel):
    """The base of an explanation and its parts. The text below each field becomes its description in the schema."""

    model_config = ConfigDict(use_attribute_docstrings=True)


class Link(_Record):
    """Some of a job's hours in the shop: at which operation they are spent, and why."""

    job: str
    operation: str
    cause: Cause
    resource: str
    """The worker, setter, tool or fixture if the cause is one, else the machine."""
    hours: float


class JobReport(_Record):
    """When a job ends, how late that is, and where its time went."""

    job: str
    order: str | None
    end: int
    end_at: str | None
    due: int | None
    late_hours: float
    late_alone_hours: float
    """How late it would be at least, with the shop to itself."""
    flow_hours: float
    """From its release, or the plan's start, to its end. The chain adds up to this."""
    chain: list[Link]
    summary: str
    causes: list[MainCause] = []
    """What it waits for longest, in working time."""


class Bottleneck(_Record):
    """A machine, worker, tool or fixture that jobs wait for longest."""

    kind: ResourceKind
    name: str
    waiting_hours: float
    """The working hours that late jobs lose there. If no job is late, the hours that all jobs lose."""
    load: float
    """The share of its working time that goes to work and setups in the next seven days, or until the plan ends."""


class Explanation(_Record):
    """Why a plan's jobs end when they do, and where the shop is tightest."""

    jobs: list[JobReport]
    """The job that is most late comes first."""
    bottlenecks: list[Bottleneck]


def _summary(late: float, alone: float, work: float, causes: list[MainCause]) -> str:
    head = f"{late:.1f} h late" if late else "Not late"
    head += f", and {alone:.1f} h late even alone in the shop" if alone else ""
    spent = "; ".join([f"{work:.1f} h of work", *map(str, causes)])
    return f"{head}. In working time: {spent}."


def _begin(shop: Shop, job: Job, end: int) -> int:
    """Of its time in the shop."""
    started = any(operation.given.running for operation in job.open)
    return 0 if started else min(end, max(0, shop.clock.moment(job.given.release, up=True)))


def _end(analysis: LeadTimeAnalysis, job: Job) -> int:
    return max(analysis.placed[operation].end for operation in job.open)


def _chain(shop: Shop, parts: list[LeadTimePart]) -> list[Link]:
    lengths: Counter[tuple[str, str, Cause, str]] = Counter()
    for part in parts:
        step = part.placement.operation
        lengths[step.job.given.id, step.id, part.cause, part.resource.id] += part.length
    return [
        Link(job=owner, operation=operation, cause=cause, resource=resource, hours=shop.clock.hours(length))
        for (owner, operation, cause, resource), length in lengths.items()
    ]


def _report(job: Job, alone: int, causes: MainCauses) -> tuple[JobReport, list[LeadTimePart]]:
    """`alone` is when it could end at the soonest."""
    analysis = causes.analysis
    shop = analysis.shop
    hours = shop.clock.hours
    end = _end(analysis, job)
    begin = _begin(shop, job, end)
    parts = analysis.of(job, begin)
    late = 0.0 if job.due is None else hours(max(0, end - job.due))
    late_alone = 0.0 if job.due is None else hours(max(0, alone - job.due))
    end_at = shop.clock.at(end)
    main_causes = causes.of(parts)
    work = hours(sum(part.length for part in parts if part.cause == "work"))
    report = JobReport(
        job=job.given.id,
        order=job.given.order,
        end=end,
        end_at=end_at.isoformat() if end_at else None,
        due=job.due,
        late_hours=late,
        late_alone_hours=late_alone,
        flow_hours=hours(end - begin),
        chain=_chain(shop, parts),
        summary=_summary(late, late_alone, work, main_causes),
        causes=main_causes,
    )
    return report, parts


def _bottlenecks(parts: Iterable[LeadTimePart], loads: Loads) -> list[Bottleneck]:
    lost = Counter[ResourceId]()
    for part in parts:
        if part.cause in LOST_AT and part.worked:
            lost[ResourceId(LOST_AT[part.cause], part.resource.id)] += part.worked
    return [
        Bottleneck(
            kind=resource.kind,
            name=resource.id,
            waiting_hours=round(loads.shop.clock.hours(time), 2),
            load=round(loads.ahead(resource) or 0, 3),
        )
        for resource, time in lost.most_common(BOTTLENECKS)
    ]


def explained(analysis: LeadTimeAnalysis, loads: Loads) -> Explanation:
    late = [job for job in analysis.shop.jobs if job.due is not None and _end(analysis, job) > job.due]
    ends = InfeasibilityProofs(analysis.shop).earliest_ends(late)  # a job that is on time would be so alone too
    causes = MainCauses(analysis)
    found = [_report(job, max(ends.get(each, 0) for each in job.open), causes) for job in analysis.shop.jobs]
    found.sort(key=lambda each: -each[0].late_hours)
    counted = [each for each in found if each[0].late_hours] or found
    bottlenecks = _bottlenecks((part for _, parts in counted for part in parts), loads)
    return Explanation(jobs=[report for report, _ in found], bottlenecks=bottlenecks)


def explain_plan(shop: Shop, plan: Plan) -> Explanation:
    """The plan must have passed the check."""
    analysis = LeadTimeAnalysis(shop, placements_of(shop, plan))
    return explained(analysis, Loads(shop, analysis.turns))
