"""What the planner's first pages show of a plan. It is small, so a large plan's pages need not read the plan itself."""

from datetime import date
from itertools import pairwise
from typing import NamedTuple

from pydantic import BaseModel

from portfolio.checking.check import placements_of
from portfolio.explaining.causes import MainCause
from portfolio.explaining.days import Days
from portfolio.explaining.lateness import Bottleneck, explained
from portfolio.explaining.lead_times import LeadTimeAnalysis
from portfolio.explaining.load import DAYS_AHEAD, FULL, Loads
from portfolio.plan import Plan
from portfolio.shop.shop import Shop
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.data import ResourceKind, TimeUnit

LOAD_DAYS = 21
NOTABLE_HOURS = 1  # a smaller change in an order's lateness is no news
NOTABLE_WAIT = 0.25  # of the longest wait for a resource. One with less is not what makes orders late


class OrderLine(BaseModel):
    """One job, with its end. Only a late one has causes."""

    job: str
    order: str | None
    item: str | None
    name: str | None
    quantity: int | float | None
    weight: int
    due: int | None
    end: int
    late_hours: float
    late_alone_hours: float
    causes: list[MainCause]


class LoadLine(BaseModel):
    """The load of one resource. None stands for a period in which it does not work."""

    kind: ResourceKind
    id: str
    ahead: float | None
    by_day: list[float | None]  # only of a machine


class Overview(BaseModel):
    """A plan's orders, the most late first, and its loads."""

    start: str | None
    timezone: str
    time_unit: TimeUnit
    orders: list[OrderLine]
    bottlenecks: list[Bottleneck]
    days: list[date | int]
    loads: list[LoadLine]
    period_end: int  # of the loads ahead
    on_hold: list[str]
    warnings: list[str]

    @property
    def clock(self) -> Clock:
        return Clock(self.start, self.timezone, self.time_unit)

    @property
    def late(self) -> list[OrderLine]:
        return [order for order in self.orders if order.late_hours]

    @property
    def lacking_material(self) -> list[OrderLine]:
        """The late orders that wait for nothing longer than for that."""
        return [order for order in self.orders if order.causes and order.causes[0].cause == "material"]

    def full_days(self, load: LoadLine) -> list[date | int]:
        """Of the days ahead."""
        days = zip(self.days[:DAYS_AHEAD], load.by_day, strict=False)
        return [day for day, share in days if (share or 0) >= FULL]

    @property
    def waited_for(self) -> dict[tuple[str, str], float]:
        """By the kind and id of a resource: the working hours that late orders wait for it."""
        return {(each.kind, each.name): each.waiting_hours for each in self.bottlenecks} if self.late else {}

    @property
    def overloaded(self) -> list[LoadLine]:
        """What is full, if only on some days, and what late orders wait for most."""
        waits = self.waited_for
        longest = max(waits.values(), default=0)
        notable = {resource for resource, hours in waits.items() if hours >= NOTABLE_WAIT * longest}
        full = (each for each in self.loads if (each.ahead or 0) >= FULL or self.full_days(each))
        found = {(each.kind, each.id): each for each in full}
        found |= {(each.kind, each.id): each for each in self.loads if (each.kind, each.id) in notable}
        return [found[key] for key in sorted(found, key=lambda key: (-waits.get(key, 0), -(found[key].ahead or 0)))]


class News(NamedTuple):
    """How the orders fare in a plan, against an earlier one."""

    now_late: list[OrderLine]
    later: list[tuple[OrderLine, float]]  # late orders, each with the hours that it has lost since
    now_on_time: list[OrderLine]
    added: list[OrderLine]
    removed: list[str]


def news_since(earlier: Overview, later: Overview) -> News:
    was = {order.job: order.late_hours for order in earlier.orders}
    known = [order for order in later.orders if order.job in was]
    lost = [(order, order.late_hours - was[order.job]) for order in known if was[order.job]]
    staying = {order.job for order in known}
    return News(
        now_late=[order for order in known if order.late_hours and not was[order.job]],
        later=sorted((each for each in lost if each[1] >= NOTABLE_HOURS), key=lambda each: -each[1]),
        now_on_time=[order for order in known if was[order.job] and not order.late_hours],
        added=[order for order in later.orders if order.job not in was],
        removed=[job for job in was if job not in staying],
    )


def _load_lines(shop: Shop, loads: Loads, days: Days) -> list[LoadLine]:
    edges = list(pairwise(days.edges))[:LOAD_DAYS]
    return [
        LoadLine(
            kind=resource.kind,
            id=resource.id,
            ahead=loads.ahead(resource),
            by_day=[loads.between(resource, *day) for day in edges] if resource.kind == "machine" else [],
        )
        for resource in shop.resources
    ]


def overview_of(shop: Shop, plan: Plan) -> Overview:
    """The plan must have passed the check."""
    placements = placements_of(shop, plan)
    analysis = LeadTimeAnalysis(shop, placements)
    loads = Loads(shop, analysis.turns)
    explanation = explained(analysis, loads)
    jobs = {job.id: job for job in shop.snapshot.jobs}
    days = Days(shop, placements)
    orders = [
        OrderLine(
            **report.model_dump(include={"job", "order", "due", "end", "late_hours", "late_alone_hours"}),
            **jobs[report.job].model_dump(include={"item", "name", "quantity", "weight"}),
            causes=report.causes if report.late_hours else [],
        )
        for report in explanation.jobs
    ]
    return Overview(
        start=shop.snapshot.start,
        timezone=shop.snapshot.timezone,
        time_unit=shop.snapshot.time_unit,
        orders=orders,
        bottlenecks=explanation.bottlenecks,
        days=days.labels[:LOAD_DAYS],
        loads=_load_lines(shop, loads, days),
        period_end=loads.period_end,
        on_hold=plan.on_hold,
        warnings=plan.warnings,
    )
