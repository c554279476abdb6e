"""The form of each type of event, as its fields declare it."""

from typing import NamedTuple

from portfolio.rescheduling.events.base import Event, marked_fields
from portfolio.rescheduling.events.fields import Asked
from portfolio.rescheduling.events.model import EVENT_TYPES


class Input(NamedTuple):
    """One input of a form. A dot in its name leads into a part of the field."""

    name: str
    label: str
    kind: str = "text"
    required: bool = True


# The page offers the forms in this order, by their subjects. A type that is not listed comes last.
OFFERED = (
    "machine_down",
    "machine_up",
    "machine_slowed",
    "machine_added",
    "worker_absent",
    "worker_back",
    "worker_added",
    "tool_down",
    "tool_up",
    "overtime",
    "job_added",
    "job_changed",
    "job_split",
    "job_cancelled",
    "route_changed",
    "material_late",
    "quality_rejected",
    "outsourced",
)


def _inputs(event_type: type[Event]) -> list[Input]:
    fields = sorted(marked_fields(event_type, Asked), key=lambda field: field[2].place)
    return [
        Input(
            name=f"{name}.{asked.part}" if asked.part else name,
            label=asked.label,
            kind=asked.kind,
            required=is_required if asked.required is None else asked.required,
        )
        for name, is_required, asked in fields
    ]


FORMS: dict[str, tuple[str, list[Input]]] = {
    name: (EVENT_TYPES[name].title, _inputs(EVENT_TYPES[name])) for name in (*OFFERED, *EVENT_TYPES)
}
"""By type of event: its form's title and inputs."""
