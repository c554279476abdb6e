"""The bodies of requests and answers, other than snapshots, plans and runs."""

from datetime import datetime

from pydantic import BaseModel, ConfigDict, Field

from monitoring.records import Run
from portfolio.race.options import LONGEST_SECONDS


class RunRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    time_limit: float | None = Field(None, strict=True, gt=0, le=LONGEST_SECONDS)


class Receipt(BaseModel):
    shop: str
    jobs: int
    operations: int
    obstacles: list[str]
    """Why this snapshot, though valid and stored, can have no plan."""


class RunPage(BaseModel):
    items: list[Run]
    next: str | None


class ShopStatus(BaseModel):
    shop: str
    next_run: datetime
    published: Run | None
    """The run whose plan is published."""
    latest: Run | None
