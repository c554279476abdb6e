"""One dynamic programme a job, from the leaves of its tree to the root (Ding, Zhu and Liu, 2.2)."""

from typing import NamedTuple

import numpy as np

from solvers.algorithms.lagrangian.relaxation import Relaxation
from solvers.jit import inline, kernel
from solvers.problem import FOREVER, NONE, Array, Problem
from solvers.timing.calendars import finish, fit
from solvers.timing.objective import job_cost


class Multipliers(NamedTuple):
    price: Array  # [pool, bucket]: of a unit of working time; 0 in the last bucket
    pull: Array  # by job: of a unit of its completion time, standing in for makespan and max_lateness


class Tables(NamedTuple):
    paid: Array  # [pool, bucket]: the price of all working time before the bucket
    value: Array  # [row, bucket]: the least cost of an operation's subtree if its output arrives in the bucket
    came: Array  # [row, bucket]: option times buckets, plus the start bucket, for that value
    row: Array  # by operation: its place in its job
    below: Array  # by bucket: the least cost of the subtrees below the operation, if it starts there
    candidates: Array  # buckets, for the sliding minimum
    # The relaxed solution:
    usage: Array  # [pool, bucket]: working time bought
    bucket: Array  # by operation: of its start
    start: Array
    end: Array


def new_tables(problem: Problem, relaxation: Relaxation) -> Tables:
    count, pools, buckets = len(problem.operations), len(relaxation.size), relaxation.worked.shape[1] - 1
    rows = int((problem.jobs["end_member"] - problem.jobs["first_member"]).max())
    return Tables(
        *(np.zeros((pools, buckets)), np.zeros((rows, buckets)), np.zeros((rows, buckets), np.int64)),
        *(np.zeros(count, np.int64), np.zeros(buckets), np.zeros(buckets, np.int64), np.zeros((pools, buckets))),
        *(np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)),
    )


@inline
def _cheapest(worked: Array, price: Array, paid: Array, bucket: int, ending: int, duration: int) -> tuple[float, int]:
    """The least price of a run that starts in a bucket, and the working time before that start.

    `ending` is the bucket in which the earliest such run ends. The price is piecewise linear in the start, so only
    the bucket's two ends and the starts that end on an edge are tried.
    """
    begin, last = worked[bucket], worked[bucket + 1] - 1
    least, least_at = np.inf, begin
    while True:
        cost = paid[ending] + price[ending] * (begin + duration - worked[ending])
        cost -= paid[bucket] + price[bucket] * (begin - worked[bucket])
        if cost < least:
            least, least_at = cost, begin
        if begin >= last or bucket == len(price) - 1:
            return least, least_at
        begin = min(last, worked[ending + 1] - duration)
        while worked[ending + 1] <= begin + duration:
            ending += 1


@inline
def _add_child(tables: Tables, row: int, window: int) -> None:
    """Add, for each start bucket, the child's best arrival no later than that and no more than `window` before."""
    value, queue, front, back = tables.value[row], tables.candidates, 0, 0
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
def _times(problem: Problem, relaxation: Relaxation, option: int, bucket: int) -> tuple[int, int]:
    choice = problem.options[option]
    moment = max(bucket << relaxation.shift, relaxation.nodes[choice.operation].head, choice.release)
    calendar = problem.calendars.of[choice.machine, 0]
    return fit(problem.calendars, calendar, moment, choice.duration, problem.operations[choice.operation].pausable)


