"""What an event's fields say beyond their types: which of them are moments, and how a form asks for each."""

from dataclasses import dataclass
from typing import Annotated, Literal

from portfolio.snapshot.model import Count, Moment, Name

InputKind = Literal[
    "text",
    "number",
    "flag",
    "side",
    "moment",
    "duration",
    "job",
    "machine",
    "worker",
    "tool",
    "calendar",
    "list",
    "pairs",
    "route",
]


@dataclass(frozen=True)
class IsMoment:
    """Marks a field as a moment, so that it is checked, and converted with the others."""

    rounds_up: bool = False  # if it falls between two units
    ends_something: bool = False  # a date without a time could then mean the start or the end of that day
    not_before: str | None = None  # the field that it must not precede


@dataclass(frozen=True)
class Asked:
    """One input of an event's form. A field that holds a whole job, machine or worker has one for each part."""

    label: str
    kind: InputKind = "text"
    part: str | None = None
    required: bool | None = None  # as the field is, by default
    place: int = 0  # inputs with a higher one come later in the form


END_OF_OUTAGE = IsMoment(rounds_up=True, ends_something=True, not_before="at")
LIMIT = IsMoment(ends_something=True)

JobId = Annotated[Name, Asked("Order", "job")]
OperationId = Annotated[Name, Asked("Step")]
MachineId = Annotated[Name, Asked("Machine", "machine")]
WorkerId = Annotated[Name, Asked("Worker", "worker")]
ToolId = Annotated[Name, Asked("Tool or die", "tool")]
Units = Annotated[Count | None, Asked("How many, if not all", "number")]
AnyMachine = Annotated[Name | None, Asked("Machine", "machine")]
AnyWorker = Annotated[Name | None, Asked("Worker", "worker")]
Until = Annotated[Moment | None, END_OF_OUTAGE, Asked("Until", "moment")]
BackFrom = Annotated[Moment | None, END_OF_OUTAGE, Asked("From", "moment")]
