"""The bodies of requests and answers, other than snapshots, plans and runs."""

from datetime import datetime
from typing import Generic, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from monitoring.records import Run, Version
from portfolio.formats.tables.questions import Question
from portfolio.formats.tables.report import Result, SheetReading
from portfolio.race.options import LONGEST_SECONDS
from portfolio.rescheduling.events.log import State

Item = TypeVar("Item")


class RunRequest(BaseModel):
    """The request for a run. Without a time limit, the shop's own counts."""

    model_config = ConfigDict(extra="forbid")

    time_limit: float | None = Field(None, strict=True, gt=0, le=LONGEST_SECONDS)


class Receipt(BaseModel):
    """The answer to a snapshot that was stored."""

    shop: str
    jobs: int
    operations: int
    obstacles: list[str]
    """Why this snapshot, though valid and stored, can have no plan."""
    understood: list[str]
    """Of tables: each sheet's role, each column's meaning, and what was ignored or assumed."""


class Reading(Receipt):
    """The answer to an upload that was only tried, and not stored."""

    jobs: int = 0
    operations: int = 0
    obstacles: list[str] = Field(default=[])
    faults: list[dict[str, str]] = Field(default=[])
    """Why a PUT would be refused."""
    questions: list[Question] = Field(default=[])
    """What tables leave open. Each choice has an `answer` for the parameter `answers`."""
    sheets: list[SheetReading] = Field(default=[])
    result: Result | None = None
    """Of tables, by the likeliest answers while questions are open."""
    has_mapping: bool = False
    """Whether a mapping is kept with the shop."""


class Page(BaseModel, Generic[Item]):
    """One page of a list, with the address of the next."""

    items: list[Item]
    next: str | None


class ShopStatus(BaseModel):
    """A shop's published plan, its latest run and the time of its next."""

    shop: str
    next_run: datetime
    published: Run | None
    """The run whose plan is published."""
    latest: Run | None
    version: Version | None
    """The published one."""
    proposed: Version | None
    """The newest that waits for approval."""


class LoggedEvent(BaseModel):
    """An event's own fields, and what became of it."""

    model_config = ConfigDict(extra="allow")

    id: str
    type: str
    at: int | str
    sequence: int
    received_at: datetime
    state: State
    reason: str | None


class Acknowledgement(BaseModel):
    """The answer to events that were stored."""

    events: list[LoggedEvent]
    run: Run | None
    """The run that will take them in."""


class StudyRequest(RunRequest):
    """The request for a what-if study. Without a job or events, it compares remedies."""

    job: dict[str, object] | None = None
    """A trial order: a job as in a snapshot, which needs no id, or just its `item`, `quantity` and `due`."""
    events: list[dict[str, object]] | None = Field(default=None, max_length=1000)
    """A change to try out, such as a new due date. Accepting the study's one strategy reports these events."""
    event: str | None = Field(None, max_length=200)
    """The id of the disruption to find remedies for; the latest by default."""


class Acceptance(BaseModel):
    """The request to apply one strategy of a study."""

    model_config = ConfigDict(extra="forbid")

    strategy: str
