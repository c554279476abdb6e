"""The facts that outlast a snapshot, and the record of an upload from which they can be worked out again."""

from collections import defaultdict
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator

from portfolio.rescheduling.events.base import Event
from portfolio.rescheduling.events.log import LogEntry
from portfolio.rescheduling.events.model import event_from
from portfolio.rescheduling.events.subjects import Kind, Subject

AnyEvent = Annotated[
    Event,
    PlainValidator(lambda given: given if isinstance(given, Event) else event_from(given)),
    PlainSerializer(lambda event: dict(event.document())),
]


class _Stored(BaseModel):
    """The base of what the store keeps as JSON. A change to a field needs a migration."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Report(NamedTuple):
    """An event as the source of a fact."""

    event: AnyEvent
    told: int  # orders the reports of all facts
    ahead: bool  # it was told before its time


class Fact(_Stored):
    """What has been reported on one subject, and no export has caught up with."""

    subject: Subject
    reports: list[Report]  # in the order of their times. An export that shows an earlier one still lags
    contradiction: str | None = None  # what the export says against it
    confirmed: bool = False  # somebody has said that the report is right
    closed_days: float = 0  # for which an order has been finished or cancelled, without any export showing it

    @property
    def latest(self) -> Event:
        return self.reports[-1].event


class Progress(NamedTuple):
    """How far an operation had come when a snapshot started. Its events alone would not tell that any more."""

    job: str
    operation: str
    report: str | None  # the id of its latest report then
    state: Literal["open", "running", "done"]
    machine: str
    worker: str | None
    left: int  # of one that was running: its work. Of one that was done: its end
    share: tuple[int, int]  # of one that was open: the fraction of its work that was left
    implied_by: str | None = None  # of one that was done: the later operation whose report showed that


class Standing(_Stored):
    """All that holds beside one snapshot, from before it came."""

    facts: list[Fact] = []
    progress: list[Progress] = []
    kept_steps: dict[str, list[str]] = {}  # by change of a route: the operations that had begun, and so stayed

    def entries(self) -> list[LogEntry]:
        """The facts' events, in the order in which they were told."""
        reports = {report.told: report for fact in self.facts for report in fact.reports}
        kinds: dict[int, set[Kind]] = defaultdict(set)
        for fact in self.facts:
            for report in fact.reports:
                kinds[report.told].add(fact.subject.kind)
        return [
            LogEntry(event, True, ahead, None if "announcement" in kinds[told] else frozenset(kinds[told]))
            for event, told, ahead in map(reports.__getitem__, sorted(reports))
        ]


NO_FACTS = Standing()


class Upload(_Stored):
    """All that reconciling needs to know of a new snapshot. It is kept when the snapshot itself is pruned."""

    after: dict[str, Any]  # the parts of the snapshot that events are about
    before: dict[str, Any] | None = None  # the same of the one that it replaces, if that is known
    is_trusted: bool = False  # it shows all that happened before its start
    keeps_numbers: bool = False  # a moment that is a number means the same in both
    now: int | None = None  # the time on the clock, if the shop goes by that
    progress: list[Progress] = []
    kept_steps: dict[str, list[str]] = {}


class Contradiction(BaseModel):
    """Something that was reported, and that the snapshot has otherwise. The report holds until it is settled."""

    event: str
    about: Kind
    text: str
