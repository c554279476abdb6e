"""What a race knows of the shop's earlier races."""

from collections.abc import Mapping
from typing import NamedTuple

from portfolio.plan import Plan

Results = Mapping[str, int | None]
"""Of one comparison on equal terms: each solver's objective, or None if it found no plan."""


class History(NamedTuple):
    """The shop's last plan, which the race may start from, and its trials, which tell who should get the cores."""

    plan: Plan | None = None  # the latest published
    trials: tuple[Results, ...] = ()  # the newest first


NO_HISTORY = History()
