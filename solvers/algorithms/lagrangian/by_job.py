"""Capacity alone is relaxed: one dynamic programme a job, which keeps `max_wait` (Ding, Zhu and Liu, 2.2).

The paper's jobs are chains. Here they may be trees, solved from the leaves to the root.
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
from solvers.problem import NONE, Array, Problem


class Tables(NamedTuple):
    """The dynamic programme's tables for one job, which are used again for the next."""

    value: Array  # [row, bucket]: the least cost of an operation's subtree if its output arrives in the bucket
    came: Array  # [row, bucket]: option times buckets, plus the start bucket, for that value
    row: Array  # by operation: its place in its job
    below: Array  # by bucket: the least cost of the subtrees below the operation, if it starts there
    candidates: Array  # buckets, for the sliding minimum


def new_tables(problem: Problem, relaxation: Relaxation) -> Tables:
    shape = (int((problem.jobs["end_member"] - problem.jobs["first_member"]).max()), relaxation.worked.shape[1] - 1)
    row = np.zeros(len(problem.operations), np.int64)
    return Tables(np.zeros(shape), np.zeros(shape, np.int64), row, np.zeros(shape[1]), np.zeros(shape[1], np.int64))


@inline
def _add_child(tables: Tables, row: int, window: int) -> None:
    """Add, for each start bucket, the child's best arrival no later than that and no more than `window` before."""
    value = tables.value[row]
    queue = tables.candidates
    front = 0
    back = 0
    least = np.inf
    for bucket in range(len(value)):
        least = min(least, value[bucket])
        if window < len(value):
            while back > front and value[queue[back - 1]] >= value[bucket]:
                back -= 1
            queue[back] = bucket
            back += 1
            front += queue[front] < bucket - window
            least = value[queue[front]]
        tables.below[bucket] += least


@inline
def _fill_row(problem: Problem, relaxation: Relaxation, multipliers: Multipliers, tables: Tables, option: int) -> None:
    choice = problem.options[option]
    buckets = len(tables.below)
    operation = problem.operations[choice.operation]
    node = relaxation.nodes[choice.operation]
    pool = relaxation.pool[option]
    row = tables.row[choice.operation]
    ending = 0
    wait = 0 if node.parent == NONE else problem.operations[node.parent].min_wait
    for bucket in range(min(node.head >> relaxation.shift, buckets - 1), buckets):
        start, first_batch, end = soonest_in(problem, relaxation, option, bucket)
        if start > operation.latest_start or end > operation.deadline:
            break
        if start >> relaxation.shift > bucket and bucket < buckets - 1:
            continue
        ending = ending_bucket(relaxation, pool, bucket, choice.duration, ending)
        cost = tables.below[bucket] + cheapest(relaxation, multipliers, pool, bucket, ending, choice.duration)[0]
        if node.charged:
            cost += completion_cost(problem, relaxation, multipliers, operation.job, end)
        arrival = min((first_batch + wait) >> relaxation.shift, buckets - 1)
        if cost < tables.value[row, arrival]:
            tables.value[row, arrival] = cost
            tables.came[row, arrival] = option * buckets + bucket


@inline
def _read_back(problem: Problem, relaxation: Relaxation, multipliers: Multipliers, tables: Tables, op: int) -> float:
    """Fix an operation whose parent is fixed. Returns its subtree's cost."""
    node = relaxation.nodes[op]
    value = tables.value[tables.row[op]]
    buckets = len(tables.below)
    arrival = latest = buckets - 1 if node.parent == NONE else multipliers.bucket[node.parent]
    for earlier in range(latest - 1, max(0, latest - node.window) - 1, -1):
        if value[earlier] <= value[arrival]:
            arrival = earlier
    if value[arrival] < np.inf:
        option, bucket = divmod(tables.came[tables.row[op], arrival], buckets)
        add_to_solution(problem, relaxation, multipliers, option, bucket)
    return float(value[arrival])


@kernel
def solve_jobs(problem: Problem, relaxation: Relaxation, multipliers: Multipliers, tables: Tables) -> float:
    """The sum of the jobs' least costs at these prices; infinite if a job cannot keep its own limits."""
    total = start_solution(problem, relaxation, multipliers)
    for job in range(len(problem.jobs)):
        first = problem.jobs[job].first_member
        stop = problem.jobs[job].end_member
        for member in range(first, stop):
            op = problem.links[member]
            operation = problem.operations[op]
            tables.row[op] = member - first
            tables.below[:] = 0.0
            tables.value[member - first, :] = np.inf
            for link in range(operation.first_before, operation.end_before):
                child = problem.links[link]
                if relaxation.nodes[child].parent == op:
                    _add_child(tables, tables.row[child], relaxation.nodes[child].window)
            for option in range(operation.first_option, operation.end_option):
                if relaxation.pool[option] != NONE:
                    _fill_row(problem, relaxation, multipliers, tables, option)
        for member in range(stop - 1, first - 1, -1):
            op = problem.links[member]
            cost = _read_back(problem, relaxation, multipliers, tables, op)
            if cost == np.inf:
                return np.inf
            total += cost if relaxation.nodes[op].parent == NONE else 0.0
    return total
