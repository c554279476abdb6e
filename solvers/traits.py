"""The kind of a shop, in the few words that decide which searches the solvers have for it."""

from collections.abc import Callable

from solvers.fast_paths import (
    has_baselines,
    has_tight_waits,
    is_classic_with_dues,
    is_just_in_time_shop,
    is_makespan_shop,
    suits_arc_search,
)
from solvers.local_search.models.choice import fits_line, fits_pairs, fits_project, fits_sequences
from solvers.problem import Problem, has_calendars
from solvers.simplifying.parts import independent_parts

TRAITS: dict[str, Callable[[Problem], object]] = {
    "makespan-graph": is_makespan_shop,
    "lateness-graph": is_classic_with_dues,
    "arcs": suits_arc_search,
    "just-in-time": is_just_in_time_shop,
    "tight-waits": has_tight_waits,
    "replanning": has_baselines,
    "line": fits_line,
    "sequences": fits_sequences,
    "project": fits_project,
    "pairs": fits_pairs,
    "reserves": lambda problem: problem.reserves,
    "single-steps": lambda problem: len(problem.jobs) == len(problem.operations),
    "shifts": has_calendars,
    "machine-choice": lambda problem: len(problem.options) > len(problem.operations),
}


def traits_of(problem: Problem) -> frozenset[str]:
    """A shop that falls into independent parts has the traits of all of them."""
    searched = [part.problem for part in independent_parts(problem)] or [problem]
    return frozenset(name for name, applies_to in TRAITS.items() if any(map(applies_to, searched)))
