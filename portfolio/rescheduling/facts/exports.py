"""A snapshot as reconciling reads it, and the two snapshots of an upload side by side."""

import json
from collections.abc import Collection
from typing import Any, cast

from portfolio.rescheduling.events.subjects import Subject
from portfolio.rescheduling.facts.model import Upload
from portfolio.snapshot.clock import Clock
from portfolio.snapshot.data import RESOURCE_LISTS, JobData, OperationData, SnapshotData, operations_by_id

Moment = int | str
KEPT_FIELDS = ("start", "timezone", "time_unit", "fixtures", "withdrawn", "events")
KEPT_OF_RESOURCES = ("id", "down", "speed", "count")
WORK_FIELDS = ("machines", "name", "family", "skill", "tools")  # by which an operation is told from another


def excerpt(snapshot: SnapshotData, jobs: Collection[str]) -> dict[str, Any]:
    """What `Export` reads of a snapshot, with only these jobs."""
    whole = cast(dict[str, Any], snapshot)
    kept = {field: whole[field] for field in KEPT_FIELDS if field in whole}
    for listed_in in RESOURCE_LISTS.values():
        resources = whole.get(listed_in, [])
        kept[listed_in] = [{field: each[field] for field in KEPT_OF_RESOURCES if field in each} for each in resources]
    return kept | {"jobs": [job for job in snapshot["jobs"] if job["id"] in jobs]}


def work_of(operation: OperationData) -> str:
    """The same for two operations that are the same work, wherever they stand and however far they have come."""
    return json.dumps([operation.get(field) or None for field in WORK_FIELDS], sort_keys=True)


class Export:
    """The excerpt of one snapshot."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        self.clock = Clock(data.get("start"), data.get("timezone", "UTC"), data.get("time_unit", "minute"))
        self.jobs: dict[str, JobData] = {job["id"]: job for job in data.get("jobs", [])}
        self._resources = {
            (kind, each["id"]): each for kind, listed_in in RESOURCE_LISTS.items() for each in data.get(listed_in, [])
        }
        for family, copies in data.get("fixtures", {}).items():
            self._resources.setdefault(("tool", family), {"count": copies})

    def step(self, subject: Subject) -> OperationData | None:
        job = self.jobs.get(subject.name)
        return dict(operations_by_id(job)).get(subject.part) if job else None

    def resource(self, subject: Subject) -> dict[str, Any] | None:
        return self._resources.get(cast(Any, (subject.part, subject.name)))

    def stops(self, subject: Subject) -> list[list[Moment]]:
        """The times in which it has a resource, or some of its units, out of use."""
        withdrawn = self.data.get("withdrawn", []) if subject.part == "tool" else []
        in_part = [each["during"] for each in withdrawn if each["tool"] == subject.name]
        return [*(self.resource(subject) or {}).get("down", []), *in_part]

    def say(self, moment: Moment) -> str:
        return self.clock.say(self.clock.moment(moment))


class Exports:
    """The snapshot that an upload replaces, and the new one. Moments count from the new one's start."""

    def __init__(self, upload: Upload) -> None:
        self.after = Export(upload.after)
        self.before = Export(upload.before or {})
        self.knows_before = upload.before is not None
        self.clock = self.after.clock
        self.gap = self.clock.since(self.before.clock)  # between their starts

    def is_same_moment(self, earlier: Moment | None, later: Moment | None) -> bool:
        """Of a value in each. One that is written as before is unchanged, even if it counts from the start."""
        if earlier == later:
            return True
        if earlier is None or later is None or not (self.clock.origin and self.before.clock.origin):
            return False
        as_date = self.before.clock.written(self.before.clock.moment(earlier))
        return self.clock.moment(as_date) == self.clock.moment(later)
