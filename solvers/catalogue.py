"""The solvers by name. They are named by import path, so that listing them does not load Numba."""

from collections.abc import Iterable
from functools import cache
from importlib.metadata import entry_points

SOLVERS = {
    "ga": "solvers.algorithms.genetic:Genetic",
    "ts": "solvers.algorithms.tabu:Tabu",
    "sa": "solvers.algorithms.annealing:Annealing",
    "hc": "solvers.algorithms.climbing:Climbing",
    "eta": "solvers.algorithms.eta:EvolutionaryTabu",
    "lr": "solvers.algorithms.lagrangian.solver:Lagrangian",
}
ON_REQUEST = {
    "plain-ga": "solvers.algorithms.plain_genetic:PlainGenetic",
    "plain-ts": "solvers.algorithms.tabu:PlainTabu",
    "plain-lr": "solvers.algorithms.lagrangian.solver:PlainLagrangian",
    "mpga": "solvers.algorithms.mpga.solver:MultiPopulation",
    "csann": "solvers.algorithms.csann.solver:ConstraintNetwork",
    "cpsat": "solvers.algorithms.cpsat.solver:CpSat",
}
ALL = "all"  # stands for the six that race by default
GROUP = "shoprace.solvers"


@cache
def catalogue() -> dict[str, str]:
    """Each solver's import path by its name, with installed plug-ins. None of those can take a built-in name."""
    built_in = SOLVERS | ON_REQUEST
    return built_in | {each.name: each.value for each in entry_points(group=GROUP) if each.name not in built_in}


def line_up(names: str | Iterable[str]) -> tuple[str, ...]:
    """The solvers' names from a list, or from text with commas. `all` is spelled out."""
    given = [name.strip() for name in (names.split(",") if isinstance(names, str) else names) if name.strip()]
    return tuple(dict.fromkeys(each for name in given for each in (SOLVERS if name == ALL else [name])))
