"""Whether one schedule is only a polished form of another."""

import numpy as np

from solvers.problem import NONE, Array, Problem
from solvers.schedule import Schedule

POLISHED_LIKENESS = 0.75
"""Two searches that went their own ways share far fewer neighbours than this, and a last descent keeps far more."""


def _predecessors(problem: Problem, schedule: Schedule) -> Array:
    """By operation: the one before it on its machine, or NONE."""
    machine = problem.options["machine"][schedule.option]
    order = np.lexsort((schedule.start, machine))
    predecessor = np.full(len(order), NONE)
    predecessor[order[1:]] = np.where(machine[order[1:]] == machine[order[:-1]], order[:-1], NONE)
    return predecessor


def likeness(problem: Problem, one: Schedule, other: Schedule) -> float:
    """The share of operations that follow the same operation on their machine in both."""
    return float((_predecessors(problem, one) == _predecessors(problem, other)).mean())