@inline
def _fill_row(problem: Problem, relaxation: Relaxation, multipliers: Multipliers, tables: Tables, option: int) -> None:
    choice, buckets = problem.options[option], len(tables.below)
    operation, node = problem.operations[choice.operation], relaxation.nodes[choice.operation]
    pool, row = relaxation.pool[choice.machine], tables.row[choice.operation]
    worked, price, paid = relaxation.worked[pool], multipliers.price[pool], tables.paid[pool]
    wait = 0 if node.parent == NONE else problem.operations[node.parent].min_wait
    batch, ending = (choice.duration + operation.batches - 1) // operation.batches, 0
    for bucket in range(min(node.head >> relaxation.shift, buckets - 1), buckets):
        start, end = _times(problem, relaxation, option, bucket)
        if start > operation.latest_start or end > operation.deadline:
            break
        if start >> relaxation.shift > bucket and bucket < buckets - 1:
            continue
        cost = tables.below[bucket]
        if choice.duration:
            while worked[ending + 1] <= worked[bucket] + choice.duration:
                ending += 1
            cost += _cheapest(worked, price, paid, bucket, ending, choice.duration)[0]
        if node.charged:
            completion = max(end, relaxation.least_completion[operation.job])
            cost += job_cost(problem, operation.job, completion) + multipliers.pull[operation.job] * completion
        if operation.batches > 1:
            end = finish(problem.calendars, problem.calendars.of[choice.machine, 0], start, batch)
        arrival = min((end + wait) >> relaxation.shift, buckets - 1)
        if cost < tables.value[row, arrival]:
            tables.value[row, arrival], tables.came[row, arrival] = cost, option * buckets + bucket


@inline
def _read_back(problem: Problem, relaxation: Relaxation, multipliers: Multipliers, tables: Tables, op: int) -> float:
    """Fix an operation whose parent is fixed, and note what it buys. Returns its subtree's cost."""
    node, value, buckets = relaxation.nodes[op], tables.value[tables.row[op]], len(tables.below)
    latest = buckets - 1 if node.parent == NONE else tables.bucket[node.parent]
    arrival = latest
    for earlier in range(latest - 1, max(0, latest - (FOREVER if node.parent == NONE else node.window)) - 1, -1):
        if value[earlier] <= value[arrival]:
            arrival = earlier
    if value[arrival] == np.inf:
        return np.inf
    option, bucket = divmod(tables.came[tables.row[op], arrival], buckets)
    tables.bucket[op] = bucket
    tables.start[op], tables.end[op] = _times(problem, relaxation, option, bucket)
    pool, duration = relaxation.pool[problem.options[option].machine], problem.options[option].duration
    worked, ending = relaxation.worked[pool], bucket
    while worked[ending + 1] <= worked[bucket] + duration:
        ending += 1
    begin = _cheapest(worked, multipliers.price[pool], tables.paid[pool], bucket, ending, duration)[1]
    while bucket < buckets and worked[bucket] < begin + duration:
        tables.usage[pool, bucket] += max(0, min(worked[bucket + 1], begin + duration) - max(worked[bucket], begin))
        bucket += 1
    return float(value[arrival])


@kernel
def solve_jobs(problem: Problem, relaxation: Relaxation, multipliers: Multipliers, tables: Tables) -> float:
    """The sum of the jobs' least costs at these multipliers; infinite if a job cannot keep its own limits."""
    for pool in range(len(tables.paid)):
        tables.usage[pool, :] = 0
        for bucket in range(1, len(tables.below)):
            length = relaxation.worked[pool, bucket] - relaxation.worked[pool, bucket - 1]
            tables.paid[pool, bucket] = tables.paid[pool, bucket - 1] + multipliers.price[pool, bucket - 1] * length
    total = 0.0
    for job in range(len(problem.jobs)):
        first, stop = problem.jobs[job].first_member, problem.jobs[job].end_member
        if first == stop:
            total += job_cost(problem, job, problem.jobs[job].floor) + multipliers.pull[job] * problem.jobs[job].floor
        for member in range(first, stop):
            op = problem.links[member]
            operation = problem.operations[op]
            tables.row[op], tables.below[:], tables.value[member - first, :] = member - first, 0.0, np.inf
            for link in range(operation.first_before, operation.end_before):
                child = problem.links[link]
                if relaxation.nodes[child].parent == op:
                    _add_child(tables, tables.row[child], relaxation.nodes[child].window)
            for option in range(operation.first_option, operation.end_option):
                if relaxation.pool[problem.options[option].machine] != NONE:
                    _fill_row(problem, relaxation, multipliers, tables, option)
        for member in range(stop - 1, first - 1, -1):
            op = problem.links[member]
            cost = _read_back(problem, relaxation, multipliers, tables, op)
            if cost == np.inf:
                return np.inf
            total += cost if relaxation.nodes[op].parent == NONE else 0.0
    return total
