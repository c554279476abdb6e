"""What a race knows of the shop's earlier races."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from portfolio.plan import Plan, PlannedOperation

Results = Mapping[str, int | None]
"""Of one comparison on equal terms: each solver's objective, or None if it found no plan."""


class OldPlan(NamedTuple):
    """The plan that the floor has, and that a new one should stay near. Its moments are those of the new snapshot."""

    rows: Collection[PlannedOperation]
    stability: float  # the factor on the price of a move
    near: int  # until then, a move has its full price
    frozen: int  # and until then, work keeps its start too


class History(NamedTuple):
    """The shop's last plan, which the race may start from, and its trials, which tell who should get the cores."""

    plan: Plan | None = None  # the latest published
    trials: tuple[Results, ...] = ()  # the newest first
    old_plan: OldPlan | None = None  # in a replanning that prices its moves


NO_HISTORY = History()
