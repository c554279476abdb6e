"""The solvers by name. They are named by import path, so that listing them does not load Numba."""

from solvers.problem import Problem, is_plain

SOLVERS = {
    "ga": "solvers.algorithms.genetic:Genetic",
    "ts": "solvers.algorithms.tabu:Tabu",
    "sa": "solvers.algorithms.annealing:Annealing",
    "hc": "solvers.algorithms.climbing:Climbing",
    "eta": "solvers.algorithms.eta:EvolutionaryTabu",
    "lr": "solvers.algorithms.lagrangian.solver:Lagrangian",
}


def slow_starters(problem: Problem) -> tuple[str, ...]:
    """The solvers that gain most from a long run on this kind of shop, and show it only at its end; the best first."""
    return ("eta", "ts", "sa") if is_plain(problem) else ("sa",)
