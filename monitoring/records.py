"""The records that monitoring is handed."""

from datetime import date, datetime
from typing import Literal, NamedTuple

from pydantic import BaseModel

from portfolio.plan import Entry, Outcome, Status

Trigger = Literal["daily", "event", "manual"]
State = Literal["queued", "running", "done", "failed", "cancelled"]


class Run(BaseModel):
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


class Tally(NamedTuple):
    """A shop's whole history in counts."""

    shop: str
    outcomes: dict[tuple[str, Outcome], int]  # by solver
    runs: dict[tuple[Trigger, State], int]
    published_at: datetime | None
