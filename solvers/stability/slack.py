"""A problem that also prefers slack. A plan with some survives the next disruption, and need not be changed again."""

import math
from typing import NamedTuple

import numpy as np

from solvers.objective import rewards_waiting
from solvers.problem import FOREVER, Problem, Weights, mean_duration

# These were tuned on the simulator's shop.
SLACK = 2.5  # in mean durations: the time before a due date that a job should not use
SLACK_SHARE = 0.3  # of a late job's cost of delay, for using it. With 1, some jobs end late to give others slack
URGENCY = 0.01  # of that cost, for every job and every setup. It keeps machines from standing idle


class SlackProblem(NamedTuple):
    """A problem that prefers slack. Weights are whole numbers, so its costs are a multiple of the shop's."""

    problem: Problem
    scale: int
    ceiling: Weights  # by these, no schedule costs less than it does here


def with_slack(problem: Problem, cost_of_delay: float) -> SlackProblem:
    """`cost_of_delay` is that of a late job of weight 1, for one unit of time."""
    has_due = problem.jobs["due"] < FOREVER
    if not (problem.weights.sums_over_jobs and has_due.any()) or rewards_waiting(problem.weights):
        return SlackProblem(problem, 1, problem.weights)
    scale = math.ceil(1 / (URGENCY * cost_of_delay))
    urgency = round(URGENCY * cost_of_delay * scale)
    slack_cost = round(SLACK_SHARE * cost_of_delay * scale)
    jobs = problem.jobs.copy()
    jobs["slack_from"] = np.maximum(0, jobs["due"] - int(SLACK * mean_duration(problem)))
    jobs["slack_cost"] = np.where(has_due, slack_cost * jobs["weight"], 0)
    weights = Weights(*(scale * weight for weight in problem.weights))
    weights = weights._replace(
        weighted_completion=weights.weighted_completion + urgency,
        setup_time=weights.setup_time + urgency * bool(problem.options["family"].any()),
    )
    ceiling = weights._replace(weighted_completion=weights.weighted_completion + slack_cost)
    return SlackProblem(problem._replace(jobs=jobs, weights=weights), scale, ceiling)
