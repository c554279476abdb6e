"""Capacity and precedence are both relaxed: one subproblem an operation, for jobs that fork or need each other.

An operation pays for handing over late and is paid for starting late. Both times are capped at the last bucket's
start, which keeps every precedence true and every subproblem bounded.
"""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.lagrangian.multipliers import (
    Multipliers,
    add_to_solution,
    cheapest,
    completion_cost,
    ending_bucket,
    soonest_in,
    start_solution,
)
from solvers.algorithms.lagrangian.relaxation import Relaxation
from solvers.jit import inline, kernel
from solvers.objective import job_cost
from solvers.problem import NONE, Array, Problem


class Precedence(NamedTuple):
    """The multipliers on precedence, and the times that they are paid on. Each array is by operation."""

    leaving: Array  # the sum of the multipliers on its arcs to successors
    entering: Array  # and on those from predecessors
    latest_end: Array  # for its job to be on time
    handover: Array  # in the relaxed solution: the soonest that its first batch can be done
    takeover: Array  # and the latest that it can start


class Steering(NamedTuple):
    """The paper's two cures for oscillating solutions. With either, the result is no bound."""

    auxiliary: float  # the weight of each operation's own tardiness
    window: int  # how many buckets a start may move


@inline
def _solve(
    problem: Problem, relaxation: Relaxation, multipliers: Multipliers, arcs: Precedence, steering: Steering, op: int
) -> float:
    operation = problem.operations[op]
    node = relaxation.nodes[op]
    last = multipliers.price.shape[1] - 1
    soonest = min(node.head >> relaxation.shift, last)
    cap = last << relaxation.shift
    weights = problem.weights
    low = max(soonest, multipliers.bucket[op] - steering.window)
    high = min(last, max(soonest, multipliers.bucket[op]) + steering.window)
    least = np.inf
    best_option = NONE
    best_bucket = 0
    for option in range(operation.first_option, operation.end_option):
        pool = relaxation.pool[option]
        duration = problem.options[option].duration
        ending = 0
        for bucket in range(low, high + 1 if pool != NONE else 0):
            start, first_batch, end = soonest_in(problem, relaxation, option, bucket)
            if start > operation.latest_start or end > operation.deadline:
                break
            if start >> relaxation.shift > bucket and bucket < high:
                continue
            ending = ending_bucket(relaxation, pool, bucket, duration, ending)
            handover = min(first_batch, cap)
            takeover = min(((bucket + 1) << relaxation.shift) - 1, cap)
            cost = cheapest(relaxation, multipliers, pool, bucket, ending, duration)[0]
            cost += arcs.leaving[op] * handover - arcs.entering[op] * takeover
            if node.charged:
                cost += completion_cost(problem, relaxation, multipliers, operation.job, end)
            late = max(0.0, end - arcs.latest_end[op])
            cost += job_cost(weights, steering.auxiliary * problem.jobs[operation.job].weight, 0, late, False)
            if cost < least:
                least = cost
                best_option = option
                best_bucket = bucket
                arcs.handover[op] = handover
                arcs.takeover[op] = takeover
    if best_option != NONE:
        add_to_solution(problem, relaxation, multipliers, best_option, best_bucket)
    return least


@kernel
def solve_operations(
    problem: Problem, relaxation: Relaxation, multipliers: Multipliers, arcs: Precedence, steering: Steering
) -> float:
    """The sum of the operations' least costs at these multipliers; infinite if one cannot keep its own limits."""
    total = start_solution(problem, relaxation, multipliers)
    for op in range(len(problem.operations)):
        total += _solve(problem, relaxation, multipliers, arcs, steering, op)
    return total
