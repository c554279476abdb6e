"""An operator's edits of a shop's data. They are kept apart from the snapshot, and laid over each new one."""

import copy
import math
import re
from collections.abc import Container, Iterator, Sequence
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from portfolio.faults import BadInput, quote, refuse
from portfolio.formats.tables import dates
from portfolio.snapshot.data import RESOURCE_LISTS, ShiftData
from portfolio.snapshot.locations import Json, operation_id
from portfolio.snapshot.model import Name, Snapshot
from portfolio.snapshot.validation import validated

LONGEST_SHIFT_TEXT = 200  # a longer line is no shift, and would only slow the pattern down
LARGEST_TIME = 1e15  # a larger one is left as it is, for validation to refuse


class Edit(BaseModel):
    """A change that an operator made to one machine, worker, calendar, job, operation or routing."""

    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)

    kind: Literal["machine", "worker", "calendar", "job", "operation", "routing"]
    id: Name
    """Of the machine, worker, calendar or job; of a routing, its item. One of the first three is added if it is new."""
    operation: Name | None = None
    values: Json
    """The snapshot's fields; null removes one. A routing's `machines` have the time for one piece. A calendar's
    `weekly` may be text, with lines like `Mon-Fri 06:00-14:00`. A step's `times` are like `machines`, but leave
    the machines that they do not name as they are; null takes one away."""

    def __str__(self) -> str:
        return f"{self.kind} {quote(self.id)}" + (f", step {quote(self.operation)}" if self.operation else "")


def _weekly(text: str) -> Iterator[ShiftData]:
    for line in filter(str.strip, text.splitlines()):
        found = re.fullmatch(
            r"\s*(.+?)\s+([0-9]{1,2}:[0-9]{2})\s*-\s*([0-9]{1,2}:[0-9]{2})\s*", line[:LONGEST_SHIFT_TEXT]
        )
        try:
            if not found:
                raise ValueError('write a shift like "Mon-Fri 06:00-14:00".')
            yield {"days": dates.weekdays(found[1]), "from": found[2], "to": found[3]}
        except ValueError as error:
            raise refuse(f"shift {quote(line)}", str(error)) from None


def _for_lot(times: Any, quantity: float) -> Any:
    if not isinstance(times, dict):
        return times
    numbers = {
        name: time
        for name, time in times.items()
        if isinstance(time, int | float) and abs(time * quantity) < LARGEST_TIME
    }
    return times | {name: math.ceil(round(time * quantity, 6)) for name, time in numbers.items()}


def _resource(document: Json, listed_in: str, name: str) -> Json:
    """The machine or worker of that name. It is added if it is new."""
    listed: list[Json] = document.setdefault(listed_in, [])
    if all(each["id"] != name for each in listed):
        listed.append({"id": name})
    return next(each for each in listed if each["id"] == name)


def _operations(job: Json, name: str | None) -> list[Json]:
    return [each for position, each in enumerate(job["operations"]) if operation_id(each, position) == name]


def _with_times(step: Json, values: Json, quantity: float, known: Container[str] = ()) -> Json:
    """`times` as the step's `machines`. One of the `known` machines changes only where the step has it already."""
    times = values.get("times")
    if not isinstance(times, dict):
        return values
    own = {name: time for name, time in times.items() if name in step["machines"] or name not in known}
    machines = {name: time for name, time in (step["machines"] | _for_lot(own, quantity)).items() if time is not None}
    return {name: value for name, value in values.items() if name != "times"} | {"machines": machines}


def _routing_targets(document: Json, edit: Edit) -> Iterator[tuple[Json, Json]]:
    """That step of every job for the item, unless it has started."""
    jobs = [job for job in document["jobs"] if job.get("item") == edit.id]
    steps = [(job, step) for job in jobs for step in _operations(job, edit.operation)]
    steps = [(job, step) for job, step in steps if not step.keys() & {"done", "running"}]
    known = {machine for _, step in steps for machine in step["machines"]}
    for job, step in steps:
        quantity = job.get("quantity", 1)
        values = dict(edit.values)
        if "machines" in values:
            values["machines"] = _for_lot(values["machines"], quantity)
        yield step, _with_times(step, values, quantity, known)


def _targets(document: Json, edit: Edit) -> Iterator[tuple[Json, Json]]:
    """Each record that an edit changes, with its new values."""
    values = edit.values
    jobs = (job for job in document["jobs"] if job["id"] == edit.id)
    match edit.kind:
        case "calendar":
            if isinstance(values.get("weekly"), str):
                values = values | {"weekly": list(_weekly(values["weekly"]))}
            yield document.setdefault("calendars", {}).setdefault(edit.id, {}), values
        case "job":
            yield from ((job, values) for job in jobs)
        case "operation":
            yield from (
                (step, _with_times(step, values, 1)) for job in jobs for step in _operations(job, edit.operation)
            )
        case "routing":
            yield from _routing_targets(document, edit)
        case kind:
            yield _resource(document, RESOURCE_LISTS[kind], edit.id), values


def _apply(document: Json, edit: Edit) -> bool:
    """Whether it found anything to change."""
    if fixed := edit.values.keys() & {"id", "operations"}:
        raise refuse(str(edit), f"{quote(min(fixed))} cannot be edited. Change that in the shop's source.")
    targets = list(_targets(document, edit))
    for record, values in targets:
        record.update(copy.deepcopy(values))
        for name in [name for name, value in values.items() if value is None]:
            del record[name]
    return bool(targets)


def with_edit(snapshot: Snapshot, edit: Edit) -> Snapshot:
    """Raises BadInput."""
    document: Json = dict(snapshot.document())
    if not _apply(document, edit):
        raise refuse(str(edit), "the shop has none with open work. Check the id and the step.")
    return validated(document)


def with_edits(snapshot: Snapshot, edits: Sequence[Edit]) -> tuple[Snapshot, dict[int, str]]:
    """The edited snapshot, and why some edits, by their positions, do not fit it."""
    if not edits:
        return snapshot, {}
    document: Json = dict(snapshot.document())
    idle = [position for position, edit in enumerate(edits) if not _apply(document, edit)]
    misfits = dict.fromkeys(idle, "the shop has none with open work.")
    try:
        return validated(document), misfits
    except BadInput:
        pass
    for position, edit in enumerate(edits):
        try:
            snapshot = snapshot if position in misfits else with_edit(snapshot, edit)
        except BadInput as error:
            misfits[position] = str(error)
    return snapshot, misfits
