"""The multipliers as prices on machine time, and what one operation pays. Both kinds of subproblem use them."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.lagrangian.relaxation import Relaxation
from solvers.jit import inline
from solvers.problem import Array, Problem
from solvers.timing.calendars import finish, fit
from solvers.timing.objective import cost_of_completion


class Multipliers(NamedTuple):
    """The multipliers, and the relaxed solution that they lead to."""

    price: Array  # [pool, bucket]: of a unit of working time; 0 in the last bucket
    pull: Array  # by job: the price of a unit of its completion time, standing in for makespan and max_lateness
    paid: Array  # [pool, bucket]: the price of all working time before the bucket
    usage: Array  # [pool, bucket]: working time bought
    bucket: Array  # by operation: of its start
    start: Array
    end: Array


def new_multipliers(problem: Problem, relaxation: Relaxation) -> Multipliers:
    shape = (len(relaxation.worked), relaxation.worked.shape[1] - 1)
    bucket, start, end = (np.zeros(len(problem.operations), np.int64) for _ in range(3))
    return Multipliers(
        np.zeros(shape), np.zeros(len(problem.jobs)), np.zeros(shape), np.zeros(shape), bucket, start, end
    )


@inline
def start_solution(problem: Problem, relaxation: Relaxation, multipliers: Multipliers) -> float:
    """Clear the usage and add up the prices. Returns the cost of the jobs that have nothing left to plan."""
    for pool in range(len(multipliers.paid)):
        multipliers.usage[pool, :] = 0
        for bucket in range(1, multipliers.paid.shape[1]):
            length = relaxation.worked[pool, bucket] - relaxation.worked[pool, bucket - 1]
            multipliers.paid[pool, bucket] = (
                multipliers.paid[pool, bucket - 1] + multipliers.price[pool, bucket - 1] * length
            )
    total = 0.0
    for job in range(len(problem.jobs)):
        if problem.jobs[job].first_member == problem.jobs[job].end_member:
            total += completion_cost(problem, relaxation, multipliers, job, 0)
    return total


@inline
def completion_cost(problem: Problem, relaxation: Relaxation, multipliers: Multipliers, job: int, end: int) -> float:
    completion = max(end, relaxation.least_completion[job])
    return float(cost_of_completion(problem, job, completion) + multipliers.pull[job] * completion)


@inline
def soonest_in(problem: Problem, relaxation: Relaxation, option: int, bucket: int) -> tuple[int, int, int]:
    """The earliest start from a bucket on, with the end of its first transfer batch and its end."""
    choice = problem.options[option]
    operation = problem.operations[choice.operation]
    calendar = problem.calendars.of[choice.machine, 0]
    moment = max(bucket << relaxation.shift, relaxation.nodes[choice.operation].head, choice.release)
    start, end = fit(problem.calendars, calendar, moment, choice.duration, operation.pausable)
    if operation.batches == 1:
        return start, end, end
    batch = (choice.duration + operation.batches - 1) // operation.batches
    return start, finish(problem.calendars, calendar, start, batch), end


@inline
def ending_bucket(relaxation: Relaxation, pool: int, bucket: int, duration: int, ending: int) -> int:
    """Where a run from the start of a bucket ends, looking from `ending` on."""
    while relaxation.worked[pool, ending + 1] <= relaxation.worked[pool, bucket] + duration:
        ending += 1
    return ending


@inline
def cheapest(
    relaxation: Relaxation, multipliers: Multipliers, pool: int, bucket: int, ending: int, duration: int
) -> tuple[float, int]:
    """The least price of a run that starts in a bucket, and the working time before that start.

    The price is piecewise linear in the start, so only the bucket's two ends and the starts that end on an edge are
    tried.
    """
    worked = relaxation.worked[pool]
    price = multipliers.price[pool]
    paid = multipliers.paid[pool]
    begin = worked[bucket]
    last = worked[bucket + 1] - 1
    least = np.inf
    least_at = begin
    while True:
        cost = paid[ending] + price[ending] * (begin + duration - worked[ending])
        cost -= paid[bucket] + price[bucket] * (begin - worked[bucket])
        if cost < least:
            least = cost
            least_at = begin
        if begin >= last or bucket == len(price) - 1:
            return least, least_at
        begin = min(last, worked[ending + 1] - duration)
        while worked[ending + 1] <= begin + duration:
            ending += 1


@inline
def add_to_solution(
    problem: Problem, relaxation: Relaxation, multipliers: Multipliers, option: int, bucket: int
) -> None:
    """Make this option and bucket part of the relaxed solution."""
    choice = problem.options[option]
    multipliers.bucket[choice.operation] = bucket
    multipliers.start[choice.operation], _, multipliers.end[choice.operation] = soonest_in(
        problem, relaxation, option, bucket
    )
    pool = relaxation.pool[option]
    duration = choice.duration
    worked = relaxation.worked[pool]
    ending = ending_bucket(relaxation, pool, bucket, duration, bucket)
    begin = cheapest(relaxation, multipliers, pool, bucket, ending, duration)[1]
    while bucket < len(worked) - 1 and worked[bucket] < begin + duration:
        multipliers.usage[pool, bucket] += max(
            0, min(worked[bucket + 1], begin + duration) - max(worked[bucket], begin)
        )
        bucket += 1
