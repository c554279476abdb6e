"""Who wins: the thesis's grid of solvers by days (table 5-6), and the totals."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from pydantic import BaseModel

from monitoring.records import Run, ShopCounts, Trigger
from portfolio.plan import Entry, Outcome, Plan

MARKS: dict[Outcome, str] = {"won": "○", "tied": "=", "lost": "·", "failed": "−", "skipped": "s"}
PLAIN_MARKS: dict[Outcome, str] = {"won": "O", "tied": "=", "lost": ".", "failed": "-", "skipped": "s"}


class Totals(BaseModel):
    """How often a solver had each outcome."""

    solver: str
    won: int
    tied: int
    lost: int
    failed: int
    skipped: int


class Decision(BaseModel):
    """One run's winner, and each solver's outcome in it."""

    run: int
    day: date
    trigger: Trigger
    winner: str | None
    outcomes: dict[str, Outcome]


class Wins(BaseModel):
    """Who won a shop's runs."""

    shop: str
    solvers: list[Totals]
    """Over all the shop's runs."""
    items: list[Decision]
    """A page of finished runs, the newest first."""
    next: str | None


class Margin(NamedTuple):
    """How far a race's winner is ahead of the second-best solver."""

    runner_up: str
    ahead_by: int
    percent: float


def totals(counts: ShopCounts, solvers: Iterable[str]) -> list[Totals]:
    names = dict.fromkeys([*solvers, *sorted(solver for solver, _ in counts.outcomes)])
    return [
        Totals(solver=name, **{outcome: counts.outcomes.get((name, outcome), 0) for outcome in MARKS}) for name in names
    ]


def decision(run: Run) -> Decision:
    outcomes = {entry.solver: entry.outcome for entry in run.entries}
    return Decision(run=run.id, day=run.day, trigger=run.trigger, winner=run.winner, outcomes=outcomes)


def grid(wins: Wins, days: int, marks: dict[Outcome, str] = MARKS) -> dict[date, dict[str, str]]:
    """For each of the latest days with runs, each solver's marks: one a run, the oldest first."""
    cells: dict[date, dict[str, str]] = {day: {} for day in sorted({item.day for item in wins.items})[-days:]}
    for item in reversed(wins.items):
        for total in wins.solvers if item.day in cells else ():
            mark = marks[item.outcomes[total.solver]] if total.solver in item.outcomes else " "
            cells[item.day][total.solver] = cells[item.day].get(total.solver, "") + mark
    return cells


def _raced(objective: int | None, entries: Sequence[Entry]) -> int | None:
    """The winner's own objective. The plan's differs if it was then given fewer moves, or fitted to later events."""
    return next((entry.objective for entry in entries if entry.outcome == "won"), objective)


def margin(winner: str | None, objective: int | None, entries: Sequence[Entry]) -> Margin | None:
    """How far the winner is ahead of the best that any other solver found."""
    others = [
        (entry.objective, entry.solver) for entry in entries if entry.solver != winner and entry.objective is not None
    ]
    objective = _raced(objective, entries)
    if objective is None or not others:
        return None
    second, name = min(others)
    return Margin(name, second - objective, round(100 * (second - objective) / max(1, abs(second)), 3))


def behind(entry: Entry, plan: Plan) -> float | None:
    """How far a solver's best is behind the winner's, in percent. The winner is behind by minus its margin."""
    if entry.outcome == "won":
        ahead = margin(plan.winner, plan.objective, plan.entries)
        return -ahead.percent if ahead else 0.0
    best = _raced(plan.objective, plan.entries)
    if entry.objective is None or best is None:
        return None
    return 100 * (entry.objective - best) / max(1, abs(best))


def finders(entries: Sequence[Entry]) -> dict[str, float]:
    """Who found a race's plan, by shares. Solvers that tie share it, and polishing counts for whoever was polished."""
    best = [entry.polished or entry.solver for entry in entries if entry.outcome in ("won", "tied")]
    return {solver: best.count(solver) / len(best) for solver in best}
