"""What a what-if run found."""

from pydantic import BaseModel, ConfigDict


class Delay(BaseModel):
    """How much later an order ends because of a trial order, and how late it then is."""

    job: str
    hours: float
    late_hours: float


class Strategy(BaseModel):
    """A remedy that was tried, with the figures of the plan that it leads to."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    name: str
    description: str
    events: list[dict[str, object]]
    """What accepting it adds to the log."""
    late_orders: int
    tardiness_hours: float
    weighted_tardiness_hours: float
    """By the weights that the jobs had before the remedy."""
    overtime_hours: float
    """Summed over machines."""
    moves: int
    on_hold: list[str]
    only_gaps: bool = False
    """Whether it leaves every other operation where it is."""
    warnings: list[str] = []
    """Of overtime that its plan does not use."""
    delivery: int | str | None = None
    """Of a trial order."""
    delayed: list[Delay] = []
    """The orders that a trial order makes end later."""
