"""A problem that also prefers slack. A plan with some survives the next disruption, and need not be changed again."""

import math

from solvers.objective import rewards_waiting
from solvers.problem import FOREVER, Problem, Weights, mean_duration

SLACK = 2.0  # mean durations before its due date, a job counts as late. In the simulator, 3 gained no more
URGENCY = 0.02  # of a late job's cost of delay, for every job and every setup. It keeps machines from standing idle


def with_slack(problem: Problem, cost_of_delay: float) -> tuple[Problem, int]:
    """`cost_of_delay` is that of a late job for one unit of time. Also returns the factor on all costs.

    Weights are whole numbers, so they are scaled up where they leave no room below them.
    """
    has_dues = problem.jobs["due"] < FOREVER
    if not (problem.weights.sums_over_jobs and has_dues.any()) or rewards_waiting(problem.weights):
        return problem, 1
    jobs = problem.jobs.copy()
    jobs["due"][has_dues] -= int(SLACK * mean_duration(problem))
    scale = math.ceil(1 / (URGENCY * cost_of_delay))
    urgency = round(URGENCY * cost_of_delay * scale)
    weights = Weights(*(scale * weight for weight in problem.weights))
    weights = weights._replace(
        weighted_completion=weights.weighted_completion + urgency,
        setup_time=weights.setup_time + urgency * bool(problem.options["family"].any()),
    )
    return problem._replace(jobs=jobs, weights=weights), scale
