"""What an event is about. Events on one subject overrule each other, and an export may overrule them."""

from typing import Literal, NamedTuple

from portfolio.shop.resources import ResourceId

JobField = Literal["due", "deadline", "weight", "release", "quantity"]
JobKind = Literal[JobField, "order", "hold", "route", "progress", "outsourcing", "pin", "material"]
Kind = Literal[JobKind, "outage", "return", "speed", "newcomer", "last day", "overtime", "announcement"]


class Subject(NamedTuple):
    """One thing that can be reported, such as a job's due date or a machine's outages."""

    kind: Kind
    name: str  # of the job or the resource. Overtime and announcements go by their event's id
    part: str = ""  # the operation, or the kind of the resource


def of_resource(kind: Kind, resource: ResourceId) -> Subject:
    return Subject(kind, resource.id, resource.kind)
