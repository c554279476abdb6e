"""The solvers by name. They are named by import path, so that listing them does not load Numba."""

from solvers.kinds import is_classic_with_dues, is_mostly_tied, is_plain
from solvers.problem import Problem

SOLVERS = {
    "ga": "solvers.algorithms.genetic:Genetic",
    "ts": "solvers.algorithms.tabu:Tabu",
    "sa": "solvers.algorithms.annealing:Annealing",
    "hc": "solvers.algorithms.climbing:Climbing",
    "eta": "solvers.algorithms.eta:EvolutionaryTabu",
    "lr": "solvers.algorithms.lagrangian.solver:Lagrangian",
}
FEW_JOBS = 30  # with more, a step of tabu search on dues is too slow for a population to converge


def slow_starters(problem: Problem) -> tuple[str, ...]:
    """The solvers that gain most from a long run on this kind of shop, and show it only at its end."""
    if is_plain(problem) or (is_classic_with_dues(problem) and len(problem.jobs) <= FEW_JOBS):
        return ("eta",)
    return ("sa", "lr") if is_mostly_tied(problem) else ("sa",)
