"""The records of runs, plans and studies that the daemon hands to the pages and the metrics."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal, NamedTuple

from pydantic import BaseModel, computed_field

from portfolio.plan import Entry, Outcome, Status
from portfolio.rescheduling.edits import Edit
from portfolio.rescheduling.strategy import Strategy

Trigger = Literal["daily", "event", "manual"]
State = Literal["queued", "running", "done", "failed", "cancelled"]
Role = Literal["viewer", "operator", "admin"]  # each may do what those before it may
VersionKind = Literal["repaired", "raced", "refitted", "accepted"]
VersionState = Literal["published", "proposed", "outdated", "failed"]


class Run(BaseModel):
    """One request for a new plan: what asked for it, how far it has come, and what its race found."""

    id: int
    shop: str
    trigger: Trigger
    state: State
    day: date
    """In the shop's zone: the day that a daily run is for, or on which another was asked for."""
    time_limit: float
    queued_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    winner: str | None
    status: Status | None
    objective: int | None
    lower_bound: int | None
    reason: str | None
    """Why it failed."""
    entries: list[Entry]


class Version(BaseModel):
    """One of a shop's plans."""

    id: int
    shop: str
    run: int
    kind: VersionKind
    state: VersionState
    """Of those that were published, the newest is in force. An outdated one never was."""
    created_at: datetime
    published_at: datetime | None
    start: str | None
    objective: int | None
    late_orders: int
    moves: int | None


class Study(BaseModel):
    """What-if runs, which publish nothing."""

    id: int
    shop: str
    state: State
    time_limit: float
    """For each strategy."""
    queued_at: datetime
    job: dict[str, object] | None
    """The trial order, if a delivery date was asked for."""
    event: str | None = None
    """The disruption that it is about, if one was chosen."""
    events: list[dict[str, object]] | None = None
    """The change that it tries out."""
    strategies: list[Strategy]
    reason: str | None
    accepted: str | None


class Trial(BaseModel):
    """A race on a daily run's snapshot in which the solvers have equal time and share nothing. It publishes nothing."""

    id: int
    shop: str
    run: int
    day: date
    state: State
    """One that has given way to a run is `queued` again."""
    time_limit: float
    """For each solver."""
    started_at: datetime | None
    finished_at: datetime | None
    reason: str | None
    """Why it failed or was cancelled."""
    entries: list[Entry]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def winners(self) -> list[str]:
        """All solvers that found the best objective."""
        best = min((objective for objective in self.results.values() if objective is not None), default=None)
        return [solver for solver, objective in self.results.items() if objective is not None and objective == best]

    @property
    def results(self) -> dict[str, int | None]:
        """The objective of each solver that took part; None if it failed."""
        taking_part = (entry for entry in self.entries if entry.outcome != "skipped")
        return {entry.solver: None if entry.outcome == "failed" else entry.objective for entry in taking_part}


class StoredEdit(BaseModel):
    """An operator's edit that is in force."""

    id: int
    made_at: datetime
    edit: Edit
    misfit: str | None = None
    """Why it does nothing to the present snapshot."""


class Action(BaseModel):
    """Something that somebody changed, or tried to."""

    id: int
    at: datetime
    who: str | None
    """The token's name; null where none was needed."""
    address: str
    what: str
    detail: str
    """The start of what was sent."""
    status: int | None
    """Of the answer."""


class OngoingFailure(NamedTuple):
    """Something that the daemon keeps retrying, and that needs a person if it lasts."""

    kind: Literal["store", "disk", "source", "folder", "webhook", "cluster"]
    shop: str  # empty if it concerns all
    message: str


class SolverStatistics(NamedTuple):
    """One solver's results over some races."""

    solver: str
    races: int
    found: float  # plans, of which a tie gives each solver a part
    polished: int  # wins with a schedule that another had found
    failed: int
    margin: float | None  # the mean, in percent, where it won
    behind: float | None  # and where it lost
    core_seconds: float
    led_heat: int
    built_upon: int


class SolverOutcome(NamedTuple):
    """How one solver did in one run."""

    run: int
    day: date
    solver: str
    outcome: Outcome
    reason: str | None
    polished: bool


class RaceHistory(NamedTuple):
    """What the dashboard shows of a shop's races in some period."""

    merits: list[SolverStatistics]
    marks: list[SolverOutcome]  # of the latest runs
    failures: list[SolverOutcome]  # the latest
    finds_by_day: list[tuple[date, str, float]]


@dataclass
class ShopCounts:
    """A shop's whole history in counts, and its latest figures."""

    shop: str
    outcomes: dict[tuple[str, Outcome], int] = field(default_factory=dict)  # by solver
    runs: dict[tuple[Trigger, State], int] = field(default_factory=dict)
    events: dict[str, int] = field(default_factory=dict)  # by type
    published_at: datetime | None = None
    snapshot_at: datetime | None = None
    late_orders: int | None = None
    run_seconds: float | None = None
    behind: dict[str, float] = field(default_factory=dict)  # by solver: the winner of the last race, in percent
    trial_gaps: dict[str, float] = field(default_factory=dict)  # by solver: behind the last trial's best, as a share
