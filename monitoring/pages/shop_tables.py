"""A snapshot as the tables that operators view and edit (the thesis's figures 5-5 to 5-8)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from monitoring.pages.event_forms import Input
from portfolio.snapshot.data import (
    RESOURCE_LISTS,
    JobData,
    OperationData,
    ShiftData,
    SnapshotData,
    operations_by_id,
    resources_of_kind,
)


class Table(NamedTuple):
    """One of the tables on the data page, with the inputs by which a line of it is edited."""

    title: str
    kind: str  # of its edits
    key: str  # the heading of a row's id
    inputs: list[Input]


class Line(NamedTuple):
    """One line of such a table: what it is about, and its fields."""

    id: str
    operation: str | None
    values: Mapping[str, object]


def _inputs(*rows: tuple[str, str, str]) -> list[Input]:
    return [Input(*row, required=False) for row in rows]


NAME = ("name", "Name", "text")
CALENDAR = ("calendar", "Calendar", "calendar")
STEP = [
    ("family", "Die", "text"),
    ("skill", "Skill", "text"),
    ("grade", "Grade", "number"),
    ("min_wait", "Wait before", "duration"),
]
TABLES = {
    "routings": Table(
        "Routings", "routing", "Item", _inputs(NAME, ("machines", "Machines and time for one piece", "times"), *STEP)
    ),
    "operations": Table(
        "Operations", "operation", "Order", _inputs(NAME, ("machines", "Machines and duration", "times"), *STEP)
    ),
    "machines": Table(
        "Machines",
        "machine",
        "Machine",
        _inputs(NAME, ("workshop", "Workshop", "text"), CALENDAR, ("mounted", "Mounted die", "text")),
    ),
    "workers": Table("Workers", "worker", "Worker", _inputs(NAME, ("skills", "Skills and grades", "pairs"), CALENDAR)),
    "shifts": Table(
        "Shifts", "calendar", "Calendar", _inputs(("weekly", "Shifts, one a line, as Mon-Fri 06:00-14:00", "lines"))
    ),
}


def _steps(document: SnapshotData) -> Iterator[tuple[JobData, str, OperationData]]:
    """The operations that are not done, each after its job and its id."""
    for job in document["jobs"]:
        for name, operation in operations_by_id(job):
            if "done" not in operation:
                yield job, name, operation


def _routings(document: SnapshotData) -> list[Line]:
    """A step's times are read off its first job, so they include that job's share of any setup."""
    lines: dict[str, dict[str, Line]] = {}
    for job, name, step in _steps(document):
        if "item" in job and "running" not in step:
            quantity = job.get("quantity") or 1
            for_one_piece = {machine: round(time / quantity, 4) for machine, time in step["machines"].items()}
            line = Line(job["item"], name, {**step, "machines": for_one_piece})
            lines.setdefault(job["item"], {}).setdefault(name, line)
    return [line for steps in lines.values() for line in steps.values()]


def _shift(shift: ShiftData) -> str:
    return f"{', '.join(day.capitalize() for day in shift['days'])} {shift['from']}-{shift['to']}"


def lines_of(table: str, document: SnapshotData) -> list[Line]:
    """The lines of one of `TABLES`."""
    if table == "routings":
        return _routings(document)
    if table == "operations":
        return [Line(job["id"], name, step) for job, name, step in _steps(document)]
    if table == "shifts":
        weekly = {name: calendar.get("weekly", ()) for name, calendar in document.get("calendars", {}).items()}
        return [Line(name, None, {"weekly": "\n".join(map(_shift, shifts))}) for name, shifts in weekly.items()]
    kind = next(kind for kind, field in RESOURCE_LISTS.items() if field == table)
    return [Line(resource["id"], None, resource) for resource in resources_of_kind(document, kind)]
