"""What the Gantt chart draws. It is made from plain data, since the models of a large shop are slow to build."""

from typing import NotRequired, TypedDict

from monitoring.pages.words import cause_in_words
from monitoring.translating.language import Language
from portfolio.explaining.lateness import JobReport
from portfolio.plan import PlanData
from portfolio.shop.calendars import ShiftPattern, Span, outside, stops_of
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.data import (
    JobData,
    OperationData,
    ResourceData,
    SnapshotData,
    operations_by_id,
    predecessors_in,
)
from portfolio.snapshot.model import Calendar

FIELDS = ("job", "operation", "name", "machine", "worker", "start", "end", "setup")
JOB_LABELS = ("id", "name", "order", "item", "quantity")
RESOURCE_LABELS = ("id", "name", "workshop", "calendar", "kind")
MORE_FIELDS = ("stints", "setter", "setup_start")  # few operations have these
DAYS_BEYOND = 2  # that shifts are drawn past the plan's end


class GanttData(TypedDict):
    """What `gantt-model.js` reads. Times are moments of the plan, unless a comment says otherwise."""

    origin: float | None  # of moment 0, in milliseconds since 1970
    zone: str
    unit: float  # in milliseconds
    end: int
    closed: dict[str, list[Span]]  # by calendar
    machines: list[dict[str, object]]  # RESOURCE_LABELS, and `stops`
    workers: list[dict[str, object]]
    tools: list[dict[str, object]]
    jobs: list[dict[str, object]]  # those of JOB_LABELS that it has, and `due`
    operations: list[
        list[object]
    ]  # FIELDS, what binds it, the machines that can do it, and MORE_FIELDS with tools and links
    reports: NotRequired[list[tuple[str, object]]]  # each job's explanation, in a page that cannot ask for it


def _bound_by(operation: OperationData) -> str | None:
    if "running" in operation:
        return "running"
    return "pinned" if operation.get("pin") else None


def _operations(snapshot: SnapshotData, plan: PlanData) -> list[list[object]]:
    given = {(job["id"], name): operation for job in snapshot["jobs"] for name, operation in operations_by_id(job)}
    has_links = (job for job in snapshot["jobs"] if any("after" in step for step in job["operations"]))
    branched = {job["id"]: predecessors_in(job) for job in has_links}
    rows = []
    for row in plan["operations"]:
        operation = given[row["job"], row["operation"]]
        more: dict[str, object] = {field: row.get(field) for field in MORE_FIELDS if field in row}
        if operation.get("tools"):
            more["tools"] = operation["tools"]
        if row["job"] in branched:
            more["after"] = branched[row["job"]][row["operation"]]
        rows.append([*map(row.get, FIELDS), _bound_by(operation), list(operation["machines"]), *filter(None, [more])])
    return rows


def _resource(resource: ResourceData, clock: Clock) -> dict[str, object]:
    labels = {name: resource.get(name) for name in RESOURCE_LABELS}
    return {**labels, "stops": sorted(stops_of(clock, resource.get("down", ())))}


def _job(job: JobData, clock: Clock) -> dict[str, object]:
    shown: dict[str, object] = {name: job.get(name) for name in JOB_LABELS if name in job}
    if "due" in job:
        shown["due"] = clock.moment(job["due"])
    return shown


def _closed(calendar: Calendar, clock: Clock, horizon: int) -> list[Span]:
    """Sorted, and without overlaps."""
    working = outside(ShiftPattern(calendar, clock).stops(horizon), horizon)
    return outside(working, horizon)


def report_on(report: JobReport, language: Language) -> dict[str, object]:
    """What the chart tells of a picked job: how late it is, why, and the steps that its end hangs on."""
    summary = language.say("On time")
    if report.late_hours:
        summary = language.say("{hours} late", hours=language.hours(report.late_hours))
    return {
        "summary": summary,
        "causes": [cause_in_words(cause, language) for cause in report.causes],
        "chain": [link.model_dump() for link in report.chain],
    }


def gantt_of(snapshot: SnapshotData, plan: PlanData) -> GanttData:
    clock = Clock(snapshot.get("start"), snapshot.get("timezone", "UTC"), snapshot.get("time_unit", "minute"))
    end = max((row["end"] for row in plan["operations"]), default=0)
    horizon = end + clock.units(days=DAYS_BEYOND)
    planned = {row["job"] for row in plan["operations"]}
    calendars = {name: Calendar.model_validate(each) for name, each in snapshot.get("calendars", {}).items()}
    return GanttData(
        origin=clock.origin.timestamp() * 1000 if clock.origin else None,
        zone=clock.zone.key,
        unit=clock.unit.total_seconds() * 1000,
        end=end,
        closed={name: _closed(calendar, clock, horizon) for name, calendar in calendars.items()},
        machines=[_resource(machine, clock) for machine in snapshot["machines"]],
        workers=[_resource(worker, clock) for worker in snapshot.get("workers", ())],
        tools=[_resource(tool, clock) for tool in snapshot.get("tools", ())],
        jobs=[_job(job, clock) for job in snapshot["jobs"] if job["id"] in planned],
        operations=_operations(snapshot, plan),
    )
