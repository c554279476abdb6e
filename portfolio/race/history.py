"""What a race knows of the shop's earlier ones."""

from typing import NamedTuple

from portfolio.plan import Plan


class History(NamedTuple):
    plan: Plan | None = None  # the latest published
    winners: tuple[str, ...] = ()  # of the latest races


NO_HISTORY = History()
