"""The fields of a plan. Readers pass over fields that they do not know."""

from typing import Any, Literal, Required, TypedDict, cast

from pydantic import BaseModel, ConfigDict, Field, StrictInt, computed_field

from portfolio.snapshot.model import Amount
from portfolio.snapshot.objective import Term

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Outcome = Literal["won", "tied", "lost", "failed", "skipped"]
NO_SCHEDULE = "no feasible schedule"  # the reason of a solver that worked without fault, but ran out of time
PREVIOUS = "previous plan"  # stands where a solver's name would, for a schedule that was carried over


def _if_any() -> Any:
    """A field that is written only when it has a value."""
    return Field(default=None, exclude_if=lambda value: value is None)


class _Part(BaseModel):
    """The base of a plan and its parts. The text below each field becomes its description in the schema."""

    model_config = ConfigDict(use_attribute_docstrings=True, defer_build=True)


class PlannedStint(_Part):
    """The time for which one worker has an operation that is handed over."""

    worker: str
    start: StrictInt
    end: StrictInt
    start_at: str | None = _if_any()
    end_at: str | None = _if_any()
    worker_name: str | None = _if_any()


class PlannedOperation(_Part):
    """Where, when and by whom one operation runs. The names are repeated from the snapshot, for readers."""

    job: str
    operation: str
    machine: str
    worker: str | None = None
    setup: StrictInt | None = None
    """The machine's working time that the setup before it takes."""
    start: StrictInt
    end: StrictInt
    start_at: str | None = _if_any()
    end_at: str | None = _if_any()
    stints: list[PlannedStint] | None = _if_any()
    """Who has it when, if it is handed over."""
    setter: str | None = _if_any()
    """The worker who does its setup."""
    setup_start: StrictInt | None = _if_any()
    """Without it, the setup is as late as the machine's working time allows."""
    setup_start_at: str | None = _if_any()
    remount: bool | None = _if_any()
    """Its fixture was lent to another machine, and is set up anew."""
    rank: StrictInt | None = _if_any()
    """Its place in the order in which shared resources were given out. No rule reads it, but replanning follows it."""
    name: str | None = _if_any()
    job_name: str | None = _if_any()
    order: str | None = _if_any()
    item: str | None = _if_any()
    quantity: int | float | None = _if_any()
    machine_name: str | None = _if_any()
    workshop: str | None = _if_any()
    worker_name: str | None = _if_any()


class Entry(_Part):
    """One solver's part in a race."""

    solver: str
    outcome: Outcome
    objective: int | None = None
    """The best that it found itself."""
    seconds: float = 0
    """How far into the race it found that or, without a plan, failed."""
    reason: str | None = _if_any()
    heat_objective: int | None = None
    """Its result in the opening heat, where nothing is shared."""
    core_seconds: float = 0
    lower_bound: int | None = _if_any()
    curve: list[tuple[float, int]] = []
    """Seconds and objective at each improvement."""
    built_on: list[str] = []
    """The solvers whose schedules it had been given when it found its best."""
    polished: str | None = _if_any()
    """Of a winner that changed only a little of a schedule that it was given: who found that, or `previous plan`."""


class Move(_Part):
    """An operation that has another machine than in the earlier plan, or another predecessor there."""

    job: str
    operation: str
    from_machine: str
    to_machine: str
    shift: int
    """How much later it starts."""
    resequenced: bool
    """Whether it follows another operation on its machine than before."""


class Changes(_Part):
    """How a plan differs from the one that it replaces."""

    moves: int
    """Operations of the next 24 hours that have another machine, or another predecessor there."""
    machine_changes: int
    """Of all operations."""
    shifted: int
    """Operations with another start."""
    moved: list[Move]
    """Every operation with another machine, or another predecessor there."""
    now_late: list[str]
    now_on_time: list[str]
    added: list[str]
    """Jobs that only the later plan has."""
    removed: list[str]
    """Jobs that only the earlier plan has: finished, cancelled or on hold."""


class PlannedStintData(TypedDict):
    """A `PlannedStint` as JSON data."""

    worker: str
    start: int
    end: int


class PlannedOperationData(TypedDict, total=False):
    """The fields of a `PlannedOperation` that are read as JSON data, where a large plan's models are too slow."""

    job: Required[str]
    operation: Required[str]
    machine: Required[str]
    worker: str | None
    setup: int | None
    start: Required[int]
    end: Required[int]
    stints: list[PlannedStintData]
    setter: str
    setup_start: int
    remount: bool
    name: str


class PlanData(TypedDict):
    """The part of a `Plan` that is read from JSON data."""

    operations: list[PlannedOperationData]


class Plan(_Part):
    """Where and when each operation runs."""

    version: Literal[1] = 1
    name: str | None = _if_any()
    status: Status = "feasible"
    objective: int | None = None
    lower_bound: int | None = None
    weights: dict[Term, Amount] = {}
    terms: dict[Term, int] = {}
    winner: str | None = None
    entries: list[Entry] = []
    nodes: dict[str, int] = Field(default={}, exclude_if=lambda nodes: not nodes)
    """Of a race on a cluster: how many slices each node ran."""
    reasons: list[str] = Field(default=[], exclude_if=lambda reasons: not reasons)
    """Why there is no plan: the operations and the rules."""
    warnings: list[str] = Field(default=[], exclude_if=lambda warnings: not warnings)
    """What was left out, assumed, relaxed or set aside."""
    on_hold: list[str] = Field(default=[], exclude_if=lambda jobs: not jobs)
    """The jobs that are left out."""
    changes: Changes | None = _if_any()
    """Against the plan that it replaces."""
    operations: list[PlannedOperation]

    @property
    def feasible(self) -> bool:
        return self.status in ("optimal", "feasible")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def gap(self) -> float | None:
        """The share of the objective that a better plan could save at most."""
        if self.objective is None or self.lower_bound is None:
            return None
        return round((self.objective - self.lower_bound) / max(1, abs(self.objective)), 6)

    def document(self) -> PlanData:
        """As JSON data."""
        return cast(PlanData, self.model_dump(mode="json"))
