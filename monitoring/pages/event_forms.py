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

    @property
    def short_label(self) -> str:
        """Without the advice that follows a comma, for a line of the log."""
        return self.label.partition(",")[0]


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


FORMS = {name: (event_type.title, _inputs(event_type)) for name, event_type in EVENT_TYPES.items()}
"""By type of event: its form's title and inputs."""
