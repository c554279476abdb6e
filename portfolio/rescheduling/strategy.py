"""What a what-if run found."""

from pydantic import BaseModel, ConfigDict


class Delay(BaseModel):
    """How much later an order ends because of a trial order or a change, and how late it then is."""

    job: str
    hours: float
    late_hours: float
    late_hours_before: float = 0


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
    """Of a trial order, or of the order that is changed."""
    delivery_late_hours: float = 0
    delayed: list[Delay] = []
    """The orders that a trial order or a change makes end later."""
    relieved: list[Delay] = []
    """The late orders that it makes end sooner. Their `hours` are below 0."""
