"""How the solvers do on equal terms, and which of them a shop could do without."""

from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from monitoring.records import Trial

LEAST_DAYS = 7  # behind any advice. One day's result is mostly chance
CLOSE = 0.02  # a solver that has once come this near to the best may well win on another day


class TrialStanding(NamedTuple):
    """One solver's results over some trials."""

    days: int
    wins: float  # a tie gives each solver a part of a win
    median_gap: float | None  # None if it never had a plan
    least_gap: float | None
    best_bounds: int  # days on which it alone proved the highest lower bound

    def advice(self, is_off: bool) -> str | None:
        """Only a change is advised, with the days that speak for it."""
        if self.days < LEAST_DAYS:
            return None
        if is_off:
            return f"Switch it on: it has {self.wins:.3g} of the wins of {self.days} days." if self.wins >= 1 else None
        if self.least_gap is None:
            return f"Switch it off: it found no plan on {self.days} days."
        if self.least_gap > CLOSE and not self.best_bounds:
            return f"Switch it off: it was {self.least_gap:.0%} or more behind on all {self.days} days."
        return None


def gaps_of(trial: Trial) -> dict[str, float]:
    """By solver with a plan: how far it is behind the best, as a share of that."""
    found = {solver: objective for solver, objective in trial.results.items() if objective is not None}
    best = min(found.values(), default=0)
    return {solver: (objective - best) / max(1, abs(best)) for solver, objective in found.items()}


def _best_prover(trial: Trial) -> str | None:
    bounds = {entry.solver: entry.lower_bound for entry in trial.entries if entry.lower_bound is not None}
    highest = [solver for solver, bound in bounds.items() if bound == max(bounds.values())]
    return highest[0] if len(highest) == 1 else None


def standings(trials: Sequence[Trial]) -> dict[str, TrialStanding]:
    """Of each solver that took part in any. A trial in which none had a plan compares nothing."""
    days = [(trial.results, gaps, trial.winners, _best_prover(trial)) for trial in trials if (gaps := gaps_of(trial))]
    by_solver = {}
    for solver in dict.fromkeys(solver for results, *_ in days for solver in results):
        own_gaps = [gaps[solver] for _, gaps, _, _ in days if solver in gaps]
        by_solver[solver] = TrialStanding(
            days=sum(solver in results for results, *_ in days),
            wins=sum(1 / len(winners) for _, _, winners, _ in days if solver in winners),
            median_gap=median(own_gaps) if own_gaps else None,
            least_gap=min(own_gaps, default=None),
            best_bounds=sum(prover == solver for *_, prover in days),
        )
    return by_solver
