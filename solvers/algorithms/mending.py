"""A short search for a schedule without forbidden changeovers, where dispatching finds none and no race can wait."""

import numpy as np

from solvers.features import Feature, features_of
from solvers.local_search.trees.search import HOTTEST_EXCESS, TreeSearch
from solvers.problem import INFEASIBLE, Problem
from solvers.schedule import Schedule
from solvers.timing.decoder import Decoder

STEPS = 20
STEP_WORK = 1_000_000  # all steps together take about a fifth of a second, which a repair can spare


def with_allowed_changeovers(problem: Problem, schedule: Schedule) -> Schedule:
    """A feasible schedule if one is found, and else the given one. Other hard rules can give way, but these cannot."""
    if schedule.feasible or Feature.FORBIDDEN_CHANGEOVERS not in features_of(problem):
        return schedule
    search = TreeSearch(Decoder(problem), np.random.default_rng(0))
    search.start(schedule)
    for _ in range(STEPS):
        search.anneal(HOTTEST_EXCESS, STEP_WORK)
        if search.best_cost < INFEASIBLE:
            return search.best()
    return schedule
